"""The whole run of the automatic method: find the talkers, fit the candidates, and say where the best is heard."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cilrma.audio.signal import ArrayAudio, clock
from cilrma.audio.wiring import Wired
from cilrma.basics.progress import Progress
from cilrma.separation.analysis import layout
from cilrma.separation.analysis.identity import handover
from cilrma.separation.analysis.talkers import Talkers, find_talkers
from cilrma.separation.analysis.turns import by_direction, take_turns
from cilrma.separation.auto import ensemble
from cilrma.separation.auto.conversation import Conversation
from cilrma.separation.auto.job import Job, Steps, fitted_tracks
from cilrma.separation.auto.locating import located
from cilrma.separation.problem import Problem, at_own_mics
from cilrma.separation.settings import Settings
from cilrma.separation.smoothing import power_of
from cilrma.separation.snapshots import Snapshot


def run(
    problem: Problem, settings: Settings, *, curves: bool, progress: Progress, is_sparse: bool = False
) -> Iterator[Snapshot]:
    """As `loop.run`. The snapshots are those of the first candidate, and then one of the best."""
    steps = _steps(problem, Job(settings, curves, is_sparse, progress))
    while True:
        try:
            yield (shown := next(steps))
        except StopIteration as end:
            best: Snapshot = end.value
            break
    progress(1)
    iteration = shown.iteration + 1
    is_shown = best.separator.stft == shown.stft and (best.cost == shown.cost or not curves)
    mark = shown.stage if is_shown else replace(best.stage, first=iteration)
    yield replace(best, iteration=iteration, stage=mark, spans=shown.spans, is_last=True)


def _steps(problem: Problem, job: Job) -> Steps[Snapshot]:
    settings, fitted = job.settings, ArrayAudio(problem.fitted, problem.audio.rate)
    talkers = find_talkers(fitted, settings.n_sources, job.part(0, 0.1).progress, is_spread=problem.is_close)
    is_complete = talkers.count == (settings.n_sources or talkers.count)
    is_talk = take_turns(talkers) and (is_complete or problem.is_close)
    is_apart = problem.is_close or (settings.layout is None and is_complete and layout.stand_apart(talkers))
    leads, own_leads = layout.leads_of(talkers), None

    def active(talkers: Talkers, job: Job) -> np.ndarray:
        return by_direction(talkers, Wired(problem.audio, problem.wiring), job.progress)

    nearest = leads.argmax(axis=1).tolist() if problem.is_close else list(layout.one_each(leads))
    inputs = sorted({*nearest, *map(problem.wiring.channels.index, problem.own_mics)})
    if problem.is_close and (len(inputs) < len(problem.fitted) or talkers.count > len(inputs)):
        is_talk = is_talk and take_turns(talkers, clearly=True)  # or else a band's chords would cost a player's track
    if is_talk and is_apart:
        found = active(talkers.assigned([inputs.index(m) for m in nearest], len(inputs)), job.part(0.1, 0.2))
        people = Conversation(at_own_mics(problem, settings, inputs, job.part(0, 0).progress), found)
        best = yield from people.separated(job.part(0.2, 1))
    elif problem.is_close:
        best = yield from ensemble.at_close_mics(problem, job.part(0.1, 1))
    elif is_talk and talkers.count > 1:
        ranks = _ranks(talkers, problem)
        people = Conversation(problem, active(talkers.assigned(ranks, talkers.count), job.part(0.1, 0.2)))
        best, own_leads = (yield from people.separated(job.part(0.2, 1))), leads[np.argsort(ranks)]
    else:
        best = yield from ensemble.at_reference(problem, talkers, job.part(0.1, 0.9), is_apart=is_apart)
        if is_talk and best.separator.n_sources == 1:
            best = Conversation(problem, active(talkers, job.part(0.9, 0.95))).finished(best, job.part(0.95, 1))
    return _with_suggestion(problem, replace(best, separator=located(best.separator, own_leads, is_apart=is_apart)))


def _with_suggestion(problem: Problem, best: Snapshot) -> Snapshot:
    """Two tracks that may be one person in two places stay two, since like voices are no proof."""
    separator = best.separator
    if separator.has_own_mics or separator.n_sources < 2 or separator.joins:
        return best
    if (move := handover(fitted_tracks(problem, separator.linear), problem.audio.rate, needs_witness=False)) is None:
        return best
    seconds = float(problem.times(np.array(move[2] / problem.audio.rate)))
    note = (
        f"Source {move[1] + 1} begins where source {move[0] + 1} ends, at {clock(seconds)}, and has a like voice. "
        "If they are one person who moved, mix these two tracks."
    )
    return replace(best, notes=(*best.notes, note))


def _ranks(talkers: Talkers, problem: Problem) -> list[int]:
    """Each talker's place, if the loudest at the reference microphone comes first."""
    energy = power_of(problem.fitted[[problem.wiring.ref]], talkers.directions.stft)[0].sum(axis=1)
    return np.argsort(np.argsort(-talkers.priors[:-1] @ energy, kind="stable")).tolist()

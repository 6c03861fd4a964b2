"""The whole run of the automatic method: find the talkers, fit the candidates, and say where the best is heard."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cilrma.audio.signal import clock
from cilrma.audio.sketch import sketch_of
from cilrma.basics.progress import Progress
from cilrma.separation.analysis.change_points import find_change_points
from cilrma.separation.analysis.identity import handover
from cilrma.separation.auto import ensemble
from cilrma.separation.auto.cast import Cast
from cilrma.separation.auto.conversation import Conversation
from cilrma.separation.auto.job import Job, Steps, fitted_tracks
from cilrma.separation.auto.locating import located
from cilrma.separation.auto.mending import Mending
from cilrma.separation.auto.moves import Moves
from cilrma.separation.problem import Problem, at_own_mics
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot


def run(
    problem: Problem, settings: Settings, *, curves: bool, progress: Progress, is_sparse: bool = False
) -> Iterator[Snapshot]:
    """As `loop.run`. The snapshots are those of the first candidate, and then one of the best."""
    job = Job(settings, curves, is_sparse, progress)
    mending = Mending.of(problem, settings, job.part(0, 0.1).progress)
    steps = _steps(mending.problem, job.part(0.1, 1))
    while True:
        try:
            yield mending.shown(shown := next(steps))
        except StopIteration as end:
            best: Snapshot = mending.shown(end.value)
            break
    progress(1)
    iteration = shown.iteration + 1
    is_shown = best.separator.stft == shown.stft and (best.cost == shown.cost or not curves)
    mark = shown.stage if is_shown else replace(best.stage, first=iteration)
    yield replace(best, iteration=iteration, stage=mark, spans=shown.spans, is_last=True)


def _steps(problem: Problem, job: Job) -> Steps[Snapshot]:
    settings, waiting = job.settings, job.part(0, 0).progress
    cast, own_leads = Cast.of(problem, settings, job.part(0, 0.1).progress), None
    is_apart, sketch = cast.is_apart, sketch_of(problem.audio, problem.wiring, waiting)
    cuts = find_change_points(sketch, waiting)
    if cast.is_talk and (moves := Moves.of(problem, cuts, sketch, job.part(0.1, 0.2))):
        best, is_apart = (yield from moves.separated(job.part(0.2, 1))), moves.inputs is not None
    elif cast.is_talk and is_apart:
        active = cast.active(cast.inputs, job.part(0.1, 0.2).progress)
        people = Conversation(at_own_mics(problem, settings, cast.inputs, waiting), active)
        best = yield from people.separated(job.part(0.2, 1))
    elif problem.is_close:
        best = yield from ensemble.at_close_mics(problem, cuts, job.part(0.1, 1))
    elif cast.is_talk and cast.talkers.count > 1:
        people = Conversation(problem, cast.active(None, job.part(0.1, 0.2).progress))
        best, own_leads = (yield from people.separated(job.part(0.2, 1))), cast.leads[np.argsort(cast.ranks())]
    else:
        best = yield from ensemble.at_reference(problem, cast.talkers, cuts, job.part(0.1, 0.9), is_apart=is_apart)
        if cast.is_talk and best.separator.n_sources == 1:
            alone = Conversation(problem, cast.active(None, job.part(0.9, 0.95).progress))
            best = alone.finished(best, job.part(0.95, 1))
    return _with_suggestion(problem, replace(best, separator=located(best.separator, own_leads, is_apart=is_apart)))


def _with_suggestion(problem: Problem, best: Snapshot) -> Snapshot:
    """Two tracks that may be one person in two places stay two, since similar voices are no proof."""
    separator = best.separator
    if separator.has_own_mics or separator.n_sources < 2 or separator.joins:
        return best
    if (move := handover(fitted_tracks(problem, separator.linear), problem.audio.rate, needs_witness=False)) is None:
        return best
    seconds = float(problem.times(np.array(move[2] / problem.audio.rate)))
    note = (
        f"Source {move[1] + 1} begins where source {move[0] + 1} ends, at {clock(seconds)}, and has a similar voice. "
        "If they are one person who moved, merge these two tracks."
    )
    return replace(best, notes=(*best.notes, note))

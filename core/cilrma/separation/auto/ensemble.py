"""The candidates for sources that sound together: music, and people who all talk at once."""

from dataclasses import replace
from functools import partial

import numpy as np

from cilrma.basics import limits
from cilrma.basics.progress import Progress
from cilrma.separation.analysis.counting import evidence, heard_above_noise, source_tracks
from cilrma.separation.analysis.identity import handover
from cilrma.separation.analysis.layout import by_isolation
from cilrma.separation.analysis.talkers import Talkers
from cilrma.separation.auto import full_rank, linear_fits
from cilrma.separation.auto.job import Contest, Job, Steps, fitted_tracks, spread_inputs, unseen
from cilrma.separation.auto.score import leak_db
from cilrma.separation.auto.sections import in_sections
from cilrma.separation.filters.picked import Picked
from cilrma.separation.filters.polish import Polished
from cilrma.separation.filters.room_tone import noise_floors, tone_stft
from cilrma.separation.filters.separator import Separator
from cilrma.separation.problem import MOST_UNTOLD, Problem, at_own_mics, narrowed
from cilrma.separation.smoothing import bell, power_of, short_stft, smoothed
from cilrma.separation.snapshots import Snapshot
from cilrma.separation.verdict import signs

_EXPLAINED = 0.03  # of a microphone's power that its track keeps: a player's keeps over 0.2 in the scenes
_NOISY, _SPARE_IN_NOISE = 0.08, 3  # the café has 0.11 of its power in the floor, and gains 1 dB; quiet rooms under 0.05
# `evidence` for a source that no direction showed. At a pair, the paper's instruments have 1.9 and more, and what is
# left of a real lone talker has up to 1.4. An array has up to 2.1 of that, and a background to keep what is in doubt.
_SURE_AT_A_PAIR, _SURE_AT_AN_ARRAY = 1.7, 2.5
_TOGETHER = 2.2  # two parts of one walker have about 2.6, and the paper's pairs up to 1.9
# With a source too many, the scenes leak over -17 dB, and otherwise under -17.8. With microphones to spare the
# background counts too: then rooms leak up to -16.3 dB, and the array that is drowned in its hiss -14.5.
_CLEAN_DB, _CLEAN_WITH_BACKGROUND_DB = -17.5, -15.5
_FOR_A_SOURCE_DB = 1  # more tracks share more by chance: a true third source adds up to 0.7 dB, and a false one over 3
_SHORTEST_MOVE_SECONDS = 12
_MOST_FULL_RANK_MICS = 8  # its time grows with their cube


def at_close_mics(problem: Problem, cuts: list[int], job: Job) -> Steps[Snapshot]:
    """One filter or, if that does better, one for each side of the change points `cuts`."""
    whole = yield from _by_level(problem, job.part(0, 0.5 if cuts else 1))
    if not cuts:
        return whole

    def fit(part: Problem, progress: Progress) -> Snapshot:
        return unseen(_by_level(part, replace(job, curves=False, progress=progress)))

    contest = Contest(partial(leak_db, audio=problem.audio, spans=problem.spans, progress=job.part(0, 0).progress))
    contest.enter(whole)
    contest.enter(in_sections(problem, cuts, fit, job.curves, job.part(0.5, 1).progress), bonus_db=-_FOR_A_SOURCE_DB)
    return contest.best


def _by_level(problem: Problem, job: Job) -> Steps[Snapshot]:
    """A track for every microphone, since nothing proves that one has no player."""
    settings, channels, waiting = job.settings, problem.wiring.channels, job.part(0, 0).progress
    used = by_isolation(problem.fitted, problem.audio.rate)  # each row is updated against those before it
    if doubtful := [m for m in used if channels[m] not in problem.own_mics]:
        # With a microphone too many, the first row to be updated cancels every source, and spoils the other rows.
        trial = at_own_mics(problem, settings, [*doubtful, *(m for m in used if m not in doubtful)], waiting)
        tracks = unseen(linear_fits.by_level(trial, settings, False, job.part(0, 0.5).progress)).tracks
        kept = np.square(tracks).sum(axis=1, dtype=float) / np.square(trial.fitted).sum(axis=1, dtype=float)
        used, job = [m for m in used if m not in doubtful or kept[doubtful.index(m)] > _EXPLAINED], job.part(0.5, 1)
    part = replace(at_own_mics(problem, settings, used, waiting), notes=problem.notes)
    last = (yield from linear_fits.by_level(part, settings, job.curves, job.progress)).last
    return last if used == list(range(len(channels))) else _with_the_rest(problem, last, used)


def _with_the_rest(problem: Problem, last: Snapshot, used: list[int]) -> Snapshot:
    """In the order of the inputs, and with a track for each that the fit has not used: its microphone as it is."""
    fitted, count, within = last.separator, len(problem.fitted), np.s_[:, np.c_[used], used]
    assert isinstance(fitted, Polished)
    matrices = np.tile(np.eye(count, dtype=np.complex64), (fitted.stft.n_bins, 1, 1))
    leaks = np.zeros((len(fitted.polish.leaks), count, count), np.float32)
    matrices[within], leaks[within] = fitted.linear.matrices, fitted.polish.leaks
    linear = Separator(fitted.stft, problem.wiring, matrices, tuple(range(count)))
    notes = [
        f"Channel {channel + 1} has little that the others lack, so its track is left as it was recorded. "
        "It may be a soft instrument, or a room microphone."
        for m, channel in enumerate(problem.wiring.channels)
        if m not in used
    ]
    polish = replace(fitted.polish, leaks=leaks, follows=fitted.polish.follows and not notes)
    return replace(last, separator=Polished(linear, polish), notes=(*last.notes, *notes))


def at_reference(problem: Problem, talkers: Talkers, cuts: list[int], job: Job, *, is_apart: bool) -> Steps[Snapshot]:
    """The `talkers` were found by their directions, which can miss an instrument or split a voice by band."""
    if len(problem.fitted) > limits.MAX_SOURCES:  # the time grows with the cube of their number, and the gain does not
        inputs = spread_inputs(problem.wiring, max(MOST_UNTOLD, talkers.count + 1))
        note = f"{len(inputs)} microphones from across the array were used, since more would add only time."
        problem = replace(narrowed(problem, inputs), notes=(*problem.notes, note))
    settings, n_inputs, waiting = job.settings, len(problem.fitted), job.part(0, 0).progress
    if settings.n_sources and settings.n_sources > n_inputs:
        return (yield from _full_rank(problem, talkers, settings.n_sources, job))
    heard = max(talkers.count, is_apart * min(n_inputs, MOST_UNTOLD))  # each such microphone may have a player
    spare = _SPARE_IN_NOISE if heard > 1 and _noise_share(problem) > _NOISY else 1
    first = yield from _blind(problem, heard, spare, job.part(0, 0.4))
    if (count := first.separator.n_sources) == 1:
        return first
    contest = Contest(partial(leak_db, audio=problem.audio, spans=problem.spans, progress=waiting))
    contest.enter(first)
    again = replace(settings, n_sources=count, seed=(settings.seed + 1) % limits.MAX_SEED)
    contest.enter(unseen(_blind(problem, count, spare, replace(job.part(0.4, 0.7), settings=again))))
    is_long = problem.audio.seconds > _SHORTEST_MOVE_SECONDS
    clean = _CLEAN_DB if count == n_inputs else _CLEAN_WITH_BACKGROUND_DB
    if contest.best_score > clean and n_inputs <= _MOST_FULL_RANK_MICS:
        wanted = settings.n_sources or (max(talkers.count, count + 1) if count == n_inputs else count)
        placed = unseen(_full_rank(problem, talkers, wanted, job.part(0.7, 0.85)))
        move = handover(fitted_tracks(problem, placed.separator), problem.audio.rate) if wanted > count else None
        if move and is_long:  # the further place is no further source, and a filter for each side does better
            cuts = cuts or [round(float(problem.times(np.array(move[2] / problem.audio.rate))) * problem.audio.rate)]
        else:
            contest.enter(placed, bonus_db=_FOR_A_SOURCE_DB * (wanted > count) * (1 + (talkers.count > count)))
    if cuts:

        def fit(part: Problem, progress: Progress) -> Snapshot:
            return unseen(_blind(part, count, 1, replace(job, curves=False, is_sparse=True, progress=progress)))

        contest.enter(
            in_sections(problem, cuts, fit, job.curves, job.part(0.85, 1).progress), bonus_db=-_FOR_A_SOURCE_DB
        )
    return contest.best


def _noise_share(problem: Problem) -> float:
    heard, rate = problem.fitted[[problem.wiring.ref]], problem.audio.rate
    return float(noise_floors(heard, rate).sum() / power_of(heard, tone_stft(rate)).sum(axis=2).mean())


def _blind(problem: Problem, heard: int, spare: int, job: Job) -> Steps[Snapshot]:
    """Consistent ILRMA with `spare` outputs for echo and noise. With more, it tears sources in two."""
    settings, n_inputs = job.settings, len(problem.fitted)
    outputs = min((settings.n_sources or heard) + spare, n_inputs, limits.MAX_SOURCES)
    fit = yield from linear_fits.blind(
        replace(problem, n_sources=outputs), settings, job.curves, job.progress, is_sparse=job.is_sparse
    )
    found = settings.n_sources or _count(
        fit.tracks, fit.rate, heard, _SURE_AT_AN_ARRAY if n_inputs > 2 else _SURE_AT_A_PAIR
    )
    if not settings.n_sources and heard < found == outputs < min(n_inputs, limits.MAX_SOURCES):
        return unseen(_blind(problem, found, spare, job))
    tracks = source_tracks(fit.tracks, fit.rate, found if found > 1 else None)[:found]  # a lone one is the loudest
    return replace(fit.last, separator=Picked(fit.last.separator, tracks))


def _count(tracks: np.ndarray, rate: int, heard: int, sure: float) -> int:
    """A track is a source if it has cells to itself. One that no direction showed needs `sure` evidence."""
    found = evidence(tracks, rate)
    order = np.argsort(-found, kind="stable")
    count = int((found[order] > np.where(np.arange(len(found)) < heard, 1, sure)).sum())
    if not count:  # steady sounds only
        return len(source_tracks(tracks, rate))
    if count > heard and _togetherness(tracks[order[:count]], rate) > _TOGETHER:
        count = heard
    return max(count, min(heard, 2))


def _togetherness(tracks: np.ndarray, rate: int) -> float:
    P = smoothed(power_of(tracks, short_stft(rate, 1 / 2)), bell(0.5), bell(0.5)) + np.float32(1e-12)
    return signs.togetherness(P / np.sqrt(P.mean(axis=(0, 1))))


def _full_rank(problem: Problem, talkers: Talkers, count: int, job: Job) -> Steps[Snapshot]:
    """With a class for the noise, if there is a microphone for it. The loudest track comes first."""
    classes = count + (count < len(problem.fitted))
    priors = talkers.priors[:classes] if talkers.count == count else None
    for last in full_rank.run(
        problem, classes, job.settings.seed, 0, curves=job.curves, progress=job.progress, priors=priors
    ):
        yield last
    chosen = heard_above_noise(fitted_tracks(problem, last.separator), problem.audio.rate, count)
    return replace(last, separator=Picked(last.separator, chosen))

"""The whole run of the automatic method: one filter first, and other ways where that does not do."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.signal import clock
from cilrma.audio.sketch import sketch_of
from cilrma.basics.progress import Progress, between
from cilrma.retired import search
from cilrma.separation.analysis.change_points import find_change_points
from cilrma.separation.analysis.counting import heard_above_noise
from cilrma.separation.analysis.identity import handover
from cilrma.separation.auto import full_rank as fitting
from cilrma.separation.auto.sections import in_sections
from cilrma.separation.filters.picked import Picked
from cilrma.separation.filters.sectioned import Sectioned
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.problem import MOST_UNTOLD, Problem
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot
from cilrma.separation.verdict.evidence import Evidence, evidence_of
from cilrma.separation.verdict.verdict import FLAT, GOOD_SHARED, TOGETHER

_FIRST_SHARE = 0.9  # of the progress bar, since most runs end with the first attempt
_CLEARLY_DB = 2
_SURE_SECONDS = 12  # shorter sections may be just the turns of more talkers than microphones
_CLASSES_IN_HISS = 4
_MOST_SHARED_BY_PLACE = -19  # dB


def run(
    problem: Problem, settings: Settings, *, curves: bool, progress: Progress, is_sparse: bool = False
) -> Iterator[Snapshot]:
    """As `search.run`. The later attempts add one snapshot, which repeats the one before if none does better."""
    if (settings.n_sources or 0) > len(problem.fitted):
        assert settings.n_sources
        for last in fitting.run(problem, settings.n_sources, settings.seed, 0, curves=curves, progress=progress):
            yield last
        loudest = _loudest(problem, last.separator, settings.n_sources)
        yield replace(last, iteration=last.iteration + 1, separator=loudest, is_last=True)
        return
    for last in search.run(
        problem, settings, curves=curves, progress=between(progress, 0, _FIRST_SHARE), is_sparse=is_sparse
    ):
        yield last if problem.is_close else replace(last, is_last=False)
    if problem.is_close:
        return
    if better := _another_way(problem, settings, last, curves, between(progress, _FIRST_SHARE, 1)):
        mark = replace(better.stage, first=last.iteration + 1)
        yield replace(better, iteration=mark.first, stage=mark, spans=problem.spans, is_last=True)
    else:
        yield replace(last, iteration=last.iteration + 1)


def _another_way(
    problem: Problem, settings: Settings, first: Snapshot, curves: bool, progress: Progress
) -> Snapshot | None:
    def evidence(snapshot: Snapshot) -> Evidence:
        return evidence_of(snapshot.separator, problem.audio, lambda _: progress(0))

    def shared_db(snapshot: Snapshot) -> float:
        return evidence(snapshot).shared_db

    if evidence(first).depth < FLAT:  # a finished mix has no places
        return None
    moved, is_drowned = None, evidence(first).is_drowned
    is_long_enough = problem.audio.seconds > _SURE_SECONDS
    if is_long_enough and (
        cuts := find_change_points(sketch_of(problem.audio, problem.wiring, lambda _: progress(0)), progress)
    ):
        moved = _in_sections(problem, settings, cuts, curves, between(progress, 0, 0.5))
        lengths = np.diff([0, *cuts, problem.audio.n_samples]) / problem.audio.rate
        is_sure = lengths[lengths <= _SURE_SECONDS].sum() < 0.1 * problem.audio.seconds
        if shared_db(moved) > max(shared_db(first) - _CLEARLY_DB, GOOD_SHARED - _CLEARLY_DB):
            moved = None
        elif is_sure and shared_db(moved) < GOOD_SHARED:
            return moved
    may_be_more = not settings.n_sources and len(problem.fitted) < MOST_UNTOLD
    if is_drowned or (may_be_more and (moved or shared_db(first) > GOOD_SHARED)):
        count = max(_CLASSES_IN_HISS, settings.n_sources or 0) if is_drowned else len(problem.fitted) + 1
        placed = _last(
            fitting.run(problem, count, settings.seed, 0, curves=curves, progress=between(progress, 0.5, 0.7))
        )
        if is_drowned or (shared_db(placed) < _MOST_SHARED_BY_PLACE and evidence(placed).together_db < TOGETHER):
            placed = replace(placed, separator=_loudest(problem, placed.separator, settings.n_sources))
            joined = _with_places_joined(problem, placed)
            if not isinstance(joined.separator, Sectioned):
                return placed
            # The further place was a move, and a filter for each side does better as a rule.
            moved = moved or _in_sections(
                problem, settings, list(joined.separator.cuts), curves, between(progress, 0.7, 1)
            )
            return min(moved, joined, key=shared_db)
    found = moved or (first if settings.n_sources else _with_places_joined(problem, first))
    return None if found is first else found


def _last(snapshots: Iterable[Snapshot]) -> Snapshot:
    return deque(snapshots, maxlen=1)[0]


def _loudest(problem: Problem, separator: AnySeparator, count: int | None) -> Picked:
    """The `count` tracks that rise most above the noise, or all that do, loudest first."""
    tracks = stretches.join(separator.sources(problem.audio), problem.spans, fade=problem.is_excerpt)
    return Picked(
        separator,
        heard_above_noise(
            (tracks * separator.linear.track_gains[:, None]).astype(np.float32), problem.audio.rate, count
        ),
    )


def _in_sections(problem: Problem, settings: Settings, cuts: list[int], curves: bool, progress: Progress) -> Snapshot:
    def fit(part: Problem, progress: Progress) -> Snapshot:
        last = _last(search.run(part, settings, curves=False, progress=progress, is_sparse=True))
        return last if settings.n_sources else _with_places_joined(part, last)

    return in_sections(problem, cuts, fit, curves, progress)


def _with_places_joined(problem: Problem, found: Snapshot) -> Snapshot:
    """One track for a person who got one in each of two places."""
    separator, rate = found.separator, problem.audio.rate
    if separator.n_sources < 3 or problem.is_excerpt:  # an excerpt does not show where one ends and the other begins
        return found
    start, stop = problem.spans[0][0], problem.spans[-1][1]
    if stop - start > stretches.LONG_SECONDS * rate:
        return found
    if (change := handover(separator.sources(problem.audio).read(start, stop).astype(np.float32), rate)) is None:
        return found
    first, second, cut = *change[:2], start + change[2]
    before = tuple(n for n in range(separator.n_sources) if n != second)
    slots = before, tuple(second if n == first else n for n in before)
    note = (
        f"Source {before.index(first) + 1} seems to have moved at {clock(cut / rate)}. "
        f"If that is another person, set the number of sources to {separator.n_sources}."
    )
    return replace(found, separator=Sectioned((separator, separator), (cut,), slots), notes=(*found.notes, note))

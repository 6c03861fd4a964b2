"""A filter for each part of a recording in which somebody moved."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cilrma.audio.signal import clock
from cilrma.basics.progress import Progress, part_of
from cilrma.separation.analysis import identity
from cilrma.separation.filters.sectioned import ABSENT, Sectioned
from cilrma.separation.problem import Problem, section
from cilrma.separation.snapshots import Snapshot


def in_sections(
    problem: Problem, cuts: list[int], fit: Callable[[Problem, Progress], Snapshot], curves: bool, progress: Progress
) -> Snapshot:
    """`fit` gives the last snapshot for one part. Whoever stays keeps their track, and so does a close microphone."""
    parts = [section(problem, span) for span in pairwise([0, *cuts, problem.audio.n_samples])]
    ends = [fit(part, part_of(progress, index, len(parts))) for index, part in enumerate(parts)]

    def followers(index: int) -> list[int]:
        earlier, later = (ends[n].separator.linear for n in (index - 1, index))
        return (
            list(range(later.n_sources))
            if problem.is_close
            else identity.followers(earlier, later, parts[index].fitted)
        )

    return joined(problem, cuts, ends, followers, curves)


def joined(
    problem: Problem, cuts: list[int], ends: list[Snapshot], followers: Callable[[int], list[int]], curves: bool
) -> Snapshot:
    """`followers(k)` says which track of section k goes on with each of the section before, or ABSENT."""
    slots = [list(range(ends[0].separator.n_sources))]
    for index in range(1, len(ends)):
        goes_on = followers(index)
        own = [ABSENT if n == ABSENT else goes_on[n] for n in slots[-1]]
        new = [n for n in range(ends[index].separator.n_sources) if n not in own]
        slots.append([new.pop(0) if n == ABSENT and new else n for n in own] + new)
    filled = tuple((*own, *[ABSENT] * (len(slots[-1]) - len(own))) for own in slots)
    times = ", ".join(clock(cut / problem.audio.rate) for cut in cuts)
    note = f"Somebody or something moved at {times}, so each part has a filter of its own."
    return replace(
        ends[0],
        separator=Sectioned(tuple(end.separator for end in ends), tuple(cuts), filled),
        cost=0.0 if curves else np.nan,  # the sections' costs have nothing to be compared with
        inconsistency=float(np.mean([end.inconsistency for end in ends])),
        notes=tuple(dict.fromkeys((*problem.notes, note, *(one for end in ends for one in end.notes)))),
    )

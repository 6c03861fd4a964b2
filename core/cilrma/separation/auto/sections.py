"""A filter for each part of a recording in which somebody moved."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cilrma.audio.signal import clock
from cilrma.basics.progress import Progress, part_of
from cilrma.separation.analysis.identity import followers
from cilrma.separation.filters.sectioned import ABSENT, Sectioned
from cilrma.separation.problem import Problem, section
from cilrma.separation.snapshots import Snapshot


def in_sections(
    problem: Problem, cuts: list[int], fit: Callable[[Problem, Progress], Snapshot], curves: bool, progress: Progress
) -> Snapshot:
    """`fit` gives the last snapshot for one part. Whoever stays keeps their track."""
    ends: list[Snapshot] = []
    slots: list[list[int]] = []
    for index, span in enumerate(pairwise([0, *cuts, problem.audio.n_samples])):
        part = section(problem, span)
        ends.append(fit(part, part_of(progress, index, len(cuts) + 1)))
        tracks, own = range(ends[-1].separator.n_sources), []
        if slots:
            goes_on = followers(ends[-2].separator.linear_at(span[0] - 1), ends[-1].separator.linear, part.fitted)
            own = [ABSENT if n == ABSENT else goes_on[n] for n in slots[-1]]
        new = [n for n in tracks if n not in own]
        slots.append([new.pop(0) if n == ABSENT and new else n for n in own] + new)
    filled = tuple((*own, *[ABSENT] * (len(slots[-1]) - len(own))) for own in slots)
    times = ", ".join(clock(cut / problem.audio.rate) for cut in cuts)
    note = f"Somebody moved at {times}, so each part has a filter of its own."
    return replace(
        ends[0],
        separator=Sectioned(tuple(end.separator for end in ends), tuple(cuts), filled),
        cost=0.0 if curves else np.nan,  # the sections' costs have nothing to be compared with
        inconsistency=float(np.mean([end.inconsistency for end in ends])),
        notes=(*problem.notes, note, *(one for end in ends for one in end.notes if one not in problem.notes)),
    )

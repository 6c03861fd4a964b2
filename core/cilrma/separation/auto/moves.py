"""A conversation in which the microphones were moved, or their talkers changed places. Each section has its own fit.

A change point may also be just another mix of talkers. So it counts only if somebody is heard differently after it.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cilrma.audio.sketch import Sketch
from cilrma.audio.stretches import Span
from cilrma.basics.progress import part_of
from cilrma.separation.analysis.identity import by_pitch
from cilrma.separation.analysis.places import place_likeness
from cilrma.separation.auto.cast import Cast
from cilrma.separation.auto.conversation import Conversation
from cilrma.separation.auto.job import Job, Steps, fitted_tracks, unseen
from cilrma.separation.auto.sections import joined
from cilrma.separation.problem import Problem, at_own_mics, section
from cilrma.separation.snapshots import Snapshot

_SHORTEST_SECONDS = 8
_MOST_SECTIONS = 12  # each takes as long as a short recording
# Of `place_likeness`. Who stays has 1, a close microphone that is moved by 15 cm has up to 0.87, and an array 0.1.
_SAME_AT_OWN, _SAME_AT_AN_ARRAY = 0.94, 0.7


@dataclass(frozen=True, eq=False)
class Section:
    span: Span
    cast: Cast
    active: np.ndarray  # boolean (tracks, frames of the recording)


@dataclass(frozen=True, eq=False)
class Moves:
    problem: Problem
    sections: list[Section]
    inputs: list[int] | None  # those that have a track each, or None if all are heard at the reference

    @classmethod
    def of(cls, problem: Problem, cuts: list[int], sketch: Sketch, job: Job) -> "Moves | None":
        """None if nobody has moved at any of the `cuts`."""
        edges, known = _far_apart(cuts, problem), dict[Span, Cast]()
        while len(edges) > 2:
            spans, waiting = list(pairwise(edges)), job.part(0, 0).progress
            known |= {one: Cast.of(section(problem, one), job.settings, waiting) for one in spans if one not in known}
            casts = [known[span] for span in spans]
            inputs = sorted({m for one in casts for m in one.inputs}) if _stand_apart(casts) else None
            found = [
                Section(span, cast, cast.active(inputs, part_of(job.progress, index, len(spans)), span))
                for index, (span, cast) in enumerate(zip(spans, casts, strict=True))
            ]
            for index in range(1, len(found)) if inputs else ():
                found[index] = _following(found[index - 1], found[index], sketch)
            kept = [b.span[0] for a, b in pairwise(found) if _has_moved(a, b, sketch, is_apart=inputs is not None)]
            if len(kept) == len(edges) - 2:
                return cls(problem, found, inputs)
            edges = [0, *kept, edges[-1]]
        return None

    def separated(self, job: Job) -> Steps[Snapshot]:
        whole = self.problem
        if self.inputs is not None:
            whole = at_own_mics(whole, job.settings, self.inputs, job.part(0, 0).progress)
        parts, ends = [section(whole, one.span) for one in self.sections], list[Snapshot]()
        for index, (part, one) in enumerate(zip(parts, self.sections, strict=True)):
            own = replace(job, progress=part_of(job.progress, index, len(parts)))
            steps = Conversation(part, one.active, one.span).separated(own)
            ends.append(unseen(steps) if ends else (yield from steps))

        def followers(index: int) -> list[int]:
            if self.inputs is not None:
                return list(range(len(self.inputs)))
            earlier, later = (fitted_tracks(parts[n], ends[n].separator) for n in (index - 1, index))
            return by_pitch(earlier, later, whole.audio.rate)

        return joined(whole, [one.span[0] for one in self.sections[1:]], ends, followers, job.curves)


def _far_apart(cuts: list[int], problem: Problem) -> list[int]:
    """The edges of the sections. The shortest goes first, into the shorter of its neighbours."""
    edges = [0, *cuts, problem.audio.n_samples]
    while len(edges) > 2:
        lengths = np.diff(edges)
        if len(lengths) <= _MOST_SECTIONS and lengths.min() >= _SHORTEST_SECONDS * problem.audio.rate:
            break
        del edges[1 + int(np.lexsort((lengths[:-1] + lengths[1:], np.minimum(lengths[:-1], lengths[1:])))[0])]
    return edges


def _stand_apart(casts: list[Cast]) -> bool:
    """A section with one talker cannot tell."""
    telling = [one for one in casts if one.is_apart or one.talkers.count > 1]
    fits = all(len(one.nearest) == one.talkers.count for one in casts)
    return fits and 2 * sum(one.is_apart for one in telling) >= max(len(telling), 1)


def _following(before: Section, after: Section, sketch: Sketch) -> Section:
    """Whoever has stayed keeps their microphone, even if another has come nearer to it."""
    from scipy.optimize import linear_sum_assignment

    likeness = place_likeness(sketch, before.active, after.active, before.cast.problem.audio.rate)
    order = linear_sum_assignment(
        np.nan_to_num(likeness) * (likeness > _SAME_AT_OWN) + 0.01 * np.eye(len(likeness)), maximize=True
    )[1]
    return replace(after, active=after.active[order])


def _has_moved(before: Section, after: Section, sketch: Sketch, *, is_apart: bool) -> bool:
    """At an array all must have: one new place may be a new person, who needs a track of their own."""
    likeness = place_likeness(sketch, before.active, after.active, before.cast.problem.audio.rate)
    if is_apart:
        return bool((np.diag(likeness) < _SAME_AT_OWN).any())
    is_known = ~np.isnan(likeness)
    fewest = min(is_known.any(axis=0).sum(), is_known.any(axis=1).sum())
    return bool(fewest > 1 and np.nanmax(likeness) < _SAME_AT_AN_ARRAY)

"""Who speaks when, by person, as it is shown and corrected."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cilrma.separation.edits import Edit, Only, Silent, Speaks
from cilrma.separation.filters.edited import Edited
from cilrma.separation.filters.separator import AnySeparator
from cilrma.tracks.sides import people_of
from cilrma.tracks.turns import Turn

Span = tuple[float, float]  # in seconds
Rows = dict[int, list[Span]]  # for each person: in the order of time, and apart

SHORTEST_TURN = 0.05
_SHORTEST_OVERLAP = 0.2  # turns that touch for less are a mere handover
_BEFORE_A_TURN = 0.3  # its onset may lie that far ahead
_SAME_PLACE = 0.01


@dataclass(frozen=True, eq=False)
class Sheet:
    """A person is the number that edits know a track by."""

    turns: Sequence[Turn] = ()
    people: tuple[int, ...] = ()  # of the tracks
    told: Rows = field(default_factory=dict)  # where an edit says that they speak
    silenced: Rows = field(default_factory=dict)  # and where one says that they do not
    is_by_turn: bool = False  # the sound follows the turns

    @classmethod
    def of(cls, separator: AnySeparator, turns: Sequence[Turn]) -> "Sheet":
        people = people_of(separator)
        if not isinstance(separator, Edited):
            return cls(turns, people, is_by_turn=separator.turns is not None)
        plan = separator.plan
        muted = np.array([(plan.is_muted & (plan.owners == one)).any(axis=0) for one in people])
        silenced = plan.turns(muted & ~plan.people_speak(people))
        rows = _rows(separator.told_turns, people), _rows(silenced, people)
        return cls(turns, people, *rows, is_by_turn=separator.base.turns is not None)

    @cached_property
    def spoken(self) -> Rows:
        return _rows(((one.track, one.start, one.end) for one in self.turns), self.people)

    @cached_property
    def overlaps(self) -> list[Span]:
        """Where two or more speak."""
        found, count, since = [], 0, 0.0
        for second, step in sorted(edge for one in self.turns for edge in ((one.start, 1), (one.end, -1))):
            count += step
            if (count, step) == (2, 1):
                since = second
            elif (count, step) == (1, -1) and second - since >= _SHORTEST_OVERLAP:
                found.append((since, second))
        return found

    def talk_seconds(self, person: int) -> float:
        return sum(end - start for start, end in self.spoken.get(person, ()))

    def turn_at(self, person: int, second: float, reach: float = 0) -> Span | None:
        """The one that holds that second, or else the nearest within reach."""
        near = within(self.spoken.get(person, []), (second - reach, second + reach))
        return min(near, key=lambda turn: max(turn[0] - second, second - turn[1]), default=None)

    def moved(self, person: int, other: int, span: Span) -> list[Edit]:
        """The edits that give that stretch to the other."""
        edits: list[Edit] = [Silent(person, *span), Speaks(other, *span)]
        if self.is_by_turn:
            return edits
        # A fixed filter would still keep that voice out of the other's track, so it gets its whole microphone.
        busy = [one for who, own in self.spoken.items() if who not in (person, other) for one in within(own, span)]
        return edits + [Only(other, *gap) for gap in _gaps(span, busy)]

    def cut_before(self, people: Iterable[int], second: float) -> float:
        """A little earlier, if those people pause there, so that no onset is cut off."""
        recent = second - 2 * _BEFORE_A_TURN, second - _SAME_PLACE
        ends = [end for person in people for _, end in within(self.spoken.get(person, []), recent)]
        return max(min((max(ends, default=recent[0]) + second) / 2, second), 0)


def resized(person: int, old: Span, new: Span) -> list[Edit]:
    """The edits that give a turn other edges. What is left of it counts as confirmed."""
    return [*(Silent(person, *gap) for gap in _gaps(old, [new], 0)), Speaks(person, *new)]


def within(spans: list[Span], seconds: Span) -> list[Span]:
    """Those of a row that touch that time."""
    first = bisect_left(spans, seconds[0], key=lambda span: span[1])
    return spans[first : bisect_right(spans, seconds[1], key=lambda span: span[0])]


def next_among(starts: Sequence[float], second: float, direction: int) -> int | None:
    """The index of the first of these sorted times after that second or, going back, of the last before it."""
    if direction > 0:
        index = bisect_right(starts, second + _SAME_PLACE)
    else:
        index = bisect_left(starts, second - _SAME_PLACE) - 1
    return index if 0 <= index < len(starts) else None


def _rows(turns: Iterable[tuple[int, float, float]], people: tuple[int, ...]) -> Rows:
    rows: Rows = {person: [] for person in people}
    for track, start, end in sorted(turns):
        rows[people[track]].append((start, end))
    return rows


def _gaps(span: Span, busy: Iterable[Span], shortest: float = SHORTEST_TURN) -> list[Span]:
    """What those leave of it."""
    (start, end), gaps = span, []
    for first, last in [*sorted(busy), (end, end)]:
        if min(first, end) - start > shortest:
            gaps.append((start, min(first, end)))
        start = max(start, last)
    return gaps

"""What a list of edits comes to: when each voice speaks, and whose track it goes to.

A voice is a track of the separator, and so a place in the room. A person may have several, or another one later.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cilrma.separation import edits as kinds
from cilrma.separation.edits import Edit
from cilrma.separation.filters.separator import Turns

_LABEL_SLACK = 0.3  # seconds around a label's edge, in which the engine's own edge stands
_MARGIN = 0.3  # around a turn, for its onset and its echo
_NEAR_SECONDS = 20
_SURE_SECONDS = 0.4  # alone, for a label to show whose voice it is


@dataclass(eq=False)
class Plan:
    """The arrays are (voices, stretches), for the stretches between `edges`."""

    edges: np.ndarray
    speaks: np.ndarray
    told: np.ndarray  # 1 where an edit says that it speaks, −1 where one says that it does not, and otherwise 0
    owners: np.ndarray  # the person that it goes to
    is_muted: np.ndarray
    is_whole: np.ndarray  # it has its microphone to itself
    homes: list[int]  # a voice for each person
    shown: list[int]  # the people who have a track
    hidden: list[int] = field(default_factory=list)
    names: tuple[str, ...] = ()  # of the first people

    @classmethod
    def of(cls, edits: Sequence[Edit], heard: Turns, n_tracks: int, n_voices: int, seconds: float) -> "Plan":
        """`heard` are the voices' own turns. Voices past the `n_tracks` that were edited are those of new people."""
        edits = kinds.in_force(edits)
        edges = _edges(edits, heard, seconds)
        shape = n_voices, len(edges) - 1
        owners, flags = np.arange(n_voices)[:, None].repeat(shape[1], axis=1), np.zeros((3, *shape), bool)
        people = list(range(n_tracks))
        plan = cls(edges, flags[0], np.zeros(shape, np.int8), owners, flags[1], flags[2], people, people.copy())
        for voice, start, end in heard:
            plan.speaks[voice, plan.between(start, end)] = True
        for edit in edits:
            plan._apply(edit)
        return plan

    def between(self, start: float, end: float) -> slice:
        return slice(*np.searchsorted(self._middles, [start, end]).tolist())

    def turns(self, is_on: np.ndarray) -> Turns:
        """Of boolean (rows, stretches)."""
        rows, at = np.nonzero(np.diff(is_on, prepend=False, append=False))
        found = zip(rows[::2].tolist(), self.edges[at[::2]].tolist(), self.edges[at[1::2]].tolist(), strict=True)
        return tuple(sorted(found, key=lambda turn: (turn[1], turn[0])))

    def people_speak(self, people: Sequence[int]) -> np.ndarray:
        return np.array([(self.speaks & (self.owners == person)).any(axis=0) for person in people])

    def heard_as(self, person: int, *, by_turn: bool) -> np.ndarray:
        """The voices that make up that track. Between turns one is enough, or their room tones would add up."""
        is_own = (self.owners == person) & ~self.is_muted
        if not by_turn or is_own.sum(axis=0).max() < 2:
            return is_own
        away = np.where(is_own, self._away(self.speaks & is_own), np.inf)
        return np.asarray(is_own & ((away < _MARGIN) | (np.arange(len(away))[:, None] == away.argmin(axis=0))))

    @property
    def _middles(self) -> np.ndarray:
        return np.asarray((self.edges[:-1] + self.edges[1:]) / 2)

    def _away(self, is_on: np.ndarray) -> np.ndarray:
        """For boolean (rows, stretches): the seconds from each stretch's middle to the nearest that is on."""
        far = 1e9
        last = np.maximum.accumulate(np.where(is_on, self.edges[1:], -far), axis=1)
        coming = np.minimum.accumulate(np.where(is_on, self.edges[:-1], far)[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(np.minimum(self._middles - last, coming - self._middles).clip(0))

    def _apply(self, edit: Edit) -> None:
        match edit:
            case kinds.Speaks(person, start, end):
                self._speak(person, self.between(start, end))
            case kinds.Silent(person, start, end):
                at = self.between(start, end)
                self._set(self.owners[:, at] == person, at, speaks=False)
            case kinds.Only(person, start, end):
                is_own = self._speak(person, at := self.between(start, end))
                self._set(~is_own, at, speaks=False)
                self.is_whole[:, at] = is_own
            case kinds.SomebodyElse(person, start, end):
                self._add_person(person, self.between(start, end))
            case kinds.Swap(a, b, start):
                later = self.owners[:, self.between(start, np.inf)]
                later[:] = np.where(later == a, b, np.where(later == b, a, later))
            case kinds.Merge(person, other):
                self.owners[self.owners == other] = person
                self.shown.remove(other)
            case kinds.ToBackground(person):
                self.shown.remove(person)
                self.hidden.append(person)
            case kinds.BringBack(person):
                self.hidden.remove(person)
                self.shown = sorted([*self.shown, person])
            case kinds.Labelled():
                self._label(edit)

    def _set(self, which: np.ndarray, at: slice, *, speaks: bool) -> None:
        self.speaks[:, at][which], self.is_muted[:, at][which] = speaks, not speaks
        self.told[:, at][which] = 1 if speaks else -1
        self.is_whole[:, at] &= ~which & (not speaks)

    def _speak(self, person: int, at: slice) -> np.ndarray:
        """With that voice of theirs which spoke nearest in time. One who has none there takes their first."""
        owners, home = self.owners[:, at], self.homes[person]
        owners[home, ~(owners == person).any(axis=0)] = person
        away = np.where(owners == person, self._away(self.speaks & (self.owners == person))[:, at], np.inf)
        self._set(chosen := np.arange(len(away))[:, None] == away.argmin(axis=0), at, speaks=True)
        return np.asarray(chosen)

    def _add_person(self, person: int, at: slice) -> None:
        new, is_theirs = len(self.homes), self.owners[:, at] == person
        self.shown.append(new)
        if new < len(self.speaks) and not self.names:  # a refit has given them a voice of their own
            self.homes.append(new)
            self._set(is_theirs, at, speaks=False)
            self._speak(new, at)
        else:
            self.homes.append(
                int((is_theirs.sum(axis=1) + 1e3 * (is_theirs & self.speaks[:, at]).sum(axis=1)).argmax())
            )
            self.owners[:, at][is_theirs] = new

    def _label(self, edit: kinds.Labelled) -> None:
        """Each label finds its voice by itself, so people may change seats."""
        self.names, lengths = edit.names, np.diff(self.edges)
        labels = [(self.names.index(name), start, end) for name, start, end in edit.turns]
        named = np.zeros((len(self.names), len(lengths)), bool)
        for person, start, end in labels:
            named[person, self.between(start, end)] = True
        shares = self.speaks * lengths / self.speaks.sum(axis=0).clip(1) ** 2 / named.sum(axis=0).clip(1) ** 4
        votes = np.array([shares[:, self.between(start, end)].sum(axis=1) for _, start, end in labels])
        self.homes, self.shown = _homes(named @ shares.T), list(range(len(self.names)))
        claims = np.zeros((len(self.speaks), *named.shape), bool)
        for (person, start, end), voice in zip(labels, _voices(labels, votes, self.homes), strict=True):
            claims[voice, person, self.between(start, end)] = True
        for voice, own in enumerate(claims):
            is_inside = self._away(~own).max(axis=0) > _LABEL_SLACK
            is_outside = (away := self._away(own)).min(axis=0) > _LABEL_SLACK
            self.owners[voice] = away.argmin(axis=0) if own.any() else (named @ shares[voice]).argmax()
            self.told[voice] = is_inside.astype(np.int8) - is_outside
            self.speaks[voice] = is_inside | (self.speaks[voice] & ~is_outside)
        for person, start, end in labels:  # one that is too short to have an inside, and that the engine has missed
            if not (self.speaks & (self.owners == person))[:, (at := self.between(start, end))].any():
                self.speaks[:, at] |= claims[:, person, at]


def _homes(together: np.ndarray) -> list[int]:
    """A voice for each person, from (people, voices): one each, as far as they go."""
    from scipy.optimize import linear_sum_assignment

    homes = together.argmax(axis=1)
    people, voices = linear_sum_assignment(together / (together.sum(axis=1, keepdims=True) + 1e-9), maximize=True)
    homes[people] = voices
    return list(homes.tolist())


def _voices(labels: list[tuple[int, float, float]], votes: np.ndarray, homes: list[int]) -> list[int]:
    """For each label. One that leaves a doubt has the voice of that person's nearest label that does not."""
    people, starts, _ = np.array(labels).T
    is_sure = (votes.max(axis=1) > _SURE_SECONDS) & (votes.max(axis=1) > 0.7 * votes.sum(axis=1))
    voices, at_home = np.take(homes, people.astype(int)), np.take(homes, people.astype(int))
    for index, (person, start, _) in enumerate(labels):
        if len(own := np.flatnonzero(is_sure & (people == person))):
            voices[index] = votes[own[np.abs(starts[own] - start).argmin()]].argmax()
    # Two who take turns in one voice have not changed seats. The engine has taken one for the other.
    for index in np.flatnonzero(voices != at_home).tolist():
        is_near = (np.abs(starts - starts[index]) < _NEAR_SECONDS) & (people != people[index])
        is_theirs = is_near & (voices == voices[index]) & (voices == at_home)
        is_free = not (is_near & (voices == at_home[index])).any()
        if is_free and (starts[is_theirs] < starts[index]).any() and (starts[is_theirs] > starts[index]).any():
            voices[index] = at_home[index]
    return list(voices.tolist())


def _edges(edits: Sequence[Edit], heard: Turns, seconds: float) -> np.ndarray:
    """Every time at which something may change."""
    turns = np.array([one[1:] for one in heard], float).reshape(-1, 2)
    times = [0, seconds, *turns.ravel(), *(turns + np.array([-_MARGIN, _MARGIN])).ravel()]
    for edit in edits:
        if isinstance(edit, kinds.Labelled):
            times += list(np.add.outer([one[1:] for one in edit.turns], [-_LABEL_SLACK, 0, _LABEL_SLACK]).ravel())
        own = [one for name, one in vars(edit).items() if name in ("start", "end")]
        times += [one + by for one in own for by in (-_MARGIN, 0, _MARGIN)]
    edges = np.unique(np.clip(times, 0, seconds))
    edges = edges[np.diff(edges, append=np.inf) > 1e-6]
    return np.unique([*edges, *(edges[:-1] + edges[1:]) / 2])

"""Where the voices make the engine suspect that two people changed seats, or that one person has two tracks.

Similar voices are no proof, so it only asks.
"""

from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from cilrma.audio.signal import Audio, clock
from cilrma.basics.progress import Progress, unwatched
from cilrma.separation import edits
from cilrma.separation.analysis.identity import SAME_PITCH, median_pitch
from cilrma.separation.filters.separator import Turns
from cilrma.separation.run.results import Result
from cilrma.separation.run.turns import turns_of

_SHORTEST_SECONDS, _HEARD_SECONDS = 1.2, 4
_MOST_TURNS = 40  # of a track
_CLEARLY = 0.3  # of the pitches' scatter that is left once the tracks are swapped
_STRAY = 0.05  # of a track's talk that may lie on the wrong side of a handover


@dataclass(frozen=True)
class Suggestion:
    """`question` has `{0}` and `{1}` for the names of `tracks`, which count as the result has them now."""

    edit: edits.Swap | edits.Merge
    question: str
    tracks: tuple[int, int]
    to_hear: tuple[tuple[int, float, float], ...]  # a turn before and one after, to compare

    def text(self, names: tuple[str, ...]) -> str:
        return self.question.format(*(names[track] for track in self.tracks))


@dataclass(frozen=True, eq=False)
class _Voice:
    turns: Turns  # some of its longer ones
    pitches: np.ndarray  # their logarithms

    def before(self, seconds: float) -> np.ndarray:
        return np.array([(start + end) / 2 < seconds for _, start, end in self.turns], bool)


def suggestions(result: Result, progress: Progress = unwatched) -> tuple[Suggestion, ...]:
    """It listens to a few seconds of up to 40 turns of each track."""
    if result.is_imported:
        return ()
    turns, tracks, people = turns_of(result.separator, result.mixture, progress), result.audio, result.people
    voices = [_voice(track, turns, tracks, progress) for track in range(len(people))]
    found = []
    for a, b in combinations(range(len(people)), 2):
        if (at := _swap(voices[a], voices[b], turns)) is not None:
            last, first = np.flatnonzero(voices[a].before(at))[-1], np.flatnonzero(~voices[b].before(at))[0]
            question = f"Did {{0}} and {{1}} change seats at {clock(at)}? From there on, each has the other's voice."
            heard = voices[a].turns[last], voices[b].turns[first]
            found.append(Suggestion(edits.Swap(people[a], people[b], at), question, (a, b), heard))
    for a, b in permutations(range(len(people)), 2):
        if _hands_over(voices[a], voices[b], turns):
            heard = voices[a].turns[-1], voices[b].turns[0]
            question = f"Is {{1}} the same person as {{0}}? A similar voice starts there at {clock(heard[1][1])}."
            found.append(Suggestion(edits.Merge(people[a], people[b]), question, (a, b), heard))
    return tuple(found)


def _voice(track: int, turns: Turns, tracks: Audio, progress: Progress) -> _Voice:
    own = [one for one in turns if one[0] == track and one[2] - one[1] >= _SHORTEST_SECONDS]
    own, pitches = own[:: len(own) // _MOST_TURNS + 1], []
    for _, start, end in own:
        progress(0)
        middle, reach = (start + end) / 2, min(end - start, _HEARD_SECONDS) / 2
        samples = tracks.read(round((middle - reach) * tracks.rate), round((middle + reach) * tracks.rate))[track]
        pitches.append(median_pitch(samples, tracks.rate))
    return _Voice(tuple(own), np.log(pitches))


def _swap(a: _Voice, b: _Voice, turns: Turns) -> float | None:
    """The second from which on the two pitches fit better the other way round, if one does clearly."""

    def scatter(first: np.ndarray, second: np.ndarray) -> float:
        return float(sum(np.abs(one - np.median(one)).sum() for one in (first, second)))

    best, found = _CLEARLY * scatter(a.pitches, b.pitches) if len(a.turns) and len(b.turns) else 0, None
    for _, start, _ in sorted((*a.turns, *b.turns), key=lambda turn: turn[1]):
        early = a.before(start), b.before(start)
        if not all(one.any() and not one.all() for one in early):
            continue
        one, other = np.r_[a.pitches[early[0]], b.pitches[~early[1]]], np.r_[b.pitches[early[1]], a.pitches[~early[0]]]
        if abs(np.median(one) - np.median(other)) > np.log(SAME_PITCH) and scatter(one, other) < best:
            best, found = scatter(one, other), start
    if found is None:
        return None
    pair = a.turns[0][0], b.turns[0][0]
    last = max((end for track, start, end in turns if track in pair and start < found), default=found)
    return round(min((last + found) / 2, found), 3)


def _hands_over(a: _Voice, b: _Voice, turns: Turns) -> bool:
    """Whether the second begins where the first ends, with a like pitch."""
    if not (a.turns and b.turns) or abs(np.median(a.pitches) - np.median(b.pitches)) > np.log(SAME_PITCH):
        return False
    at = (a.turns[-1][2] + b.turns[0][1]) / 2

    def share_before(voice: _Voice) -> float:
        own = np.array([one[1:] for one in turns if one[0] == voice.turns[0][0]])
        return float(np.diff(own.clip(max=at)).sum() / np.diff(own).sum())

    return share_before(a) > 1 - _STRAY and share_before(b) < _STRAY

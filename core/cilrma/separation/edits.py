"""Corrections of a result by hand. They are data, and never touch the recording.

Times are in seconds. A `track` is a number that stays: that of the unedited result, counted from 0. Each
`SomebodyElse` takes the next one that is free. `Result.people` gives the number of each track that there is now.

>>> result = cilrma.separate(*cilrma.read("two_talkers/mixture.flac"), cilrma.Settings(n_iter=10))
>>> result.edited([cilrma.edits.SomebodyElse(0, 2, 5), cilrma.edits.ToBackground(1)]).people
(0, 2)
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, get_args

from cilrma.basics import limits
from cilrma.basics.errors import InputError

MOST_EDITS = 10_000


@dataclass(frozen=True)
class Speaks:
    """That person has a turn there, whoever else has."""

    track: int
    start: float
    end: float


@dataclass(frozen=True)
class Silent:
    """That track has only room tone there."""

    track: int
    start: float
    end: float


@dataclass(frozen=True)
class Only:
    """That person speaks there, and all others are silent."""

    track: int
    start: float
    end: float


@dataclass(frozen=True)
class SomebodyElse:
    """What that track has there goes to a new one."""

    track: int
    start: float
    end: float


@dataclass(frozen=True)
class Swap:
    """From there on, the two tracks have each other's sound."""

    track: int
    other: int
    start: float


@dataclass(frozen=True)
class Merge:
    """`other` is the same person as `track`, and goes into it."""

    track: int
    other: int


@dataclass(frozen=True)
class ToBackground:
    track: int


@dataclass(frozen=True)
class BringBack:
    """From the background."""

    track: int


@dataclass(frozen=True)
class SwapBand:
    """Between these frequencies, the two tracks have each other's sound."""

    track: int
    other: int
    low_hz: float
    high_hz: float


@dataclass(frozen=True)
class ByItself:
    """That stretch gets a fit of its own, by `cilrma.refit`."""

    start: float
    end: float


@dataclass(frozen=True)
class Strength:
    """That stretch has its own `Settings.polish`."""

    start: float
    end: float
    strength: float


@dataclass(frozen=True)
class Original:
    """That stretch is as it was recorded. Tracks that are heard at one microphone share it."""

    start: float
    end: float


@dataclass(frozen=True)
class Labelled:
    """Who speaks when, from outside, as (name, start, end). The edges may be 0.2 s off.

    It takes the place of all edits before it. Each name gets a track, in the order in which they first speak.
    """

    turns: tuple[tuple[str, float, float], ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name, _, _ in sorted(self.turns, key=lambda turn: turn[1])))


Edit = (
    Speaks
    | Silent
    | Only
    | SomebodyElse
    | Swap
    | Merge
    | ToBackground
    | BringBack
    | SwapBand
    | ByItself
    | Strength
    | Original
    | Labelled
)
TEACHING = Speaks | Silent | Only | SomebodyElse | Labelled  # those that say who speaks when
_KINDS = {kind.__name__: kind for kind in get_args(Edit)}


def in_force(edits: Sequence[Edit]) -> Sequence[Edit]:
    """From the last `Labelled` on."""
    return edits[max((n for n, one in enumerate(edits) if isinstance(one, Labelled)), default=0) :]


def checked(edits: Iterable[Edit], n_tracks: int, seconds: float) -> tuple[Edit, ...]:
    """Raises InputError for one that does not fit a result of that many tracks and that length."""
    edits, shown, hidden = tuple(edits), set(range(n_tracks)), set[int]()
    if len(edits) > MOST_EDITS:
        raise InputError(f"There are {len(edits)} edits. A result takes at most {MOST_EDITS}.")
    for number, edit in enumerate(edits, 1):
        if problem := _problem(edit, hidden if isinstance(edit, BringBack) else shown, seconds):
            raise InputError(f"Edit {number} ({type(edit).__name__}) {problem}")
        match edit:
            case Labelled():
                n_tracks, shown, hidden = len(edit.names), set(range(len(edit.names))), set()
            case SomebodyElse():
                n_tracks, shown = n_tracks + 1, shown | {n_tracks}
            case Merge():
                shown -= {edit.other}
            case ToBackground() | BringBack():
                shown, hidden = shown ^ {edit.track}, hidden ^ {edit.track}
        if not 1 <= len(shown) <= limits.MAX_SOURCES:
            raise InputError(f"Edit {number} would leave {len(shown)} tracks. Keep from 1 to {limits.MAX_SOURCES}.")
    return edits


def _problem(edit: Edit, tracks: set[int], seconds: float) -> str | None:
    if not isinstance(edit, Edit):
        return f"is no edit. Give one of {', '.join(_KINDS)}."
    if isinstance(edit, Labelled):
        is_sound = all(len(one) == 3 and isinstance(one[0], str) and _is_span(*one[1:], seconds) for one in edit.turns)
        return None if is_sound and edit.turns else f"needs turns as (name, start, end) within the {seconds:g} s."
    values = vars(edit)
    named = [values[name] for name in ("track", "other") if name in values]
    if not all(isinstance(one, Integral) and one in tracks for one in named) or len(set(named)) < len(named):
        return f"names the tracks {named}. Choose among {sorted(tracks)}, each once."
    if "start" in values and not _is_span(values["start"], values.get("end", seconds), seconds):
        return f"lies outside the recording. Give a start before the end, from 0 to {seconds:g} s."
    if isinstance(edit, SwapBand) and not _is_span(edit.low_hz, edit.high_hz, limits.MAX_RATE):
        return "has no band. Give a low frequency, and a higher one."
    if isinstance(edit, Strength) and not (isinstance(edit.strength, Real) and 0 <= edit.strength <= limits.MAX_POLISH):
        return f"has a strength of {edit.strength!r}. Give one from 0 to {limits.MAX_POLISH:g}."
    return None


def _is_span(start: Any, end: Any, most: float) -> bool:
    return (
        isinstance(start, Real)
        and isinstance(end, Real)
        and 0 <= float(start) < min(float(end), most)
        and math.isfinite(end)
    )


def carried_over(edits: Sequence[Edit], before: int, now: int, seconds: float) -> tuple[Edit, ...]:
    """For another run, whose `now` tracks are in the order of the `before` that they were made on.

    Those that name a track which is gone are left out.
    """
    kept, numbers, free = list[Edit](), {n: n for n in range(min(before, now))}, (before, now)
    for edit in edits:
        if isinstance(edit, Labelled):
            numbers, free = {n: n for n in range(len(edit.names))}, (len(edit.names),) * 2
        named: dict[str, Any] = {
            name: numbers.get(one, -1) for name, one in vars(edit).items() if name in ("track", "other")
        }
        try:
            kept, is_kept = list(checked([*kept, replace(edit, **named)], now, seconds)), True
        except InputError:
            is_kept = False
        if isinstance(edit, SomebodyElse):
            numbers |= {free[0]: free[1]} if is_kept else {}
            free = free[0] + 1, free[1] + is_kept
    return tuple(kept)


def to_json(edits: Sequence[Edit]) -> list[dict[str, Any]]:
    def plain(value: Any) -> Any:
        if isinstance(value, tuple | list):
            return list(map(plain, value))
        return value if isinstance(value, str) else int(value) if isinstance(value, Integral) else float(value)

    return [{"kind": type(one).__name__} | {key: plain(value) for key, value in asdict(one).items()} for one in edits]


def from_json(entries: Any) -> tuple[Edit, ...]:
    """What `to_json` gave. Their values are checked when they are applied."""
    edits, listed = [], list[Any](entries if isinstance(entries, list) else [None])
    for number, entry in enumerate(listed, 1):
        try:
            kind = _KINDS[entry["kind"]]
            values = [entry[field.name] for field in fields(kind)]
            edits.append(Labelled(tuple(map(tuple, values[0]))) if kind is Labelled else kind(*values))
        except (KeyError, TypeError) as error:
            raise InputError(
                f"Edit {number} cannot be read. Take the edits from a run.json as it was written."
            ) from error
    return tuple(edits)

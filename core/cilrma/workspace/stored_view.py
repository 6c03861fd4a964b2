"""How the work was left in the window: what was heard, and what was in sight."""

import math
from dataclasses import dataclass, field
from typing import Any, get_args

from cilrma.basics import limits
from cilrma.tracks.sides import Side
from cilrma.workspace.entries import MALFORMED, Damaged, typed

ALL = -1  # in place of a track: all of them together
BACKGROUND_LANE = -1  # in place of its index, which differs from run to run
LOWEST_DB, HIGHEST_DB = -40, 12  # of a fader; at the lowest it is silent
SPEEDS = 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0  # exact in binary, so that the playhead gathers no rounding

Range = tuple[float, float]


@dataclass(frozen=True)
class Heard:
    digit: int = ALL  # 0 is a microphone, and n is track n
    mic: int | None = None
    side: Side = "after"
    soloed: tuple[int, ...] = ()
    flipped: tuple[int, ...] = ()  # muted tracks, and the background if it is not muted


@dataclass(frozen=True)
class Strip:
    decibels: float = 0.0
    pan: float = 0.0  # from −1, left, to 1

    @property
    def gains(self) -> tuple[float, float]:
        """Left and right. A pan only turns the far side down, so that it cannot make a track clip."""
        gain = 10 ** (self.decibels / 20) if self.decibels > LOWEST_DB else 0.0
        far = gain * math.cos(self.pan * math.pi / 2) if abs(self.pan) < 1 else 0.0
        return (far, gain) if self.pan > 0 else (gain, far)


@dataclass(frozen=True)
class Sight:
    view: str = "both"
    seconds: Range | None = None  # None is all
    frequencies: Range | None = None  # as heights on the lanes' axis
    range_db: float | None = None
    flipped: tuple[int, ...] = ()  # unticked tracks, and the background if it is ticked


@dataclass(frozen=True)
class View:
    run: int | None = None  # its number; None is the newest
    heard: Heard = Heard()
    strips: dict[int, Strip] = field(default_factory=dict)
    sight: Sight = Sight()
    playhead: float = 0.0
    region: Range | None = None
    is_looping: bool = False
    speed: float = 1.0


def read(entry: Any) -> View:
    """From the JSON of `asdict`. A view that is missing or damaged is the usual one: no work is lost with it."""
    try:
        return View(
            None if entry["run"] is None else typed(entry["run"], int),
            _heard(entry["heard"]),
            {
                int(lane): Strip(_within(one["decibels"], LOWEST_DB, HIGHEST_DB), _within(one["pan"], -1, 1))
                for lane, one in entry["strips"].items()
            },
            _sight(entry["sight"]),
            _within(entry["playhead"]),
            _range(entry["region"]),
            typed(entry["is_looping"], bool),
            SPEEDS[SPEEDS.index(entry["speed"])],
        )
    except MALFORMED:
        return View()


def _heard(entry: dict[str, Any]) -> Heard:
    if entry["side"] not in get_args(Side):
        raise Damaged("it has no such side")
    digit = int(_within(entry["digit"], ALL, limits.MAX_SOURCES + 1))
    mic = None if entry["mic"] is None else int(_within(entry["mic"], 0, limits.MAX_CHANNELS))
    return Heard(digit, mic, entry["side"], _lanes(entry["soloed"]), _lanes(entry["flipped"]))


def _sight(entry: dict[str, Any]) -> Sight:
    range_db = None if entry["range_db"] is None else _within(entry["range_db"], 10, 200)
    seconds, frequencies = _range(entry["seconds"]), _range(entry["frequencies"])
    return Sight(typed(entry["view"], str), seconds, frequencies, range_db, _lanes(entry["flipped"]))


def _lanes(values: Any) -> tuple[int, ...]:
    return tuple(typed(value, int) for value in values)


def _range(values: Any) -> Range | None:
    return None if values is None else (_within(values[0]), _within(values[1]))


def _within(value: Any, lowest: float = 0, highest: float = 1e6) -> float:
    if math.isnan(value):
        raise Damaged("it has a value that is not a number")
    return float(min(max(value, lowest), highest))

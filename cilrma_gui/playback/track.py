"""A sound made ready for the device: at its rate, in stereo, and rendered a few pages ahead of the playhead."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from cilrma.audio.loudness import Level, measure_level
from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import Audio
from cilrma.audio.stretching import at_speed

_PAGE_SECONDS = 2


@dataclass(frozen=True)
class Send:
    """The gains with which a lane goes to each side."""

    lane: int
    left: float = 1.0
    right: float = 1.0


@dataclass(frozen=True)
class Sound:
    """Mono audio. Sounds with equal keys, sends and speeds are the same sound."""

    key: Hashable
    audio: Audio = field(compare=False)
    # Take the gain of this sound instead. A difference or a residual is then heard in proportion.
    level_of: "Sound | None" = field(default=None, compare=False)
    parts: Audio | None = field(default=None, compare=False)  # the lanes that `audio` is the sum of
    sends: tuple[Send, ...] = ()  # one for each part
    speed: float = 1.0


def level_of(sound: Sound) -> Level:
    return measure_level(sound.audio)


class Parts:
    """A sound's pages before the faders, so that moving one renders nothing anew."""

    def __init__(self, sound: Sound, rate: int) -> None:
        self._audio, self._size = at_rate(at_speed(sound.parts or sound.audio, sound.speed), rate), _PAGE_SECONDS * rate
        self.pages: dict[int, np.ndarray] = {}

    def keep(self, indices: set[int]) -> None:
        """Those pages. One that is just behind them stays too, since the device may still be playing it."""
        wanted = {*indices, *(index - 1 for index in indices if index - 1 in self.pages)}
        self.pages = {
            index: self.pages[index] if index in self.pages else self._page(index) for index in sorted(wanted)
        }

    def _page(self, index: int) -> np.ndarray:
        return self._audio.read(index * self._size, (index + 1) * self._size).astype(np.float32)


class Track:
    """Positions count samples of the sound at its own speed, and counts those that the device plays."""

    def __init__(
        self,
        sound: Sound,
        rate: int,
        measure: Callable[[Sound], Level] = level_of,
        parts_of: Callable[[Sound, int], Parts] = Parts,
    ) -> None:
        self.n_samples, self.speed = round(sound.audio.seconds * rate), sound.speed
        self._parts, self._sends = parts_of(replace(sound, sends=()), rate), sound.sends
        self._gains = np.array([(one.left, one.right) for one in sound.sends] or [(1, 1)], np.float32)
        self._level = measure(sound.level_of or replace(sound, speed=1.0))
        self._page_size = _PAGE_SECONDS * rate
        self._pages: dict[int, np.ndarray] = {}

    def gain(self, *, matched: bool) -> float:
        return self._level.gain(matched=matched)

    def prepare(self, positions: Iterable[float]) -> None:
        """Have at least a page ready after each position, and forget the others."""
        self._parts.keep({self._find(position)[0] + ahead for position in positions for ahead in (0, 1)})
        pages = {}
        for index, parts in self._parts.pages.items():
            if (page := self._pages.get(index)) is None:
                page = parts.T @ self._gains
                # Long audio was measured only in part, a fader may be up, and resampling can overshoot.
                self._level = Level(self._level.lufs, max(self._level.peak, float(np.abs(page).max())))
            pages[index] = page
        self._pages = pages

    def read(self, position: float, count: int) -> np.ndarray | None:
        """(count, 2), or None if that is not ready. This only copies, so the device's callback may call it."""
        pages, (index, at) = self._pages, self._find(position)
        if index not in pages:
            return None
        first = pages[index][at : at + count]
        if len(first) == count:
            return first
        rest = self.read(position + len(first) * self.speed, count - len(first))
        return None if rest is None else np.concatenate([first, rest])

    def peaks(self, position: float, count: int) -> dict[int, float]:
        """Each lane's highest sample there, after its fader."""
        index, at = self._find(position)
        if not self._sends or (parts := self._parts.pages.get(index)) is None:
            return {}
        peaks = np.abs(parts[:, at : at + count]).max(axis=1) * self._gains.max(axis=1)
        return {send.lane: float(peak) for send, peak in zip(self._sends, peaks, strict=True)}

    def _find(self, position: float) -> tuple[int, int]:
        return divmod(int(position // self.speed), self._page_size)

"""A sound made ready for the device: at its rate, and rendered a few pages ahead of the playhead."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np

from cilrma.audio.loudness import Level, measure_level
from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import Audio

_PAGE_SECONDS = 2


@dataclass(frozen=True)
class Sound:
    """Mono audio. Sounds with equal keys are the same sound."""

    key: Hashable
    audio: Audio = field(compare=False)
    # Take the gain of this sound instead. A difference or a residual is then heard in proportion.
    level_of: "Sound | None" = field(default=None, compare=False)


def level_of(sound: Sound) -> Level:
    return measure_level(sound.audio)


class Track:
    def __init__(self, sound: Sound, rate: int, measure: Callable[[Sound], Level] = level_of) -> None:
        self._audio = at_rate(sound.audio, rate)
        self.n_samples = self._audio.n_samples
        self._level = measure(sound.level_of or sound)
        self._page_size = _PAGE_SECONDS * rate
        self._pages: dict[int, np.ndarray] = {}

    def gain(self, *, matched: bool) -> float:
        return self._level.gain(matched=matched)

    def prepare(self, positions: Iterable[int]) -> None:
        """Have at least a page ready after each position, and forget the others."""
        pages = {}
        for index in {position // self._page_size + ahead for position in positions for ahead in (0, 1)}:
            if (page := self._pages.get(index)) is None:
                page = self._audio.read(index * self._page_size, (index + 1) * self._page_size)[0].astype(np.float32)
                # Long audio was measured only in part, and resampling can overshoot.
                self._level = Level(self._level.lufs, max(self._level.peak, float(np.abs(page).max())))
            pages[index] = page
        self._pages = pages

    def read(self, start: int, count: int) -> np.ndarray | None:
        """None if the samples are not ready. This only copies, so the device's callback may call it."""
        pages, (index, at) = self._pages, divmod(start, self._page_size)
        if index not in pages:
            return None
        first = pages[index][at : at + count]
        if len(first) == count:
            return first
        rest = self.read(start + len(first), count - len(first))
        return None if rest is None else np.concatenate([first, rest])

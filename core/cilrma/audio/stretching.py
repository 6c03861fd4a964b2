"""Audio at another speed and its own pitch, by WSOLA (Verhelst and Roelands, 1993)."""

import math

import numpy as np

from cilrma.audio.signal import Audio

_HOP_SECONDS = 0.02
_REACH_SECONDS = 0.01  # either way, which spans a period of 50 Hz
_SEARCH_RATE = 8000  # the search begins on a grid about this fine


class Stretched(Audio):
    """Overlapping frames, each taken from near its place in the audio, where it best goes on from the one before.

    All channels are cut at the same places. A frame stays where it was first put, so a piece reads the same every
    time, and reading can begin anywhere.
    """

    def __init__(self, audio: Audio, speed: float) -> None:
        super().__init__(audio.rate, audio.n_channels, math.ceil(audio.n_samples / speed))
        self._audio, self._speed = audio, speed
        self._hop, self._reach = round(_HOP_SECONDS * audio.rate), round(_REACH_SECONDS * audio.rate)
        self._window = (np.sin(np.pi * np.arange(2 * self._hop) / (2 * self._hop)) ** 2).astype(np.float32)
        self._middles: dict[int, int] = {}  # in the audio, of the frame whose middle is that many hops in

    def _read(self, start: int, stop: int) -> np.ndarray:
        hop, first, last = self._hop, start // self._hop, (stop - 1) // self._hop + 1
        margin = self._reach + 2 * hop
        offset = self._place(first - 1) - margin
        samples = self._audio.read(offset, self._place(last) + margin)
        guide = samples.sum(axis=0, dtype=float)
        out = np.zeros((self.n_channels, (last - first + 2) * hop), np.float32)
        for index, frame in enumerate(range(first, last + 1)):
            if frame not in self._middles:
                self._middles.setdefault(frame, self._best_middle(frame, guide, offset))
            middle = self._middles[frame] - offset
            out[:, index * hop : (index + 2) * hop] += samples[:, middle - hop : middle + hop] * self._window
        return out[:, start - (first - 1) * hop : stop - (first - 1) * hop]

    def _place(self, frame: int) -> int:
        return round(frame * self._hop * self._speed)

    def _best_middle(self, frame: int, guide: np.ndarray, offset: int) -> int:
        """`guide` begins `offset` samples into the audio."""
        if (before := self._middles.get(frame - 1)) is None:
            return self._place(frame)
        sequel = guide[before - offset :][: 2 * self._hop]
        lowest = self._place(frame) - self._reach
        region = guide[lowest - offset - self._hop :][: 2 * (self._hop + self._reach)]
        step = max(self.rate // _SEARCH_RATE, 1)
        near = max((_best_lag(region[::step], sequel[::step]) - 1) * step, 0)
        return lowest + near + _best_lag(region[near:][: len(sequel) + 2 * step], sequel)


def _best_lag(region: np.ndarray, piece: np.ndarray) -> int:
    energy = np.r_[0, np.cumsum(region**2)]
    norms = np.sqrt(np.maximum(energy[len(piece) :] - energy[: -len(piece)], 1e-9 * energy[-1] + 1e-300))
    return int(np.argmax(np.correlate(region, piece) / norms))


def at_speed(audio: Audio, speed: float) -> Audio:
    return audio if speed == 1 else Stretched(audio, speed)

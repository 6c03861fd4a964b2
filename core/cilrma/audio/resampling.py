"""Audio at another sample rate."""

import math

import numpy as np
import soxr

from cilrma.audio.labels import Label
from cilrma.audio.signal import Audio

_MARGIN = 1024  # samples at the lower rate; more than the resampling filter reaches


class Resampled(Audio):
    """Any piece can be read on its own, and neighbouring pieces join without a seam."""

    def __init__(self, audio: Audio, rate: int) -> None:
        super().__init__(rate, audio.n_channels, round(audio.n_samples * rate / audio.rate))
        self._audio = audio

    @property
    def labels(self) -> tuple[Label, ...]:
        return self._audio.labels

    def _read(self, start: int, stop: int) -> np.ndarray:
        # Pieces start where the two sample grids coincide, which is every `ours` samples.
        common = math.gcd(self.rate, self._audio.rate)
        ours, theirs = self.rate // common, self._audio.rate // common
        margin = math.ceil(_MARGIN / min(ours, theirs))
        first, last = start // ours - margin, -(-stop // ours) + margin
        piece = self._audio.read(first * theirs, last * theirs)
        converted = soxr.resample(np.ascontiguousarray(piece.T), self._audio.rate, self.rate).T
        return converted[:, start - first * ours : stop - first * ours]


def at_rate(audio: Audio, rate: int) -> Audio:
    return audio if audio.rate == rate else Resampled(audio, rate)

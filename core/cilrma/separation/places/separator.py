"""A separator that weighs every cell anew, and so can give more tracks than there are microphones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.audio.wiring import Wiring
from cilrma.separation.picked import Picked
from cilrma.separation.places.full_rank import REACH, Places
from cilrma.separation.separator import AnySeparator, Separator

_MOST_VALUES = 2**22  # of the products of channels that are held at once


@dataclass(frozen=True, eq=False)
class ByPlace(AnySeparator):
    stft: Stft
    wiring: Wiring
    places: Places

    @cached_property
    def linear(self) -> Separator:
        return Separator(self.stft, self.wiring, self.places.steady_filter(self.wiring.ref))

    @property
    def has_background(self) -> bool:
        return False

    def sources(self, audio: Audio) -> Audio:
        return self._at(audio, [self.wiring.ref])

    def images(self, audio: Audio) -> Audio:
        return self._at(audio, list(range(len(self.wiring.channels))))

    def reordered(self, order: list[int]) -> AnySeparator:
        return Picked(self, tuple(order))

    def with_polish(self, strength: float) -> "ByPlace":
        return self

    def _at(self, audio: Audio, mics: list[int]) -> Audio:
        heard_at = mics * self.n_sources
        return self._separated(audio, lambda inputs: _Weighed(inputs, self.stft, self.places, mics), heard_at)


class _Weighed(Audio):
    def __init__(self, inputs: Audio, stft: Stft, places: Places, mics: list[int]) -> None:
        super().__init__(inputs.rate, places.covariances.shape[1] * len(mics), inputs.n_samples)
        self._inputs, self._stft, self._places, self._mics = inputs, stft, places, mics

    def _read(self, start: int, stop: int) -> np.ndarray:
        size = self._stft.hop * max(_MOST_VALUES // (self._stft.n_bins * self._inputs.n_channels**2), 8 * REACH)
        return np.concatenate([self._piece(at, min(at + size, stop)) for at in range(start, stop, size)], axis=1)

    def _piece(self, start: int, stop: int) -> np.ndarray:
        stft, own = self._stft, self._stft.frames_over(start, stop)
        X = stft.transform(stft.frames_of(self._inputs.read(*stft.span(range(own.start - REACH, own.stop + REACH)))))
        Y, first = self._places.images(X, self._mics)[:, REACH:-REACH], stft.span(own)[0]
        return stft.overlap_add(lambda chunk: Y[:, chunk.start : chunk.stop], len(own))[:, start - first : stop - first]

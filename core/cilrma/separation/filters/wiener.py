"""The multichannel Wiener filter. It weighs every cell anew, and so can give more tracks than there are microphones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.audio.wiring import Wiring
from cilrma.separation.filters.picked import Picked
from cilrma.separation.filters.processor import StftProcessor
from cilrma.separation.filters.separator import AnySeparator, Separator
from cilrma.separation.models.full_rank import REACH, FullRankModel

_MOST_VALUES = 2**22  # of the products of channels that are held at once


@dataclass(frozen=True, eq=False)
class MultichannelWiener(AnySeparator):
    stft: Stft
    wiring: Wiring
    places: FullRankModel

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

    def with_polish(self, strength: float) -> "MultichannelWiener":
        return self

    def _at(self, audio: Audio, mics: list[int]) -> Audio:
        heard_at = mics * self.n_sources
        return self._separated(audio, lambda inputs: _Weighed(inputs, self.stft, self.places, mics), heard_at)


class _Weighed(StftProcessor):
    def __init__(self, inputs: Audio, stft: Stft, model: FullRankModel, mics: list[int]) -> None:
        most = max(_MOST_VALUES // (stft.n_bins * inputs.n_channels**2), 8 * REACH)
        super().__init__([inputs], stft, model.covariances.shape[1] * len(mics), context=REACH, most_frames=most)
        self._model, self._mics = model, mics

    def _process(self, spectra: list[np.ndarray], frames: range) -> np.ndarray:
        return self._model.images(spectra[0], self._mics)[self._inner]

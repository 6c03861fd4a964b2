"""Tracks that another program made, in the place of a separator."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cilrma.audio.signal import Audio, Selection
from cilrma.audio.wiring import Wiring
from cilrma.basics.errors import InputError
from cilrma.separation.filters.separator import AnySeparator, Separator
from cilrma.separation.smoothing import short_stft
from cilrma.separation.spectra import frame_spectra


@dataclass(frozen=True, eq=False)
class Imported(AnySeparator):
    """`tracks` are in step with one recording. Each is heard at its entry of `own_inputs`, or at the reference."""

    tracks: Audio
    wiring: Wiring
    own_inputs: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "stft", short_stft(self.tracks.rate))

    @cached_property
    def linear(self) -> Separator:
        """The filter is unknown. This one passes nothing, and only says where each track is heard."""
        shape = self.stft.n_bins, self.tracks.n_channels, len(self.wiring.channels)
        return Separator(self.stft, self.wiring, np.zeros(shape, np.complex64), self.own_inputs)

    @property
    def is_imported(self) -> bool:
        return True

    @property
    def has_background(self) -> bool:
        return False  # the tracks may be at any level

    def sources(self, audio: Audio) -> Audio:
        return self.tracks

    def spectrogram(self, audio: Audio, index: int, frames: range) -> np.ndarray:
        return frame_spectra(self.tracks.channel(index), self.stft, frames)[0]

    def images(self, audio: Audio) -> Audio:
        raise InputError("Tracks from files are known at one microphone only. Export them without the others.")

    def reordered(self, order: list[int]) -> "Imported":
        own = self.own_inputs and tuple(self.own_inputs[n] for n in order)
        return replace(self, tracks=Selection(self.tracks, order), own_inputs=own)

    def with_polish(self, strength: float) -> "Imported":
        return self

"""What the search for a window needs to know about a layout."""

from typing import Protocol

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.separation.demixing.guided import Correction, Linear
from cilrma.separation.filters.polish import Polish


class Recipe(Protocol):
    adds_up: bool  # the tracks are heard at one microphone

    def variance(self, guide: np.ndarray, stft: Stft) -> np.ndarray:
        """R (sources, frames, bins), from the guide's power."""

    def first_guide(self, start: Linear) -> np.ndarray:
        """Float32 (sources, samples): rough tracks, each cleaner than that of `start`."""

    def next_guide(self, linear: Linear, polish: Polish) -> np.ndarray:
        """Likewise, after a step."""

    def correct(self, correction: Correction, energy: np.ndarray, *, is_first: bool) -> np.ndarray:
        """B (bins, sources, sources)."""

    def rescaled(self, matrices: np.ndarray) -> np.ndarray:
        """B W, with each row at the scale of its microphone."""

    def is_better(self, longer: Linear, shorter: Linear) -> bool: ...

    def polish(self, linear: Linear, first: Linear) -> Polish:
        """For `linear`. `first` is the filter at the first window."""

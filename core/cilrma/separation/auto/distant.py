"""The recipe for arrays and pairs, which goes on from the result of the ILRMA stages."""

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.separation.demixing.guided import Correction, Linear, per_short_bin
from cilrma.separation.filters.polish import Polish
from cilrma.separation.smoothing import bell, power_of, smoothed

_SWEEPS = 2


class DistantRecipe:
    adds_up = True

    def first_guide(self, start: Linear) -> np.ndarray:
        return _polish(10 * _inconsistent_share(start)).applied(start.tracks, start.stft.rate)

    def next_guide(self, linear: Linear, polish: Polish) -> np.ndarray:
        return polish.applied(linear.tracks, linear.stft.rate)

    def variance(self, guide: np.ndarray, stft: Stft) -> np.ndarray:
        """The floor stands for what the guide gets wrong: about 1% of all sound in the cell."""
        P = smoothed(power_of(guide, stft), bell(0.5), bell(1))
        return P + (1e-2 * P.sum(axis=0) + 1e-6 * P.mean(axis=(0, 1)) + np.float32(1e-18))

    def correct(self, correction: Correction, energy: np.ndarray, *, is_first: bool) -> np.ndarray:
        """The first window has many frames, and stray bins to mend, which shrinking would keep."""
        return correction.full(_SWEEPS) if is_first else correction.shrunk(_SWEEPS, energy)

    def rescaled(self, matrices: np.ndarray) -> np.ndarray:
        return matrices  # B keeps the sum of the tracks, and so their scale

    def is_better(self, longer: Linear, shorter: Linear) -> bool:
        return longer.inconsistency < shorter.inconsistency

    def polish(self, linear: Linear, first: Linear) -> Polish:
        """At long windows the inconsistency falls faster than the leak does, so the first window's counts too."""
        return _polish(20 * np.sqrt(_inconsistent_share(linear) * _inconsistent_share(first)))


def _inconsistent_share(linear: Linear) -> np.ndarray:
    """(short bins, sources): each track's inconsistent energy, as a share of the energy of all."""
    inconsistent, energy = (per_short_bin(one, linear.stft) for one in (linear.inconsistent, linear.energy))
    return inconsistent / (energy.sum(axis=1, keepdims=True) + 1e-30)


def _polish(shares: np.ndarray) -> Polish:
    return Polish(shares[:, :, None].repeat(shares.shape[1], axis=2).astype(np.float32), is_close=False)

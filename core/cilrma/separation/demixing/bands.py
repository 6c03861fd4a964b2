"""Telling the bins that hold the sources from those that are empty, or hold only hiss.

The low-rank model and the alignment weigh every bin alike, however faint. In narrow-band sound at a high
sample rate, the empty bins would outvote the rest.
"""

import numpy as np

from cilrma.separation import kernels

_EMPTY = 1e-6  # of the mean power of all bins
_FAINT = 1e-3
_STEADY = 2.4  # mean(p²) / mean(p)² over time is 2 for steady noise, and more for sound that comes and goes
_SMOOTHING = 0.01  # share of the bins over which both are averaged
_FEW = 0.2  # so small a share of empty bins does no harm


def sounding_bins(power: np.ndarray, n_bins: int) -> np.ndarray:
    """True for each bin that counts, given the mixture's tiled power."""
    width = 2 * round(_SMOOTHING * n_bins / 2) + 1

    def by_bin(tiles: np.ndarray) -> np.ndarray:
        return kernels.lanes.from_tiles(tiles[:, :, None], n_bins)[:, 0] / power.shape[2]

    def smoothed(values: np.ndarray) -> np.ndarray:
        return np.convolve(np.pad(values.mean(axis=0), width // 2, "reflect"), np.ones(width) / width, "valid")

    mean = by_bin(power.sum(axis=2, dtype=float))
    square = by_bin(np.einsum("ntjl,ntjl->ntl", power, power, dtype=float))
    level, unrest = smoothed(mean) / mean.mean(), smoothed(square / (mean**2 + 1e-300))
    is_empty = (level < _EMPTY) | ((level < _FAINT) & (unrest < _STEADY))
    return ~is_empty if is_empty.mean() > _FEW else np.ones(n_bins, bool)

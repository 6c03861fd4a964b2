"""With microphones to spare, ILRMA can give one source two tracks, each with some of its bands. This joins them."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from cilrma.separation.analysis.counting import BAND_HZ, evidence
from cilrma.separation.filters.separator import Separator
from cilrma.separation.smoothing import power_of, short_stft
from cilrma.separation.spectra import rebinned

_PART = 0.3  # of the evidence for a whole source
_MOST_OVERLAP = 0.35  # of their bands: parts of a source have about 0.1, and two talkers over 0.8
_LEAST_LIKENESS = 0.4  # parts of a source have over 0.5
_SEAM_HZ = 200


def gathered(separator: Separator, inputs: np.ndarray) -> Separator:
    """With the rows of each such pair swapped, so that one track has all. `inputs` is what it was fitted to."""
    from scipy.ndimage import gaussian_filter1d

    if separator.n_sources < 3:
        return separator
    tracks = separator.applied(inputs)
    stft, found = short_stft(separator.stft.rate, 1 / 2), evidence(tracks, separator.stft.rate)
    parts = [n for n in np.argsort(-found).tolist() if found[n] > _PART]
    shares = power_of(tracks, stft, min(round(BAND_HZ[1] / stft.bin_hz), stft.n_bins))
    shares /= shares.sum(axis=0) + np.float32(1e-18)
    shares -= shares.mean(axis=1, keepdims=True)
    swing = gaussian_filter1d(shares.var(axis=1), 1, axis=1)  # large in the bands where a track holds a source
    matrices = separator.matrices.copy()
    for whole, part in combinations(parts, 2):
        pair, moves = [whole, part], swing[part] > swing[whole]
        if swing[pair].min(axis=0).sum() > _MOST_OVERLAP * swing[pair].sum(axis=1).min():
            continue
        if _likeness(shares[whole] * ~moves, shares[part] * moves, round(_SEAM_HZ / stft.bin_hz)) < _LEAST_LIKENESS:
            continue  # two instruments of different range
        shares[pair] = np.where(moves, shares[pair[::-1]], shares[pair])
        swing[pair] = np.where(moves, swing[pair[::-1]], swing[pair])
        bins = rebinned(np.pad(moves, (0, stft.n_bins - len(moves)), "edge"), stft, separator.stft)
        matrices[:, pair] = np.where(bins[:, None, None], matrices[:, pair[::-1]], matrices[:, pair])
    return replace(separator, matrices=matrices)


def _likeness(first: np.ndarray, second: np.ndarray, reach: int) -> float:
    """The correlation over time of two (frames, bins) that have no bin in common, where their bins meet."""
    from scipy.ndimage import uniform_filter1d

    first, second = (uniform_filter1d(one, 2 * reach + 1, axis=1, mode="constant") for one in (first, second))
    return float((first * second).sum() / (np.linalg.norm(first, axis=0) @ np.linalg.norm(second, axis=0) + 1e-30))

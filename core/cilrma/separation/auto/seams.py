"""Above some frequency, two tracks can have each other's source. This finds such seams, and swaps the rows back.

Aligning bin by bin cannot: each bin agrees with those on its own side. The treble is also a poor guide to the bass,
since a voice's hisses come between its vowels. So only the two bands that meet at a seam are compared.
"""

import numpy as np

from cilrma.separation.auto.counting import evidence
from cilrma.separation.judging.signs import activity_of
from cilrma.separation.separator import Separator
from cilrma.separation.smoothing import power_of, short_stft

_BAND_HZ = 500  # with 200, the notes of an instrument pass for seams
_EDGE_BINS = 10
_LEAST_GAIN = 0.12  # in correlation; true seams have 0.16 to 0.8, and other places up to 0.05
_MOST_SEAMS = 8


def mended(separator: Separator, inputs: np.ndarray) -> Separator:
    """`inputs` is what it was fitted to."""
    tracks = separator.applied(inputs)
    stft = short_stft(separator.stft.rate, 1 / 2)
    sources = np.flatnonzero(evidence(tracks, stft.rate) > 1) if len(tracks) > 2 else np.arange(2)
    if len(sources) < 2:
        return separator
    activity = activity_of(power_of(tracks[sources], stft) + np.float32(1e-18))
    order = np.tile(np.arange(len(tracks)), (stft.n_bins, 1))
    for _ in range(_MOST_SEAMS):
        gains = _gains(activity, round(_BAND_HZ / stft.bin_hz))
        if not gains.max() > _LEAST_GAIN:
            break
        at, *pair = (int(index) for index in np.unravel_index(gains.argmax(), gains.shape))
        at += _EDGE_BINS
        activity[pair, :, at:] = activity[pair[::-1], :, at:]
        order[at:, sources[pair]] = order[at:, sources[pair[::-1]]]
    return separator.reordered_by_bin(order, stft)


def _gains(activity: np.ndarray, reach: int) -> np.ndarray:
    """(bins less the edges, n, m): how much more the `reach` bins on each side are alike if n and m swap there.

    `activity` is (tracks, frames, bins).
    """
    n_bins, sums = activity.shape[2], np.pad(activity.cumsum(axis=2), ((0, 0), (0, 0), (1, 0))).transpose(2, 0, 1)
    at = np.arange(_EDGE_BINS, n_bins - _EDGE_BINS)
    below, above = sums[at] - sums[np.maximum(at - reach, 0)], sums[np.minimum(at + reach, n_bins)] - sums[at]

    def of_pairs(values: np.ndarray) -> np.ndarray:
        return values[:, :, None] + values[:, None, :]

    likeness = below @ above.swapaxes(1, 2)
    gains = likeness + likeness.swapaxes(1, 2) - of_pairs(np.diagonal(likeness, axis1=1, axis2=2))
    sizes = of_pairs(np.square(below).sum(axis=2)) * of_pairs(np.square(above).sum(axis=2))
    return np.asarray(gains / (2 * np.sqrt(sizes) + 1e-12))

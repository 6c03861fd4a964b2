"""Block permutations: above some frequency, two tracks have each other's source.

Aligning bin by bin cannot mend them: each bin agrees with those on its own side. The treble is also a poor guide to the
bass, since a voice's hisses come between its vowels. So only the two bands that meet at a boundary are compared.
"""

import numpy as np

_BAND_HZ = 500  # with 200, the notes of an instrument pass for blocks
_EDGE_BINS = 10
_LEAST_GAIN = 0.12  # in correlation; true boundaries have 0.16 to 0.8, and other places up to 0.05
_MOST_BLOCKS = 8


def find_block_order(P: np.ndarray, bin_hz: float) -> np.ndarray:
    """order[i, n]: the track of bin i that belongs in place n, from positive power (tracks, frames, bins)."""
    activity, order = activity_of(P), np.tile(np.arange(len(P)), (P.shape[2], 1))
    for _ in range(_MOST_BLOCKS):
        gains = _gains(activity, round(_BAND_HZ / bin_hz))
        if not gains.max() > _LEAST_GAIN:
            break
        at, *pair = (int(index) for index in np.unravel_index(gains.argmax(), gains.shape))
        at += _EDGE_BINS
        activity[pair, :, at:] = activity[pair[::-1], :, at:]
        order[at:, pair] = order[at:, pair[::-1]]
    return order


def activity_of(P: np.ndarray) -> np.ndarray:
    """How each track's share of a bin's positive power swings while there is sound. Every bin has length 1."""
    total = P.sum(axis=0)
    heard = total / (total + 0.05 * total.mean(axis=0))
    shares = P / total
    activity = (shares - (shares * heard).sum(axis=1, keepdims=True) / heard.sum(axis=0)) * heard
    activity /= np.sqrt(np.square(activity).sum(axis=(0, 1))) + np.float32(1e-12)
    return np.asarray(activity)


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

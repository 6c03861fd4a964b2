"""Block permutations in the bass, where a voice has few harmonics but most of its energy.

A low bin comes and goes with the pitch, so the loudness of the rest of the voice says little about it. But whenever it
holds a harmonic, so do the bins at twice and three times its frequency. One bin's likeness to those is too unsure to go
by, so whole blocks are swapped, between boundaries across which the tracks are least alike.
"""

from itertools import combinations

import numpy as np

WINDOW_MS = 256  # parts the harmonics of two voices, and still follows their pitch
_BAND_HZ = (60, 500)
_MULTIPLES = (2, 3)
TOP_HZ = _MULTIPLES[-1] * _BAND_HZ[1] + 50
# What a boundary costs, in one bin's likeness: at least, and where the tracks go on unchanged across it. Set on six
# scenes where all talk at once, in which halving either costs 0.2 dB.
_LEAST_COST, _FULL_COST = 0.1, 6
_USUAL_FRAMES = 220  # 14 s, as in those scenes. In a shorter clip more is chance, so a boundary costs more
_PASSES = 3


def find_bass_order(P: np.ndarray, bin_hz: float, is_source: np.ndarray) -> np.ndarray:
    """order[i, n]: the track of bin i that belongs in place n, from the power (tracks, frames, bins) up to TOP_HZ.

    A track that is no source has no harmonics, and takes what the others leave.
    """
    from scipy.ndimage import uniform_filter1d

    order = np.tile(np.arange(len(P)), (P.shape[2], 1))
    low, high = (min(round(hertz / bin_hz), (P.shape[2] - 1) // _MULTIPLES[-1]) for hertz in _BAND_HZ)
    bins, amplitude = np.arange(low, high), np.sqrt(P)
    above = [np.sqrt(uniform_filter1d(P, 3, axis=2)[..., k * bins].clip(0)) for k in _MULTIPLES]
    expected = _swings(np.prod(above, axis=0) ** (1 / len(above)), axis=1) * is_source[:, None, None]
    heard = _swings(amplitude[..., low - 2 : high + 3], axis=(0, 1))
    for a, b in list(combinations(range(len(P)), 2)) * _PASSES:
        apart = heard[a] - heard[b]
        gains = ((expected[b] - expected[a]) * apart[:, 2:-3]).sum(axis=0)
        beside = apart[:, :-1] + apart[:, 1:]  # two bins on each side, less those that touch: a window smears them
        likeness = (beside[:, :-4] * beside[:, 4:]).sum(axis=0) / 4
        costs = (_LEAST_COST + _FULL_COST * likeness.clip(0)) * max(_USUAL_FRAMES / P.shape[1], 1)
        swapped = np.flatnonzero(_best_swaps(gains, costs))
        heard[np.c_[[a, b]], :, swapped + 2] = heard[np.c_[[b, a]], :, swapped + 2]
        order[swapped + low, np.c_[[a, b]]] = order[swapped + low, np.c_[[b, a]]]
    return order


def _swings(amplitude: np.ndarray, axis: int | tuple[int, int]) -> np.ndarray:
    """(tracks, frames, bins), less the mean over time, and of length 1 along `axis`."""
    swings = amplitude - amplitude.mean(axis=1, keepdims=True)
    return np.asarray(swings / (np.sqrt(np.square(swings).sum(axis=axis, keepdims=True)) + np.float32(1e-18)))


def _best_swaps(gains: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Which bins to swap, by Viterbi's algorithm. `costs[i]` is for a boundary above bin i. Higher bins stay."""
    lead, leads = 0.0, []  # of the best path that swaps a bin, over the best that does not
    for gain, cost in zip(gains.tolist(), costs.tolist(), strict=True):
        leads.append(lead + gain)
        lead = min(max(lead + gain, -cost), cost)
    swaps = np.zeros(len(gains) + 1, bool)
    for at in reversed(range(len(gains))):
        swaps[at] = leads[at] > (-costs[at] if swaps[at + 1] else costs[at])
    return swaps[:-1]

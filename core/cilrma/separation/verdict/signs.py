"""What can be measured without the true sources. Spectrograms are complex64 (tracks, frames, bins), 32 ms apart."""

import numpy as np

from cilrma.separation.alignment.by_block import activity_of
from cilrma.separation.analysis.sensor_noise import is_drowned as is_drowned  # released here
from cilrma.separation.smoothing import bell, power, smoothed

BLOCK_FRAMES = 8
_CHANCE = 1.2 / BLOCK_FRAMES  # the coherence of unrelated tracks


def shared_energy(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each block of frames, the energy that the weaker of two tracks has in common with the other, and all."""
    shared, energy = shared_by_track(Y)
    return shared.sum(axis=0), energy.sum(axis=0)


def shared_by_track(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same as (tracks, blocks). What two have in common counts as a leak into the weaker."""
    n_tracks, n_frames, n_bins = Y.shape
    blocks = Y[:, : n_frames // BLOCK_FRAMES * BLOCK_FRAMES].reshape(n_tracks, -1, BLOCK_FRAMES, n_bins)
    energy = power(blocks).sum(axis=2, dtype=float) + 1e-30
    shared = np.zeros(energy.shape[:2])
    for m, n in zip(*np.triu_indices(n_tracks, 1), strict=True):
        coherence = power((blocks[m] * blocks[n].conj()).sum(axis=1, dtype=complex)) / (energy[m] * energy[n])
        common, is_weaker = (coherence - _CHANCE) * np.minimum(energy[m], energy[n]), energy[m] < energy[n]
        shared[m] += common.sum(axis=1, where=is_weaker)
        shared[n] += common.sum(axis=1, where=~is_weaker)
    return shared, energy.sum(axis=2)


def togetherness(P: np.ndarray) -> float:
    """How many times more of the tracks' power is in the same cells than when they are moved against each other."""

    def overlap(shift: int) -> float:
        moved = np.array([np.roll(one, shift * n, axis=0) for n, one in enumerate(P)])
        return float((moved.sum(axis=0) - moved.max(axis=0)).sum(dtype=float)) + 1e-30

    return 2 * overlap(0) / (overlap(17) + overlap(-23))


def astray(P: np.ndarray) -> float:
    """The share of the bins whose tracks come and go unlike those of the other bins."""
    activity = activity_of(P)
    usual = activity.mean(axis=2)
    likeness = np.einsum("nji,nj->i", activity, usual / (np.linalg.norm(usual) + 1e-12))
    return float(np.average(likeness < 0.05, weights=P.sum(axis=(0, 1))))


def liveliness(P: np.ndarray) -> np.ndarray:
    """By how many dB the typical bin of each track rises and falls. Steady noise has about 5."""
    P = smoothed(P, bell(2), bell(1))
    low, high = np.log10(np.percentile(P[:, 3:-3] if P.shape[1] > 12 else P, [10, 90], axis=1))
    return 10 * np.average(high - low, axis=1, weights=P.mean(axis=1))


def depth(X: np.ndarray) -> float:
    """The share of the microphones' common sound that is out of phase, as a room's is and a panned mix's is not."""
    cross, is_even = X[1:] * X[0].conj(), np.arange(X.shape[1]) // BLOCK_FRAMES % 2 == 0
    # Two halves, since what is out of phase by chance differs between them.
    even, odd = (cross[:, half].sum(axis=1, dtype=complex) for half in (is_even, ~is_even))
    powers = power(X).sum(axis=1, dtype=float)
    scale = powers[1:] * powers[0] + 1e-30  # every bin counts alike: in the lowest, all microphones are in phase
    return float(
        ((even.imag * odd.imag / scale).sum(axis=1) / ((np.abs(even * odd) / scale).sum(axis=1) + 1e-30)).max()
    )

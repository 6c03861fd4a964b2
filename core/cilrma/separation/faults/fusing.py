"""From readings of the ratios between microphones to a gain for each, which changes no more than it must."""

from dataclasses import dataclass

import numpy as np

_STEPS = 6
# These were set on podcasts and calls with knobs, levellers and compressors.
_STIFFNESS = 4  # the price of a small change, for each dB
_SLIGHT_DB, _JUMP_DB = 0.05, 0.2  # a frame; the price is a square up to the first, and nearly flat past the last
_OUTLIER_DB = 2
_TO_ZERO = 1e-6


@dataclass(frozen=True, eq=False)
class Readings:
    pairs: list[tuple[int, int]]
    decibels: np.ndarray  # (pairs, frames): the first microphone's gain over the second's
    precision: np.ndarray  # the same shape, in 1/dB²; 0 where nothing could be read
    n_mics: int


def fused(readings: Readings, *, with_offsets: bool = False, start: np.ndarray | None = None) -> np.ndarray:
    """(microphones, frames) in dB, by reweighted least squares. They begin at `start`, if that is given.

    `with_offsets` lets each pair be off by a constant, as it is while its path was fitted to a gain that changes.
    """
    from scipy.linalg import solveh_banded

    M, L, (P, J) = readings.n_mics, readings.decibels, readings.decibels.shape
    weights, stiffness = readings.precision / (1 + np.square(L / 10)), np.full((J - 1, M), float(_STIFFNESS))
    for _ in range(_STEPS):
        bands, sides = np.zeros((M + 1, J, M)), np.zeros((P * with_offsets + 1, J, M))
        bands[0] += _TO_ZERO + np.pad(stiffness, ((1, 0), (0, 0))) + np.pad(stiffness, ((0, 1), (0, 0)))
        bands[M, :-1] = -stiffness
        if start is not None:
            bands[0, 0], sides[-1, 0] = bands[0, 0] + 1, start
        for p, (m, n) in enumerate(readings.pairs):
            bands[0][:, [m, n]] += weights[p, :, None]
            bands[abs(m - n), :, min(m, n)] -= weights[p]
            sides[-1][:, [m, n]] += np.outer(weights[p] * L[p], [1, -1])
            if with_offsets:
                sides[p][:, [m, n]] = np.outer(weights[p], [1, -1])
        sides = sides.reshape(len(sides), -1)
        solved, offsets = solveh_banded(bands.reshape(M + 1, -1), sides.T, lower=True), np.zeros(P)
        if with_offsets:  # by the Schur complement
            products = sides[:-1] @ solved
            complement = np.diag(weights.sum(axis=1) + 0.01) - products[:, :-1]
            offsets = np.linalg.solve(complement, (weights * L).sum(axis=1) - products[:, -1])
        gains = (solved[:, -1] - solved[:, :-1] @ offsets[: len(sides) - 1]).reshape(J, M)
        errors = L - offsets[:, None] - np.array([gains[:, m] - gains[:, n] for m, n in readings.pairs])
        weights, changes = readings.precision / (1 + np.square(errors / _OUTLIER_DB)), np.diff(gains, axis=0) ** 2
        stiffness = _STIFFNESS / np.sqrt((changes + _SLIGHT_DB**2) * (1 + changes / _JUMP_DB**2))
    return np.asarray(gains.T)

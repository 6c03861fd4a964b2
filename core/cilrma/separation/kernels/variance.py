"""Kernels of the low-rank source model R = T V.

p: power and T: bases, as `lanes` lays them out; V is (sources, frames, K). `live` (tiles, WIDTH) is 1 for
a bin that counts towards V and the cost, and 0 for the others and for the filling of the last tile.
"""

import numpy as np

from cilrma.separation.kernels.compiling import inlined, kernel
from cilrma.separation.kernels.lanes import WIDTH, Lanes, load, log, splat, sqrt, store, total

# This share of a bin's mean power is added to each of its frames. Without it one frame's variance can
# sink until the covariance is singular.
FLOOR = 1e-10
# Added to T, V and R. It keeps empty bins finite, and products clear of the slow denormal range.
TINY = 1e-15
BAND = 8  # tiles that share one pass over V; their power stays in cache between the two updates
_BLOCK = 32  # frames whose part of the update of T is summed in registers
_SUMMED = 16  # frames of the cost that are added up in float32


@inlined
def variance(T: np.ndarray, V: np.ndarray, n: int, t: int, j: int) -> Lanes:
    """r_ijn = Σ_k t_ikn v_kjn."""
    r = splat(TINY)
    for k in range(V.shape[2]):
        r += load(T, (n, t, k)) * V[n, j, k]
    return r


@inlined
def _floor(p: np.ndarray, n: int, t: int) -> Lanes:
    power = splat(0)
    for j in range(p.shape[2]):
        power += load(p, (n, t, j))
    return power * (FLOOR / p.shape[2])


@inlined
def _update_bases(
    p: np.ndarray, T: np.ndarray, V: np.ndarray, n: int, t: int, floor: Lanes, work: np.ndarray, block: np.ndarray
) -> None:
    """T ← T·sqrt((P/R²)Vᵀ / (1/R)Vᵀ)."""
    for k in range(V.shape[2]):
        store(work, (0, k), splat(0))
        store(work, (1, k), splat(0))
    for first in range(0, V.shape[1], _BLOCK):
        count = min(_BLOCK, V.shape[1] - first)
        for f in range(count):
            inverse = 1 / variance(T, V, n, t, first + f)
            store(block, (0, f), (load(p, (n, t, first + f)) + floor) * inverse * inverse)
            store(block, (1, f), inverse)
        for k in range(V.shape[2]):
            above, below = load(work, (0, k)), load(work, (1, k))
            for f in range(count):
                v = V[n, first + f, k]
                above += load(block, (0, f)) * v
                below += load(block, (1, f)) * v
            store(work, (0, k), above)
            store(work, (1, k), below)
    for k in range(V.shape[2]):
        step = sqrt(load(work, (0, k)) / load(work, (1, k)))
        store(T, (n, t, k), load(T, (n, t, k)) * step + TINY)


@inlined
def _sum_for_activations(
    p: np.ndarray,
    T: np.ndarray,
    V: np.ndarray,
    live: np.ndarray,
    n: int,
    first: int,
    count: int,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    """out[0] = Tᵀ(P/R²) and out[1] = Tᵀ(1/R) over `count` tiles, whose floors are in work[2]."""
    for j in range(V.shape[1]):
        for b in range(count):
            inverse = load(live, (first + b,)) / variance(T, V, n, first + b, j)
            store(work, (0, b), (load(p, (n, first + b, j)) + load(work, (2, b))) * inverse * inverse)
            store(work, (1, b), inverse)
        for k in range(V.shape[2]):
            above = below = splat(0)
            for b in range(count):
                basis = load(T, (n, first + b, k))
                above += load(work, (0, b)) * basis
                below += load(work, (1, b)) * basis
            out[0, j, k], out[1, j, k] = total(above), total(below)


@kernel
def update_bands(
    p: np.ndarray,
    T: np.ndarray,
    V: np.ndarray,
    live: np.ndarray,
    sums: np.ndarray,
    work: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Update T, and put each band's part of V's update in sums (sources, bands, 2, frames, K).

        t_ikn ← t_ikn · √(Σ_j p_ijn v_kjn / r_ijn² ÷ Σ_j v_kjn / r_ijn)    (the paper's eq. 23)
        sums[n, band] = Σ_i p_ijn t_ikn / r_ijn² and Σ_i t_ikn / r_ijn, over the band's live bins, with the new T

    `start:stop` counts through the bands of all sources. work is (3, max(K, BAND), WIDTH).
    """
    block = np.empty((2, _BLOCK, WIDTH), np.float32)
    for job in range(start, stop):
        n, band = divmod(job, sums.shape[1])
        first = band * BAND
        count = min(BAND, p.shape[1] - first)
        for b in range(count):
            floor = _floor(p, n, first + b)
            store(work, (2, b), floor)
            _update_bases(p, T, V, n, first + b, floor, work, block)
        _sum_for_activations(p, T, V, live, n, first, count, work, sums[n, band])


@kernel
def update_activations(V: np.ndarray, sums: np.ndarray) -> None:
    """v_kjn ← v_kjn · √(Σ_i p_ijn t_ikn / r_ijn² ÷ Σ_i t_ikn / r_ijn), the paper's eq. 24.

    It uses up the `sums` (sources, bands, 2, frames, K) of `update_bands`.
    """
    for n in range(V.shape[0]):
        for band in range(1, sums.shape[1]):
            whole, part = sums[n, 0].reshape(-1), sums[n, band].reshape(-1)
            for index in range(whole.size):
                whole[index] += part[index]
        for j in range(V.shape[1]):
            for k in range(V.shape[2]):
                V[n, j, k] = V[n, j, k] * np.sqrt(sums[n, 0, 0, j, k] / sums[n, 0, 1, j, k]) + TINY


@kernel
def misfit(
    p: np.ndarray, T: np.ndarray, V: np.ndarray, live: np.ndarray, out: np.ndarray, start: int, stop: int
) -> None:
    """out[t] += Σ_ijn (p_ijn / r_ijn + log r_ijn) over the live bins of tile t. out is (tiles,)."""
    for n in range(p.shape[0]):
        for t in range(start, stop):
            floor, is_bin = _floor(p, n, t), load(live, (t,))
            for first in range(0, p.shape[2], _SUMMED):
                part = splat(0)
                for j in range(first, min(first + _SUMMED, p.shape[2])):
                    r = variance(T, V, n, t, j)
                    part += (load(p, (n, t, j)) + floor) / r + log(r)
                out[t] += total(part * is_bin)

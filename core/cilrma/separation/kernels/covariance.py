"""Accumulating the weighted covariances of a tile, on lanes in float32. `demixing` solves with them."""

import numpy as np

from cilrma.separation.kernels.compiling import inlined
from cilrma.separation.kernels.lanes import add_to, load, splat, store
from cilrma.separation.kernels.spectra import demixed
from cilrma.separation.kernels.variance import FLOOR, variance

_LOADING = 1e-6  # covers the rounding of the float32 sums, so that U stays positive definite


@inlined
def accumulate(
    x: np.ndarray, w: np.ndarray, T: np.ndarray, V: np.ndarray, t: int, U: np.ndarray, work: np.ndarray
) -> None:
    """U[n, a, b] = mean_j(y_a conj(y_b) / r_n) for a ≤ b, as (N, N, N, 2, WIDTH). work is (5, N, WIDTH).

    The covariance of y, not of x: it is close to diagonal, which float32 holds far better.
    """
    J, N = x.shape[1], w.shape[1]
    REAL, IMAG, WEIGHT, ALL_WEIGHT, ALL_POWER = 0, 1, 2, 3, 4
    U.fill(0)
    work.fill(0)
    for j in range(J):
        for n in range(N):
            real, imag = demixed(x, w, t, j, n)
            weight = (1 / J) / (variance(T, V, n, t, j) if V.shape[2] else load(T, (n, t, j)))
            store(work, (REAL, n), real)
            store(work, (IMAG, n), imag)
            store(work, (WEIGHT, n), weight)
            add_to(work, (ALL_WEIGHT, n), weight)
        for a in range(N):
            real, imag = load(work, (REAL, a)), load(work, (IMAG, a))
            power = real * real + imag * imag
            add_to(work, (ALL_POWER, a), power)
            for n in range(N):
                add_to(U, (n, a, a, 0), power * load(work, (WEIGHT, n)))
            for b in range(a + 1, N):
                c, d = load(work, (REAL, b)), load(work, (IMAG, b))
                cross_real, cross_imag = real * c + imag * d, imag * c - real * d
                for n in range(N):
                    weight = load(work, (WEIGHT, n))
                    add_to(U, (n, a, b, 0), cross_real * weight)
                    add_to(U, (n, a, b, 1), cross_imag * weight)
    # The model saw the power with its floor. U must too, or silent frames make the scale grow without end.
    for n in range(N):
        for a in range(N):
            floor = load(work, (ALL_POWER, a)) * (FLOOR / J) * load(work, (ALL_WEIGHT, n))
            loading = splat(1 + _LOADING * (a != n))
            store(U, (n, a, a, 0), (load(U, (n, a, a, 0)) + floor) * loading)


@inlined
def entry(U: np.ndarray, n: int, a: int, b: int, lane: int) -> complex:
    """U[n, a, b] of one bin, on either side of the diagonal."""
    if a <= b:
        return complex(np.float64(U[n, a, b, 0, lane]), np.float64(U[n, a, b, 1, lane]))
    return complex(np.float64(U[n, b, a, 0, lane]), -np.float64(U[n, b, a, 1, lane]))

"""The kernel of the multichannel Wiener filter for x ~ N(0, Σ) with Σ = Σ_n v_n R_n, on lanes and in float32."""

import numpy as np

from cilrma.separation.kernels.compiling import inlined, kernel
from cilrma.separation.kernels.lanes import load, splat, store


@inlined
def _invert(S: np.ndarray, D: int) -> None:
    """S (D, D, 2, WIDTH) ← S⁻¹ by Gauss-Jordan. It is positive definite, and so needs no pivoting."""
    for k in range(D):
        pivot = 1 / load(S, (k, k, 0))
        store(S, (k, k, 0), splat(1))
        store(S, (k, k, 1), splat(0))
        for b in range(D):
            store(S, (k, b, 0), load(S, (k, b, 0)) * pivot)
            store(S, (k, b, 1), load(S, (k, b, 1)) * pivot)
        for a in range(D):
            if a != k:
                real, imag = load(S, (a, k, 0)), load(S, (a, k, 1))
                store(S, (a, k, 0), splat(0))
                store(S, (a, k, 1), splat(0))
                for b in range(D):
                    c, d = load(S, (k, b, 0)), load(S, (k, b, 1))
                    store(S, (a, b, 0), load(S, (a, b, 0)) - real * c + imag * d)
                    store(S, (a, b, 1), load(S, (a, b, 1)) - real * d - imag * c)


@kernel
def solve(
    x: np.ndarray, v: np.ndarray, R: np.ndarray, S: np.ndarray, u: np.ndarray, ratio: np.ndarray, start: int, stop: int
) -> None:
    """u = Σ⁻¹x, and ratio_n = uᴴR_n u / tr(Σ⁻¹R_n), for the tiles `start:stop`.

    x and u are spectra, v and ratio powers, R is (tiles, sources, D, D, 2, WIDTH), and S (D, D, 2, WIDTH) scratch.
    """
    N, D = R.shape[1], R.shape[2]
    for t in range(start, stop):
        for j in range(x.shape[1]):
            for a in range(D):
                for b in range(a + 1):
                    real = imag = splat(0)
                    for n in range(N):
                        real += load(v, (n, t, j)) * load(R, (t, n, a, b, 0))
                        imag += load(v, (n, t, j)) * load(R, (t, n, a, b, 1))
                    store(S, (b, a, 0), real)
                    store(S, (b, a, 1), 0 - imag)
                    store(S, (a, b, 0), real)
                    store(S, (a, b, 1), imag)
            _invert(S, D)
            for a in range(D):
                real = imag = splat(0)
                for b in range(D):
                    c, d = load(x, (t, j, 2 * b)), load(x, (t, j, 2 * b + 1))
                    real = real + load(S, (a, b, 0)) * c - load(S, (a, b, 1)) * d
                    imag = imag + load(S, (a, b, 0)) * d + load(S, (a, b, 1)) * c
                store(u, (t, j, 2 * a), real)
                store(u, (t, j, 2 * a + 1), imag)
            for n in range(N):
                seen = expected = splat(0)
                for a in range(D):
                    real, imag = load(u, (t, j, 2 * a)), load(u, (t, j, 2 * a + 1))
                    for b in range(a + 1):
                        c, d, twice = load(u, (t, j, 2 * b)), load(u, (t, j, 2 * b + 1)), 2 - (a == b)
                        p, q = load(R, (t, n, a, b, 0)) * twice, load(R, (t, n, a, b, 1)) * twice
                        seen += (real * c + imag * d) * p + (imag * c - real * d) * q
                        expected += load(S, (a, b, 0)) * p + load(S, (a, b, 1)) * q
                store(ratio, (n, t, j), seen / expected)

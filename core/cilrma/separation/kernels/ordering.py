"""Kernels that compare the sources of each bin with those of other bins."""

import numpy as np

from cilrma.separation.kernels.compiling import kernel
from cilrma.separation.kernels.lanes import WIDTH, add_to, load, splat, sqrt, store


@kernel
def activity(p: np.ndarray, out: np.ndarray, start: int, stop: int) -> None:
    """Each source's share of each bin's power over time, less its mean, at unit length.

        s_ijn = p_ijn / Σ_m p_ijm,    out[i, n] = (s_in − mean_j s_ijn) / ‖s_in − mean_j s_ijn‖

    p is the tiled power, and is used up. out is (bins, sources, frames).
    """
    N, _, J, _ = p.shape
    for t in range(start, stop):
        for j in range(J):
            power = splat(1e-30)
            for n in range(N):
                power += load(p, (n, t, j))
            for n in range(N):
                store(p, (n, t, j), load(p, (n, t, j)) / power)
        for n in range(N):
            mean, length = splat(0), splat(1e-12)
            for j in range(J):
                mean += load(p, (n, t, j)) * (1 / J)
            for j in range(J):
                add_to(p, (n, t, j), 0 - mean)
                length += load(p, (n, t, j)) * load(p, (n, t, j))
            scale = 1 / sqrt(length)
            for j in range(J):
                store(p, (n, t, j), load(p, (n, t, j)) * scale)
            for i in range(t * WIDTH, min((t + 1) * WIDTH, out.shape[0])):
                for j in range(J):
                    out[i, n, j] = p[n, t, j, i - t * WIDTH]


@kernel
def agreement(a: np.ndarray, reach: int) -> np.ndarray:
    """S[i, n, m]: the product of source m of bin i with source n summed over the other bins within `reach`.

        S_inm = Σ_j a_imj · Σ_{0 < |h − i| ≤ reach} a_hnj

    a is (bins, sources, frames), and S (bins, sources, sources).
    """
    I, N, J = a.shape
    S = np.empty((I, N, N), np.float32)
    near = np.zeros((N, J), np.float32)
    for i in range(-reach, I):
        for other, sign in ((i + reach, np.float32(1)), (i - reach - 1, np.float32(-1))):
            if 0 <= other < I:
                for n in range(N):
                    for j in range(J):
                        near[n, j] += sign * a[other, n, j]
        if i >= 0:
            for n in range(N):
                for m in range(N):
                    product = np.float32(0)
                    for j in range(J):
                        product += (near[n, j] - a[i, n, j]) * a[i, m, j]
                    S[i, n, m] = product
    return S

"""The kernel of the full-rank spatial model, in which a cell is x ~ N(0, Σ) with Σ = Σ_n v_n R_n."""

import numpy as np

from cilrma.separation.kernels.compiling import kernel


@kernel
def explain(
    x: np.ndarray, v: np.ndarray, R: np.ndarray, u: np.ndarray, ratio: np.ndarray, slope: np.ndarray, cost: np.ndarray
) -> None:
    """u = Σ⁻¹x, ratio_n = uᴴR_n u / tr(Σ⁻¹R_n), and slope_n = Σ_j v_n (u uᴴ − Σ⁻¹).

    cost (bins,) gains Σ_j (xᴴu + log det Σ).

    x and u are (bins, frames, microphones), v and ratio (bins, sources, frames),
    R and slope (bins, sources, microphones, microphones).
    """
    I, J, M = x.shape
    N = v.shape[1]
    S, w = np.empty((M, M), np.complex128), np.empty(M, np.complex128)
    for i in range(I):
        for j in range(J):
            for a in range(M):
                for b in range(M):
                    total = 0j
                    for n in range(N):
                        total += v[i, n, j] * R[i, n, a, b]
                    S[a, b] = total
            determinant = 1.0
            for k in range(M):  # Gauss-Jordan in place; Σ is positive definite, so it needs no pivoting
                pivot = 1 / S[k, k].real
                S[k, k], determinant = 1, determinant / pivot
                for b in range(M):
                    S[k, b] *= pivot
                for a in range(M):
                    if a != k:
                        factor, S[a, k] = S[a, k], 0
                        for b in range(M):
                            S[a, b] -= factor * S[k, b]
            for a in range(M):
                total = 0j
                for b in range(M):
                    total += S[a, b] * x[i, j, b]
                w[a] = u[i, j, a] = total
                cost[i] += (total * x[i, j, a].conjugate()).real
            cost[i] += np.log(determinant)
            for n in range(N):
                seen = expected = 0.0
                for a in range(M):
                    for b in range(M):
                        outer = w[a] * w[b].conjugate()
                        seen += (outer * R[i, n, b, a]).real
                        expected += (S[a, b] * R[i, n, b, a]).real
                        slope[i, n, a, b] += v[i, n, j] * (outer - S[a, b])
                ratio[i, n, j] = seen / expected

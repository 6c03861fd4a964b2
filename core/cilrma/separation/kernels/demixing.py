"""Kernels that update the demixing matrices W (bins, sources, sources; complex128).

`covariance` has the sums over frames. The small systems are solved bin by bin in float64.
"""

import numpy as np

from cilrma.separation.kernels.compiling import inlined, kernel
from cilrma.separation.kernels.covariance import accumulate, entry
from cilrma.separation.kernels.lanes import WIDTH, load, store
from cilrma.separation.kernels.spectra import demix_power, pack_matrices


@inlined
def _power(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inlined
def _solve(A: np.ndarray, b: np.ndarray, N: int) -> float:
    """b ← A⁻¹ b by elimination with pivoting. Destroys A and returns |det A|²."""
    determinant = 1.0
    for c in range(N):
        pivot = c
        for r in range(c + 1, N):
            if _power(A[r, c]) > _power(A[pivot, c]):
                pivot = r
        if pivot != c:
            b[c], b[pivot] = b[pivot], b[c]
            for m in range(c, N):
                A[c, m], A[pivot, m] = A[pivot, m], A[c, m]
        size = _power(A[c, c])
        determinant *= size
        A[c, c] = A[c, c].conjugate() * (1 / size)
        for r in range(c + 1, N):
            factor = A[r, c] * A[c, c]
            b[r] -= factor * b[c]
            for m in range(c + 1, N):
                A[r, m] -= factor * A[c, m]
    for c in range(N - 1, -1, -1):
        for m in range(c + 1, N):
            b[c] -= A[c, m] * b[m]
        b[c] *= A[c, c]
    return determinant


@inlined
def _project_iteratively(U: np.ndarray, lane: int, B: np.ndarray, A: np.ndarray, b: np.ndarray, N: int) -> bool:
    """From B = I, for each n: b = (B U_n)⁻¹ e_n, and row n of B ← bᴴ / sqrt(bᴴ U_n b). False if singular."""
    for n in range(N):
        for r in range(N):
            b[r] = 1.0 if r == n else 0.0
            for c in range(N):
                if r < n:
                    A[r, c] = 0
                    for m in range(N):
                        A[r, c] += B[r, m] * entry(U, n, m, c, lane)
                else:  # these rows of B are still those of I
                    A[r, c] = entry(U, n, r, c, lane)
        _solve(A, b, N)
        norm = 0.0
        for r in range(N):
            for c in range(N):
                norm += (b[r].conjugate() * entry(U, n, r, c, lane) * b[c]).real
        if not 1e-30 < norm < 1e30:
            return False
        scale = 1 / np.sqrt(norm)
        for m in range(N):
            B[n, m] = b[m].conjugate() * scale
    return True


@inlined
def _update_bin(U: np.ndarray, W: np.ndarray, i: int, B: np.ndarray, A: np.ndarray, b: np.ndarray, N: int) -> None:
    """W_i ← B W_i."""
    if _project_iteratively(U, i % WIDTH, B, A, b, N):
        for m in range(N):
            for r in range(N):
                b[r] = W[i, r, m]
            for n in range(N):
                W[i, n, m] = 0
                for r in range(N):
                    W[i, n, m] += B[n, r] * b[r]


@inlined
def solve_tile(U: np.ndarray, W: np.ndarray, t: int, B: np.ndarray, A: np.ndarray, b: np.ndarray) -> None:
    """Update the bins of tile t from their covariances U. B, A (N, N) and b (N,) are scratch."""
    I, N, _ = W.shape
    for i in range(t * WIDTH, min((t + 1) * WIDTH, I)):
        if N == 2:  # the usual case gets code of its own, in which the compiler unrolls every loop
            _update_bin(U, W, i, B, A, b, np.intp(2))  # type: ignore[arg-type]  # a literal compiles twice
        else:
            _update_bin(U, W, i, B, A, b, N)


@kernel
def update_demixing(
    x: np.ndarray,
    w: np.ndarray,
    T: np.ndarray,
    V: np.ndarray,
    W: np.ndarray,
    U: np.ndarray,
    work: np.ndarray,
    start: int,
    stop: int,
    p: np.ndarray | None = None,
) -> None:
    """W_i ← B_i W_i, where B_i is one sweep of iterative projection on y. An empty bin keeps its W.

    For each source n in turn, with y_ij = W_i x_ij and r_ijn = Σ_k t_ikn v_kjn (the paper's eqs. 19 to 22):

        U_in = mean_j(y_ij y_ijᴴ / r_ijn),    b = (B_i U_in)⁻¹ e_n,    row n of B_i ← bᴴ / √(bᴴ U_in b)

    x is spectra, w is W as rows, T is bases and V is (sources, frames, K). If V has no bases, T is r itself, laid
    out as power is. U (N, N, N, 2, WIDTH) and work (5, N, WIDTH) are scratch. It does the tiles `start:stop`.
    With p, w follows W, and p gets the new power of as many sources as it has, while x is still in the cache.
    """
    N = W.shape[1]
    A, B, b = np.empty((N, N), np.complex128), np.empty((N, N), np.complex128), np.empty(N, np.complex128)
    for t in range(start, stop):
        accumulate(x, w, T, V, t, U, work)
        solve_tile(U, W, t, B, A, b)
        if p is not None:
            pack_matrices(W[t * WIDTH : (t + 1) * WIDTH], w[t:])
            demix_power(x, w, p, t, t + 1)


@kernel
def back_projection(W: np.ndarray, c: np.ndarray, scales: np.ndarray, squared_det: np.ndarray) -> None:
    """λ_i = c_i W_i⁻¹, where the row c_i gives the reference microphone from x, and squared_det_i = |det W_i|².

    c and the λ in `scales` are (bins, sources).
    """
    I, N, _ = W.shape
    A, b = np.empty((N, N), np.complex128), np.empty(N, np.complex128)
    for i in range(I):
        for r in range(N):
            b[r] = c[i, r]
            for m in range(N):
                A[r, m] = W[i, m, r]
        squared_det[i] = _solve(A, b, N)
        for n in range(N):
            scales[i, n] = b[n]


@kernel
def rescale(W: np.ndarray, T: np.ndarray, scales: np.ndarray) -> None:
    """Row n of W_i ← λ_in·row, and T_in ← |λ_in|²·T_in. A λ of zero would make W singular, so it is skipped.

    T is bases, and the λ in `scales` are (bins, sources).
    """
    I, N, _ = W.shape
    gain = np.ones((N, T.shape[1] * WIDTH), np.float32)
    for i in range(I):
        for n in range(N):
            if 1e-30 < _power(scales[i, n]) < 1e30:
                gain[n, i] = _power(scales[i, n])
                for m in range(N):
                    W[i, n, m] *= scales[i, n]
    for n in range(N):
        for t in range(T.shape[1]):
            for k in range(T.shape[2]):
                store(T, (n, t, k), load(T, (n, t, k)) * load(gain, (n, t * WIDTH)))

"""Kernels that update the demixing matrices W (bins, sources, sources; complex128).

The sums over frames run on lanes in float32. The small systems are solved bin by bin in float64.
"""

import numpy as np

from cilrma.separation.kernels.compiling import inlined, kernel
from cilrma.separation.kernels.lanes import WIDTH, add_to, load, splat, store
from cilrma.separation.kernels.spectra import demix_power, demixed, pack_matrices
from cilrma.separation.kernels.variance import FLOOR, variance

_LOADING = 1e-6  # covers the rounding of the float32 sums, so that U stays positive definite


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
def _covariances(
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
def _entry(U: np.ndarray, n: int, a: int, b: int, lane: int) -> complex:
    if a <= b:
        return complex(np.float64(U[n, a, b, 0, lane]), np.float64(U[n, a, b, 1, lane]))
    return complex(np.float64(U[n, b, a, 0, lane]), -np.float64(U[n, b, a, 1, lane]))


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
                        A[r, c] += B[r, m] * _entry(U, n, m, c, lane)
                else:  # these rows of B are still those of I
                    A[r, c] = _entry(U, n, r, c, lane)
        _solve(A, b, N)
        norm = 0.0
        for r in range(N):
            for c in range(N):
                norm += (b[r].conjugate() * _entry(U, n, r, c, lane) * b[c]).real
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
    I, N, _ = W.shape
    A, B, b = np.empty((N, N), np.complex128), np.empty((N, N), np.complex128), np.empty(N, np.complex128)
    for t in range(start, stop):
        _covariances(x, w, T, V, t, U, work)
        for i in range(t * WIDTH, min((t + 1) * WIDTH, I)):
            if N == 2:  # the usual case gets code of its own, in which the compiler unrolls every loop
                _update_bin(U, W, i, B, A, b, np.intp(2))  # type: ignore[arg-type]  # a literal compiles twice
            else:
                _update_bin(U, W, i, B, A, b, N)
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

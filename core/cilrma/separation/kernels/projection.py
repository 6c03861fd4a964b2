"""The kernel for project = stft ∘ istft, which passes frame by frame and never holds the whole signal.

Two real frames go through one complex FFT: frame j as the real part, and the frame half a spectrogram later as
the imaginary part. Time stays in the order that `fourier` leaves it in, sample s + R·m at row s and column m.
A hop is then a whole number of columns, so overlap-add is a shift along each row.
"""

import numpy as np

from cilrma.separation.kernels import lanes
from cilrma.separation.kernels.compiling import inlined, kernel
from cilrma.separation.kernels.fourier import (
    ROW,
    along_row,
    backwards,
    conjugate,
    down_rows,
    imaginary_parts,
    real_parts,
    times_i,
    turned,
)
from cilrma.separation.kernels.lanes import load, store
from cilrma.separation.kernels.spectra import demix_frames, take_projection


def tables(window: np.ndarray, dual_window: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The roots (R), and for each row its twist and its two windows (R, 2, ROW), with the FFT's scales in them."""
    Q, R = len(window), len(window) // ROW
    factors = _complex_zeros(R, 2, ROW)
    factors[:, 0] = np.exp(2j * np.pi * np.outer(np.arange(R), np.arange(ROW)) / Q)
    factors[:, 1] = (window / 2 + 1j * dual_window / Q).reshape(ROW, R).T
    return np.exp(2j * np.pi * np.arange(R) / R).astype(np.complex64), factors


def scratch(Q: int, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For one thread: the spectra of two frames, the FFT's buffers, and each source's signal around the frame."""
    width = lanes.n_tiles(Q // 2 + 1) * lanes.WIDTH
    return _complex_zeros(2, count, 1, width), _complex_zeros(2, Q + ROW), _complex_zeros(count, Q // ROW, 5 * ROW // 2)


def _complex_zeros(*shape: int) -> np.ndarray:
    size = int(np.prod(shape))
    return lanes.zeros(size // ROW + 2).view(np.complex64).ravel()[:size].reshape(shape)  # `_join` reads one past


@inlined
def _join(a: np.ndarray, b: np.ndarray, z: np.ndarray, Q: int) -> None:
    """z = the whole spectrum of a + ib, from the lower halves of the spectra of the real a and b."""
    for k in range(0, Q // 2, ROW):
        store(z, (k,), load(a, (k,)) + times_i(load(b, (k,))))
        store(z, (Q - k - ROW,), backwards(conjugate(load(a, (k + 1,)) - times_i(load(b, (k + 1,))))))
    for k in range(Q // 2 - Q // 2 % ROW, Q // 2):  # with an odd number of rows, the two met in the middle one
        z[k] = a[k] + 1j * b[k]
    for k in (0, Q // 2):
        z[k] = complex(a[k].real, b[k].real)


@inlined
def _split(z: np.ndarray, a: np.ndarray, b: np.ndarray, Q: int) -> None:
    """Undoes `_join`, but for a factor of 2. z runs backwards, as the FFT has the inverse's exponent."""
    z[Q] = z[0]
    for k in range(0, Q // 2 + 1, ROW):
        own, mirrored = backwards(load(z, (Q - k - ROW + 1,))), conjugate(load(z, (k,)))
        store(a, (k,), own + mirrored)
        store(b, (k,), times_i(mirrored - own))
    for k in range(Q // 2 + 1, len(a)):
        a[k] = b[k] = 0


@inlined
def _overlap_add(z: np.ndarray, factors: np.ndarray, signal: np.ndarray, shift: int) -> None:
    """Finish the inverse FFT of z and add it to the signal. Start the FFT of the frame that ends where it begins.

    Each row of `signal` has the columns of that finished frame, those of the new frame, and zeros to shift in.
    """
    for s in range(len(factors)):
        twist, windows = load(factors, (s, 0)), load(factors, (s, 1))
        cosine, sine = real_parts(twist), imaginary_parts(twist)
        frame = along_row(turned(load(z, (ROW * s,)), cosine, sine)) * imaginary_parts(windows)
        finished, growing = load(signal, (s, shift)), load(signal, (s, ROW + shift)) + frame
        store(signal, (s, 0), finished)
        store(signal, (s, ROW), growing)
        store(z, (ROW * s,), turned(along_row(finished * real_parts(windows)), cosine, sine))


@inlined
def _clear_padding(signal: np.ndarray, part: int, first: int, L: int) -> None:
    """Zero what lies outside the L samples, in the new frame. It starts at sample `first`; `signal` is floats."""
    R = len(signal)
    for m in range(ROW):
        start = first + R * m
        for s in range(0 if start < 0 else max(L - start, 0), R):
            signal[s, 2 * (ROW + m) + part] = 0


@kernel
def project_frames(
    x: np.ndarray,
    w: np.ndarray,
    ref: int,
    H: int,
    L: int,
    roots: np.ndarray,
    factors: np.ndarray,
    y: np.ndarray,
    work: np.ndarray,
    signals: np.ndarray,
    p: np.ndarray,
    distances: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """p = |project(W x)|² and distances = ‖W x − project(W x)‖², for frames `start:stop` of each half of x.

    H is the hop, and L the number of samples. Frames beyond the ends lie wholly in the padding, so any will do.
    """
    J, Q = x.shape[1], ROW * len(roots)
    half, overlap = (J + 1) // 2, Q // H
    for j in range(start - overlap + 1, stop + overlap):
        for part in range(2):
            demix_frames(x, w, min(max(j + part * half, 0), J - 1), y[part])
        done = j - overlap
        for n in range(len(signals)):
            _join(y[0, n, 0], y[1, n, 0], work[0], Q)
            z, spare = down_rows(work[0], work[1], roots)
            _overlap_add(z, factors, signals[n], ROW // overlap)
            for part in range(2):
                _clear_padding(signals[n].view(np.float32), part, (j + part * half + 1) * H - Q, L)
            if done >= start:
                _split(down_rows(z, spare, roots)[0], y[0, n, 0], y[1, n, 0], Q)
        for part in range(2):
            frame = done + part * half
            if done >= start and frame < J:
                distances[frame] = take_projection(y[part], x, w, ref, p, frame)

"""Kernels for project = stft ∘ istft, which pass frame by frame and never hold the whole signal.

Two real frames go through one complex FFT: frame j as the real part, and the frame half a spectrogram later as
the imaginary part. Time stays in the order that `fourier` leaves it in, sample s + R·m at row s and column m.
A hop is then a whole number of columns, so overlap-add is a shift along each row.
"""

import numpy as np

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
from cilrma.separation.kernels.lanes import Lanes, add_to, load, splat, store
from cilrma.separation.kernels.spectra import demix_frames, take_projection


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
def _overlap_add(z: np.ndarray, factors: np.ndarray, signal: np.ndarray, shift: int, s: int) -> tuple[Lanes, Lanes]:
    """Finish row s of z's inverse FFT, and add it to the signal. Returns it, and the frame that ends where it begins.

    A row of `signal` has the columns of that finished frame, those of the new frame, and zeros to shift in.
    """
    twist, windows = load(factors, (s, 0)), load(factors, (s, 1))
    frame = along_row(turned(load(z, (ROW * s,)), real_parts(twist), imaginary_parts(twist)))
    finished, growing = load(signal, (s, shift)), load(signal, (s, ROW + shift))
    store(signal, (s, 0), finished)
    store(signal, (s, ROW), growing + frame * imaginary_parts(windows))
    return frame, finished * real_parts(windows)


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
    roots is (R). factors (R, 2, ROW) has each row's twist, and window/2 + i·dual/Q.
    Scratch: y (2, sources to transform, 1, tiles·WIDTH), work (3, Q + ROW), signals (those sources, R, 2.5·ROW).
    What an earlier call left in `signals` is shifted out before it counts.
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
            signal = signals[n]
            for s in range(len(roots)):
                finished, twist = _overlap_add(z, factors, signal, ROW // overlap, s)[1], load(factors, (s, 0))
                store(z, (ROW * s,), turned(along_row(finished), real_parts(twist), imaginary_parts(twist)))
            for part in range(2):
                _clear_padding(signal.view(np.float32), part, (j + part * half + 1) * H - Q, L)
            if done >= start:
                _split(down_rows(z, spare, roots)[0], y[0, n, 0], y[1, n, 0], Q)
        for part in range(2):
            frame = done + part * half
            if done >= start and frame < J:
                distances[frame] = take_projection(y[part], x, w, ref, p, frame)


@inlined
def _energy(e: np.ndarray, R: int, sums: np.ndarray, out: np.ndarray) -> None:
    """out[part] += the energy in bins 0 to Q/2 of each of the two frames in e. sums is (3, ROW).

    By Parseval that is half of Q·Σe², of (Σe)² and of (Σ(−1)ᵗe)²: the first and last bins have no mirror image.
    """
    squares = plain = alternating = splat(0)
    for s in range(R):
        row = load(e, (ROW * s,))
        squares, plain, alternating = squares + row * row, plain + row, row - alternating
    store(sums, (0,), squares)
    store(sums, (1,), plain)
    store(sums, (2,), alternating)
    whole = first = last = 0j
    for m in range(ROW):
        whole, first, last = whole + sums[0, m], first + sums[1, m], sums[2, m] + (-last if R % 2 else last)
    out[0] += (ROW * R * whole.real + first.real**2 + last.real**2) / 2
    out[1] += (ROW * R * whole.imag + first.imag**2 + last.imag**2) / 2


@kernel
def measure_frames(
    x: np.ndarray,
    w: np.ndarray,
    H: int,
    L: int,
    roots: np.ndarray,
    factors: np.ndarray,
    y: np.ndarray,
    work: np.ndarray,
    signals: np.ndarray,
    waiting: np.ndarray,
    distances: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """The distances of `project_frames` alone, taken in time, which spares the forward FFT. They are (half, 2).

    waiting (sources to transform, Q/H, Q) holds each frame until the signal under it is finished.
    """
    J, R, Q = x.shape[1], len(roots), ROW * len(roots)
    half, overlap = (J + 1) // 2, Q // H
    rest, sums = work[2], np.empty((3, ROW), np.complex64)
    for j in range(start - overlap + 1, stop + overlap):
        for part in range(2):
            demix_frames(x, w, min(max(j + part * half, 0), J - 1), y[part])
        done = j - overlap
        rest.fill(0)
        for n in range(len(signals)):
            _join(y[0, n, 0], y[1, n, 0], work[0], Q)
            z, signal, frames = down_rows(work[0], work[1], roots)[0], signals[n], waiting[n, j % overlap]
            for s in range(R):
                frame, finished = _overlap_add(z, factors, signal, ROW // overlap, s)
                error = load(frames, (ROW * s,)) * (1 / Q) - finished * 2
                store(frames, (ROW * s,), frame)
                store(z, (ROW * s,), error)
                add_to(rest, (ROW * s,), error)
            for part in range(2):
                _clear_padding(signal.view(np.float32), part, (j + part * half + 1) * H - Q, L)
            if done >= start:
                _energy(z, R, sums, distances[done])
        if done >= start and len(signals) < w.shape[1]:
            _energy(rest, R, sums, distances[done])

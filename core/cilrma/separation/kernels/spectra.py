"""Kernels that apply the demixing matrices, and move spectra between tiles and the FFT's layout.

x: spectra, w: rows, p: power, as `lanes` lays them out. Kernels with `start, stop` do those tiles.
"""

import numpy as np

from cilrma.separation.kernels.compiling import inlined, kernel
from cilrma.separation.kernels.lanes import WIDTH, Lanes, load, load_complex, splat, store, store_complex, total


@inlined
def demixed(x: np.ndarray, w: np.ndarray, t: int, j: int, n: int) -> tuple[Lanes, Lanes]:
    """y_ijn = Σ_m W_inm x_ijm, as real and imaginary part."""
    real = imag = splat(0)
    for m in range(0, x.shape[2], 2):
        a, b = load(w, (t, n, m)), load(w, (t, n, m + 1))
        c, d = load(x, (t, j, m)), load(x, (t, j, m + 1))
        real = real + a * c - b * d
        imag = imag + a * d + b * c
    return real, imag


@inlined
def _tile_of(z: np.ndarray, n: int, f: int, t: int, spare: np.ndarray) -> tuple[Lanes, Lanes]:
    """Tile t of z[n, f]. The last tile is short, and goes through the zeros of `spare`."""
    left = z.shape[2] - t * WIDTH
    if left >= WIDTH:
        return load_complex(z, (n, f, t * WIDTH))
    for lane in range(left):
        spare[lane] = z[n, f, t * WIDTH + lane]
    return load_complex(spare, (0,))


@kernel
def pack(z: np.ndarray, x: np.ndarray, first: int) -> None:
    """Copy z (channels, frames, bins) into x from frame `first` on."""
    spare = np.zeros(WIDTH, np.complex64)
    for t in range(x.shape[0]):
        for f in range(z.shape[1]):
            for m in range(z.shape[0]):
                real, imag = _tile_of(z, m, f, t, spare)
                store(x, (t, first + f, 2 * m), real)
                store(x, (t, first + f, 2 * m + 1), imag)


@kernel
def pack_matrices(W: np.ndarray, w: np.ndarray) -> None:
    """Copy W (bins, sources, channels) into w."""
    for i in range(W.shape[0]):
        for n in range(W.shape[1]):
            for m in range(W.shape[2]):
                w[i // WIDTH, n, 2 * m, i % WIDTH] = W[i, n, m].real
                w[i // WIDTH, n, 2 * m + 1, i % WIDTH] = W[i, n, m].imag


@kernel
def demix_frames(x: np.ndarray, w: np.ndarray, first: int, y: np.ndarray) -> None:
    """Fill y (sources, frames, tiles·WIDTH) with W x from frame `first` on."""
    for t in range(x.shape[0]):
        for f in range(y.shape[1]):
            for n in range(y.shape[0]):
                real, imag = demixed(x, w, t, first + f, n)
                store_complex(y, (n, f, t * WIDTH), real, imag)


@kernel
def demix_power(x: np.ndarray, w: np.ndarray, p: np.ndarray, start: int, stop: int) -> None:
    """p_ijn = |Σ_m W_inm x_ijm|²."""
    for t in range(start, stop):
        for j in range(x.shape[1]):
            for n in range(p.shape[0]):
                real, imag = demixed(x, w, t, j, n)
                store(p, (n, t, j), real * real + imag * imag)


@kernel
def take_projection(z: np.ndarray, x: np.ndarray, w: np.ndarray, ref: int, p: np.ndarray, first: int) -> float:
    """p = |z|² from frame `first` on, for the projection z (sources, frames, bins). Returns ‖W x − z‖².

    If z lacks the last source, that is what the others leave of channel `ref`.
    """
    spare = np.zeros(WIDTH, np.complex64)
    distance = 0.0
    for t in range(x.shape[0]):
        error = splat(0)
        for f in range(z.shape[1]):
            j = first + f
            rest_real, rest_imag = load(x, (t, j, 2 * ref)), load(x, (t, j, 2 * ref + 1))
            for n in range(p.shape[0]):
                real, imag = _tile_of(z, n, f, t, spare) if n < z.shape[0] else (rest_real, rest_imag)
                rest_real, rest_imag = rest_real - real, rest_imag - imag
                store(p, (n, t, j), real * real + imag * imag)
                y_real, y_imag = demixed(x, w, t, j, n)
                error += (y_real - real) * (y_real - real) + (y_imag - imag) * (y_imag - imag)
        distance += total(error)
    return distance


@kernel
def correlate(y: np.ndarray, x: np.ndarray, C: np.ndarray, start: int, stop: int) -> None:
    """C_i = Σ_j y_ij x_ijᴴ, as (tiles, rows of y, rows of x, 2, WIDTH); in float64, as it gets inverted."""
    for t in range(start, stop):
        for j in range(x.shape[1]):
            for n in range(C.shape[1]):
                for m in range(C.shape[2]):
                    for lane in range(WIDTH):
                        a, b = np.float64(y[t, j, 2 * n, lane]), np.float64(y[t, j, 2 * n + 1, lane])
                        c, d = x[t, j, 2 * m, lane], x[t, j, 2 * m + 1, lane]
                        C[t, n, m, 0, lane] += a * c + b * d
                        C[t, n, m, 1, lane] += b * c - a * d

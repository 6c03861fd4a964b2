"""Sub-band continuation, from the low band upwards: a source comes and goes much alike in neighbouring bands."""

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.basics.progress import Progress
from cilrma.separation import kernels
from cilrma.separation.demixing.estimate import back_projection
from cilrma.separation.demixing.update import iterative_projection
from cilrma.separation.smoothing import power
from cilrma.separation.spectra import principal_axes, tiled_matrices, tiled_stft

_STEP = 2 ** (1 / 3)
# Sweeps against the octave below, and then twice against the band itself. A source that has no highs takes this many:
# with fewer, its track keeps enough of another source to pass for it in the next band.
_SWEEPS = (5, 2, 2)
_FLOOR = 1e-4  # of the variance of all sources; with 1e-2, one that has no highs takes those of the others


def continued(inputs: np.ndarray, stft: Stft, ref: int, known: np.ndarray, progress: Progress) -> np.ndarray:
    """The matrices (bins, sources, inputs) for the bins above those of `known`, a third of an octave at a time.

    `inputs` is float32 (inputs, samples), and `known` the power (sources, frames, bins) of the low band.
    """
    width = kernels.lanes.WIDTH
    first = known.shape[2] // width
    highs = _Highs(inputs, stft, ref, len(known))
    activity: np.ndarray = np.zeros(highs.power.shape[:3], np.float32)  # (sources, tiles, frames)
    activity[:, :first] = _activity(kernels.lanes.to_tiles(known[..., : first * width]))
    start, n_tiles = first, activity.shape[1]
    while start < n_tiles:
        progress((start - first) / (n_tiles - first))
        stop = min(max(round(start * _STEP), start + 1), n_tiles)
        variance = activity[:, start // 2 : start].mean(axis=1)
        for sweeps in _SWEEPS:
            activity[:, start:stop] = _activity(highs.demix(start, stop, variance, sweeps))
            variance = activity[:, start:stop].mean(axis=1)
        start = stop
    matrices = highs.matrices()
    matrices[: first * width] = matrices[first * width]  # a step there would ring in a longer window
    return matrices


def _activity(tiled: np.ndarray) -> np.ndarray:
    """Tiled power → (sources, tiles, frames), with every bin weighed alike."""
    return np.einsum("ntjl,tl->ntj", tiled, 1 / (tiled.mean(axis=2).sum(axis=0) + np.float32(1e-20)))


class _Highs:
    """W starts from the principal axes. From I, it takes twice the sweeps where one source is alone."""

    def __init__(self, inputs: np.ndarray, stft: Stft, ref: int, N: int) -> None:
        self._axes = principal_axes(inputs, stft, N, ref)
        self._x, self._to_ref = tiled_stft(inputs, stft, self._axes), self._axes[:, :, ref].conj()
        n_tiles, J = self._x.shape[:2]
        self._W = np.tile(np.eye(N, dtype=complex), (stft.n_bins, 1, 1))
        self._rows = tiled_matrices(self._W)
        self._flat, self.power = kernels.lanes.zeros(N, n_tiles, 1) + 1, kernels.lanes.zeros(N, n_tiles, J)
        self._scales = np.ones((stft.n_bins, N), complex)

    def demix(self, start: int, stop: int, r: np.ndarray, sweeps: int) -> np.ndarray:
        """Update those tiles against the variance r (sources, frames). Returns their back-projected power."""
        bins = slice(start * kernels.lanes.WIDTH, stop * kernels.lanes.WIDTH)
        V = (r + _FLOOR * r.sum(axis=0) + 1e-6 * r.mean() + 1e-12)[:, :, None].astype(np.float32)
        tiles = range(start, stop)
        iterative_projection(self._x, self._W, self._rows, self._flat, V, sweeps=sweeps, tiles=tiles, power=self.power)
        self._scales[bins] = np.nan_to_num(back_projection(self._W[bins], self._to_ref[bins])[0], posinf=0, neginf=0)
        return self.power[:, start:stop] * kernels.lanes.to_tiles(power(self._scales[bins]).T[:, None])

    def matrices(self) -> np.ndarray:
        return np.asarray(self._W * self._scales[:, :, None] @ self._axes)

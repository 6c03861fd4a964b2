"""The projection of tiled spectrograms, with the tables and the scratch that its kernel needs."""

import math

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.basics import threads
from cilrma.separation import kernels


class Projector:
    """Does what `Stft.project` does to Y = W X, a few times faster, and keeps only the power."""

    def __init__(self, stft: Stft, n_samples: int) -> None:
        self._stft, self._n_samples = stft, n_samples
        Q, L = stft.length, kernels.fourier.ROW
        R = Q // L
        self._roots = np.exp(2j * np.pi * np.arange(R) / R).astype(np.complex64)
        self._factors = _complex_zeros(R, 2, L)
        self._factors[:, 0] = np.exp(2j * np.pi * np.outer(np.arange(R), np.arange(L)) / Q)
        self._factors[:, 1] = (stft.window / 2 + 1j * stft.dual_window / Q).reshape(L, R).T
        self._kept: dict[tuple[object, ...], np.ndarray] = {}

    def project(self, x: np.ndarray, rows: np.ndarray, count: int, ref: int, power: np.ndarray) -> float:
        """Fill `power` with |project(Y)|² and return ‖Y − project(Y)‖², for Y = `rows` x.

        Only the first `count` sources are transformed. One more is what those leave of channel `ref`.
        """
        distances = np.empty(x.shape[1])

        def some(start: int, stop: int) -> None:
            kernels.projection.project_frames(
                x, rows, ref, *self._arguments(start, count), power, distances, start, stop
            )

        threads.spread(some, -(-x.shape[1] // 2))
        return float(distances.sum())

    def distance(self, x: np.ndarray, rows: np.ndarray, count: int) -> float:
        """What `project` returns, in half its time, for a Y that is real in its first and last bin."""
        stft, distances = self._stft, np.zeros((-(-x.shape[1] // 2), 2))

        def some(start: int, stop: int) -> None:
            waiting = self._scratch(start, count, stft.length // stft.hop, stft.length)
            kernels.projection.measure_frames(x, rows, *self._arguments(start, count), waiting, distances, start, stop)

        threads.spread(some, len(distances))
        return float(distances.T.ravel()[: x.shape[1]].sum())

    def _arguments(
        self, start: int, count: int
    ) -> tuple[int, int, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        Q, L = self._stft.length, kernels.fourier.ROW
        y = self._scratch(start, 2, count, 1, kernels.lanes.n_tiles(self._stft.n_bins) * kernels.lanes.WIDTH)
        work, signals = self._scratch(start, 3, Q + L), self._scratch(start, count, Q // L, 5 * L // 2)
        return self._stft.hop, self._n_samples, self._roots, self._factors, y, work, signals

    def _scratch(self, start: int, *shape: int) -> np.ndarray:
        """For the thread that begins at `start`. Fresh memory in every iteration would cost a tenth of the time."""
        if (start, shape) not in self._kept:
            self._kept[start, shape] = _complex_zeros(*shape)
        return self._kept[start, shape]


def _complex_zeros(*shape: int) -> np.ndarray:
    """With a spare row behind it, since the kernel can load one number past the end."""
    size = math.prod(shape)
    return kernels.lanes.zeros(size // kernels.fourier.ROW + 2).view(np.complex64).ravel()[:size].reshape(shape)

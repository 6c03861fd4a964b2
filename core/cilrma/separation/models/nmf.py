"""Nonnegative matrix factorisation (NMF) of each source's variance."""

from typing import ClassVar

import numpy as np

from cilrma.basics import threads
from cilrma.separation import kernels
from cilrma.separation.models.variance import Factors, Shape

_LARGEST_ACTIVATION = 1e6


class LowRankModel:
    """ILRMA: a Gaussian whose variance is the product of K nonnegative spectra and their activations."""

    family: ClassVar[str] = "ILRMA"
    fields: ClassVar[tuple[str, ...]] = ("n_bases", "seed")
    follows_scale: ClassVar[bool] = True
    seconds_per_value: ClassVar[float] = 7e-9

    @classmethod
    def start(cls, shape: Shape, n_bases: int, rng: np.random.Generator, counted: np.ndarray) -> "LowRankModel":
        return cls(shape, n_bases, rng, counted)

    def __init__(self, shape: Shape, n_bases: int, rng: np.random.Generator, counted: np.ndarray | None = None) -> None:
        """Only the `counted` bins shape V. T is drawn first, then V."""
        N, J, I = shape
        self._n_bins = I
        self.bases = kernels.lanes.to_tiles(rng.random((N, I, n_bases)).swapaxes(1, 2))
        self.activations = np.ascontiguousarray(rng.random((N, n_bases, J)).swapaxes(1, 2), np.float32)
        weights = np.ones(I) if counted is None else counted
        self._live = kernels.lanes.to_tiles(weights[None, None]).reshape(-1, kernels.lanes.WIDTH)
        self._sums = np.empty((N, -(-len(self._live) // kernels.variance.BAND), 2, J, n_bases), np.float32)

    @property
    def scaled_part(self) -> np.ndarray | None:
        return self.bases

    def update(self, power: np.ndarray) -> None:
        """One multiplicative step on T, then one on V, towards the tiled `power`."""

        def update(start: int, stop: int) -> None:
            work = kernels.lanes.zeros(3, max(self.bases.shape[2], kernels.variance.BAND))
            kernels.variance.update_bands(
                power, self.bases, self.activations, self._live, self._sums, work, start, stop
            )

        threads.spread(update, self._sums.shape[0] * self._sums.shape[1])
        kernels.variance.update_activations(self.activations, self._sums)
        if self.activations.max() > _LARGEST_ACTIVATION:  # only the product counts, so the factors can drift apart
            excess = np.maximum(self.activations.max(axis=1, keepdims=True), 1)
            self.activations /= excess
            self.bases *= excess[..., None]

    def cost(self, power: np.ndarray) -> float:
        """Σ (|y|²/r + log r)."""
        parts = np.zeros(len(self._live))
        threads.spread(
            lambda *tiles: kernels.variance.misfit(power, self.bases, self.activations, self._live, parts, *tiles),
            len(parts),
        )
        return float(parts.sum())

    def factors(self, gains: np.ndarray | float) -> Factors:
        """With the bases multiplied by `gains` (sources, 1, bins)."""
        return Factors(kernels.lanes.from_tiles(self.bases, self._n_bins) * gains, self.activations.copy())

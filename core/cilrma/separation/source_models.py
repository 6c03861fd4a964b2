"""The two models of a source's variance. Both are held as R = bases × activations, for one set of kernels."""

from dataclasses import dataclass

import numpy as np

from cilrma.basics import threads
from cilrma.separation import kernels

Shape = tuple[int, int, int]  # (sources, frames, bins)

_LARGEST_ACTIVATION = 1e6


@dataclass(frozen=True, eq=False)
class Factors:
    """A copy of the low-rank model, at the scale of the back-projected sources."""

    bases: np.ndarray  # (sources, K, bins)
    activations: np.ndarray  # (sources, frames, K)


class LowRankModel:
    """ILRMA: a Gaussian whose variance is the product of K nonnegative spectra and their activations."""

    family = "ILRMA"
    fields: tuple[str, ...] = ("n_bases", "seed")  # of Settings, that it heeds
    follows_scale = True  # so that back projection leaves its cost as it is
    seconds_per_value = 7e-9  # of the spectrogram, in each iteration on one core of an AMD Zen 5; for estimates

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
        """What must follow when a source is rescaled bin by bin."""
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


class SphericalModel:
    """IVA: a Laplace distribution over whole frames, so r_jn = ‖y_jn‖ in every bin."""

    family = "IVA"
    fields: tuple[str, ...] = ()
    follows_scale = False
    seconds_per_value = 4e-9
    scaled_part = None

    @classmethod
    def start(cls, shape: Shape, n_bases: int, rng: np.random.Generator, counted: np.ndarray) -> "SphericalModel":
        return cls(shape)

    def __init__(self, shape: Shape) -> None:
        N, J, I = shape
        self.bases = kernels.lanes.to_tiles(np.ones((N, 1, I)))
        self.activations = np.ones((N, J, 1), np.float32)

    def update(self, power: np.ndarray) -> None:
        self.activations[:, :, 0] = _frame_norms(power)

    def cost(self, power: np.ndarray) -> float:
        """2 Σ_jn ‖y_jn‖."""
        return 2 * float(_frame_norms(power).sum())

    def factors(self, gains: np.ndarray | float) -> None:
        """There is nothing worth drawing."""


SourceModel = LowRankModel | SphericalModel


def _frame_norms(power: np.ndarray) -> np.ndarray:
    """Tiled power → (sources, frames)."""
    energy = power.sum(axis=1).sum(axis=-1, dtype=float)
    return np.sqrt(energy + kernels.variance.FLOOR * energy.mean(axis=1, keepdims=True))

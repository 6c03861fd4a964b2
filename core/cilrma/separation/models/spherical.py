"""The spherical model, in which all bins of a frame share one variance."""

from typing import ClassVar

import numpy as np

from cilrma.separation import kernels
from cilrma.separation.models.variance import Shape


class SphericalModel:
    """IVA: a Laplace distribution over whole frames, so r_jn = ‖y_jn‖ in every bin."""

    family: ClassVar[str] = "IVA"
    fields: ClassVar[tuple[str, ...]] = ()
    follows_scale: ClassVar[bool] = False
    seconds_per_value: ClassVar[float] = 4e-9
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


def _frame_norms(power: np.ndarray) -> np.ndarray:
    """Tiled power → (sources, frames)."""
    energy = power.sum(axis=1).sum(axis=-1, dtype=float)
    return np.sqrt(energy + kernels.variance.FLOOR * energy.mean(axis=1, keepdims=True))

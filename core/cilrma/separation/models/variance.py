"""What the loop asks of a model of the sources' variance."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

Shape = tuple[int, int, int]  # (sources, frames, bins)


@dataclass(frozen=True, eq=False)
class Factors:
    """A copy of the low-rank model, at the scale of the back-projected sources."""

    bases: np.ndarray  # (sources, K, bins)
    activations: np.ndarray  # (sources, frames, K)


class VarianceModel(Protocol):
    """Every model holds its variance as R = bases × activations, so that one set of kernels serves all."""

    family: ClassVar[str]  # costs are comparable only within one
    fields: ClassVar[tuple[str, ...]]  # of Settings, that it heeds
    follows_scale: ClassVar[bool]  # so that back projection leaves its cost as it is
    seconds_per_value: ClassVar[float]  # of the spectrogram, in each iteration on one core of an AMD Zen 5

    bases: np.ndarray  # (sources, K, bins), tiled
    activations: np.ndarray  # float32 (sources, frames, K)

    @classmethod
    def start(cls, shape: Shape, n_bases: int, rng: np.random.Generator, counted: np.ndarray) -> "VarianceModel":
        """`counted` is True for the bins that hold sound."""

    @property
    def scaled_part(self) -> np.ndarray | None:
        """What must follow when a source is rescaled bin by bin."""

    def update(self, power: np.ndarray) -> None:
        """One step towards the tiled `power`."""

    def cost(self, power: np.ndarray) -> float:
        """The negative log-likelihood, less the part that W alone decides."""

    def factors(self, gains: np.ndarray | float) -> Factors | None:
        """A copy to draw, with the bases multiplied by `gains` (sources, 1, bins)."""

"""The names that `cilrma.separation.places.clustering` was released with."""

from collections.abc import Callable

import numpy as np

from cilrma.basics.progress import Progress
from cilrma.separation.models.cacgmm import Cacgmm, fit_posteriors, normalised

__all__ = ["Directions", "clustered", "normalised"]


class Directions(Cacgmm):
    forms, scatter = Cacgmm.quadratic_forms, Cacgmm.spatial_covariances

    def by_bin(self, shares: np.ndarray) -> np.ndarray:
        return self.prior_by_bin(shares)

    def by_frame(self, shares: np.ndarray) -> np.ndarray:
        return self.prior_by_frame(shares)

    def by_band(self, shares: np.ndarray) -> np.ndarray:
        return self.prior_by_band(shares)

    def refitted(self, shares: np.ndarray, steps: int, prior: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        return super().refitted(shares, steps, prior)

    def activity(self, shares: np.ndarray) -> np.ndarray:
        return super().activity(shares)

    def aligned(self, shares: np.ndarray, reaches: tuple[float, ...]) -> np.ndarray:
        return super().aligned(shares, reaches)


def clustered(directions: Directions, count: int, rng: np.random.Generator, progress: Progress) -> np.ndarray:
    return fit_posteriors(directions, count, rng, progress)

"""The names that `cilrma.separation.estimate` was released with."""

from cilrma.separation.demixing import estimate
from cilrma.separation.demixing.estimate import back_projection

__all__ = ["Estimate", "back_projection"]


class Estimate(estimate.Estimate):
    imitate = estimate.Estimate.warm_start

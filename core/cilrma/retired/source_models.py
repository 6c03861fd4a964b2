"""The names that `cilrma.separation.source_models` was released with."""

from cilrma.separation.models.nmf import LowRankModel
from cilrma.separation.models.spherical import SphericalModel
from cilrma.separation.models.variance import Factors, Shape

__all__ = ["Factors", "LowRankModel", "Shape", "SourceModel", "SphericalModel"]

SourceModel = LowRankModel | SphericalModel

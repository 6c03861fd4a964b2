"""The names that `cilrma.separation.auto.guided` was released with."""

from cilrma.separation.demixing import guided
from cilrma.separation.demixing.guided import Linear, lengthened, per_short_bin

__all__ = ["Correction", "Linear", "lengthened", "per_short_bin"]


class Correction(guided.Correction):
    trusted = guided.Correction.shrunk

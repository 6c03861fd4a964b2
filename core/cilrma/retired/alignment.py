"""The names that `cilrma.separation.alignment` was released with."""

from cilrma.separation.alignment.by_bin import find_order
from cilrma.separation.demixing.realigning import align

__all__ = ["align", "find_order"]

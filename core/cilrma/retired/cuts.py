"""The names that `cilrma.separation.moves.cuts` was released with."""

from cilrma.separation.analysis.change_points import find_change_points as find_cuts

__all__ = ["find_cuts"]

"""The names that `cilrma.separation.auto.lows` was released with."""

from cilrma.separation.demixing.low_band import LowBand as Lows

__all__ = ["Lows"]

"""The names that `cilrma.separation.auto.climbing` was released with."""

from cilrma.separation.demixing.subbands import continued as climbed

__all__ = ["climbed"]

"""The names that `cilrma.separation.places.separator` was released with."""

from cilrma.separation.filters.wiener import MultichannelWiener as ByPlace

__all__ = ["ByPlace"]

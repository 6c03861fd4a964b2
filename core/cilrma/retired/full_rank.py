"""The names that `cilrma.separation.places.full_rank` was released with."""

from cilrma.separation.models.full_rank import FIT_STEPS, REACH
from cilrma.separation.models.full_rank import FullRankModel as Places
from cilrma.separation.models.full_rank import fit_full_rank as fit_places

__all__ = ["FIT_STEPS", "REACH", "WINDOW_MS", "Places", "fit_places"]

WINDOW_MS = 128

"""Where a candidate's tracks are heard. That takes no fit, and can be changed afterwards."""

import numpy as np

from cilrma.separation.analysis import layout
from cilrma.separation.filters.relocated import Relocated
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.smoothing import power


def located(separator: AnySeparator, leads: np.ndarray | None = None, *, is_apart: bool) -> AnySeparator:
    """Tracks at their own microphones come in the order of those. Without `layout.leads`, the filter gives them."""
    if separator.n_sources > len(separator.wiring.channels):
        return separator
    if separator.has_own_mics:
        return Relocated(separator, tuple(separator.linear.heard_at), is_at_nearest=True)
    leads = layout.leads(power(separator.linear.mixing()).mT) if leads is None else leads
    heard = Relocated(separator, layout.one_each(leads), is_apart)
    return heard.reordered(np.argsort(heard.nearest).tolist()) if is_apart else heard

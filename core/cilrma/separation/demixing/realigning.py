"""Mending an estimate's permutation errors between two stages."""

from collections.abc import Sequence

import numpy as np

from cilrma.basics import threads
from cilrma.separation import kernels
from cilrma.separation.alignment.by_bin import find_order
from cilrma.separation.demixing.estimate import Estimate


def align(estimate: Estimate, reaches: Sequence[float]) -> np.ndarray:
    """Reorder the rows of a back-projected estimate's W, and return which bins moved.

    The reaches are those of `find_order`, as shares of the counted bins.
    """
    bins, sources = estimate.stft.n_bins, estimate.n_sources
    power = estimate.spare_power()
    activity = np.empty((bins, sources, estimate.n_frames), np.float32)
    threads.spread(lambda *tiles: kernels.ordering.activity(power, activity, *tiles), power.shape[1])
    order = np.tile(np.arange(sources), (bins, 1))
    order[estimate.counted] = find_order(activity[estimate.counted], reaches)
    estimate.set_demixing(np.take_along_axis(estimate.demixing, order[:, :, None], 1), back_projected=True)
    return (order != np.arange(sources)).any(axis=1)

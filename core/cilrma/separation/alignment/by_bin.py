"""Putting the sources of every bin in the same order.

Sources are matched by their shares of each bin's power over time, after Sawada, Araki and Makino (2007).
"""

from collections.abc import Sequence

import numpy as np

from cilrma.separation import kernels

_MOST_PASSES = 20  # all bins move at once, so a few can swap back and forth for ever


def find_order(activity: np.ndarray, reaches: Sequence[float]) -> np.ndarray:
    """order[i, n]: the source of bin i that belongs in place n. Sorts (bins, sources, frames) in place.

    Each reach is a share of the bins: a bin is matched to those within it on each side, until none moves.
    """
    bins, sources, _ = activity.shape
    unmoved = np.arange(sources)
    order = np.tile(unmoved, (bins, 1))
    for reach in (max(round(share * bins), 1) for share in reaches):
        for _ in range(_MOST_PASSES):
            best = _assign(kernels.ordering.agreement(activity, reach))
            moved = np.flatnonzero((best != unmoved).any(axis=1))
            if not moved.size:
                break
            activity[moved] = activity[moved[:, None], best[moved]]
            order[moved] = order[moved[:, None], best[moved]]
    return order


def _assign(scores: np.ndarray) -> np.ndarray:
    """For each (places, sources) matrix, the one-to-one choice with the highest total."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    best = scores.argmax(axis=2)
    # Where every place prefers another source, that is the optimum already.
    contested = (1 << best).sum(axis=1) != (1 << scores.shape[1]) - 1
    for index in np.flatnonzero(contested):
        best[index] = linear_sum_assignment(scores[index], maximize=True)[1]
    return best

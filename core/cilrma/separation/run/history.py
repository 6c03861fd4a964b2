"""The snapshots of a run, kept within a memory bound."""

from dataclasses import replace

import numpy as np

from cilrma.separation.filters.picked import Picked
from cilrma.separation.filters.relocated import Relocated
from cilrma.separation.filters.separator import Separator
from cilrma.separation.snapshots import Snapshot

BUDGET_BYTES = 192 * 2**20
_TOP_HZ = 5000


def _size(snapshot: Snapshot) -> int:
    factors = snapshot.factors
    model = factors.bases.nbytes + factors.activations.nbytes if factors else 0
    return snapshot.separator.linear.matrices.nbytes + model


def _likest_rows(earlier: Separator, final: Separator) -> list[int]:
    """For each track of `final`, the one of `earlier` whose filter points the same way."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    top = min(_TOP_HZ, final.stft.rate / 2)
    old, new = (
        one.matrices[np.round(np.linspace(0.05, 0.95, 100) * top / one.stft.bin_hz).astype(int)]
        for one in (earlier, final)
    )
    old, new = (rows / (np.linalg.norm(rows, axis=2, keepdims=True) + 1e-18) for rows in (old, new))
    likeness = np.abs(new @ old.conj().swapaxes(1, 2)).mean(axis=0)
    return list(map(int, linear_sum_assignment(likeness, maximize=True)[1]))


class History:
    """Over budget, the source models are thinned out first and the filters after. The newest always stays.

    The automatic method tries several candidates in a row, so the snapshots can differ in their tracks and layout.
    """

    def __init__(self, budget: int = BUDGET_BYTES) -> None:
        self._budget = budget
        self._kept: list[Snapshot] = []
        self._orders: dict[int, list[int]] = {}  # by iteration; applied on demand, since copying all takes a while
        self._bytes, self._last_end = 0, -1
        self._model_stride = self._filter_stride = 1

    def add(self, snapshot: Snapshot) -> None:
        final = snapshot.separator
        self._thin(len(self._kept) - 1)
        if final is not final.linear:  # it ends a candidate, whose tracks must be the same ones at every iteration
            picked = final.inner if isinstance(final, Relocated) else final
            own = [one for one in self._kept if one.iteration > self._last_end]
            if isinstance(picked, Picked) and (own := [one for one in own if one.separator.mics == picked.inner.mics]):
                self._orders |= {one.iteration: list(picked.tracks) for one in own}
            elif snapshot.is_last and self._kept:
                self._follow(final.linear)
            self._last_end = snapshot.iteration
        self._kept.append(snapshot)
        self._bytes += _size(snapshot)
        while self._bytes > self._budget and self._filter_stride <= snapshot.iteration:
            if self._model_stride < 16 * self._filter_stride:
                self._model_stride *= 2
            else:
                self._filter_stride *= 2
            for index in reversed(range(len(self._kept) - 1)):
                self._thin(index)

    def nearest(self, iteration: int, *, with_factors: bool = False) -> Snapshot:
        candidates = [one for one in self._kept if one.factors or not with_factors] or self._kept
        found = min(candidates, key=lambda one: abs(one.iteration - iteration))
        order = self._orders.get(found.iteration)
        return found.reordered(order) if order else found

    def _follow(self, final: Separator) -> None:
        """Another candidate may have won, with some of the same voices in another order."""
        before = self.nearest(self._kept[-1].iteration).separator.linear
        is_alike = before.wiring.channels == final.wiring.channels and before.n_sources >= final.n_sources
        if not is_alike or before.has_own_mics or final.has_own_mics:
            return
        order = _likest_rows(before, final)
        for one in self._kept:
            own = self._orders.get(one.iteration, range(one.separator.n_sources))
            if len(own) == before.n_sources and not one.separator.has_own_mics:
                self._orders[one.iteration] = [own[n] for n in order]

    def _thin(self, index: int) -> None:
        if index < 0:
            return
        snapshot = self._kept[index]
        self._bytes -= _size(snapshot)
        if snapshot.iteration % self._filter_stride:
            del self._kept[index]
            return
        if snapshot.iteration % self._model_stride:
            self._kept[index] = replace(snapshot, factors=None)
        self._bytes += _size(self._kept[index])

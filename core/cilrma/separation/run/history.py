"""The snapshots of a run, kept within a memory bound."""

from dataclasses import replace

from cilrma.separation.filters.picked import Picked
from cilrma.separation.snapshots import Snapshot

BUDGET_BYTES = 192 * 2**20


def _size(snapshot: Snapshot) -> int:
    factors = snapshot.factors
    model = factors.bases.nbytes + factors.activations.nbytes if factors else 0
    return snapshot.separator.linear.matrices.nbytes + model


class History:
    """Over budget, the source models are thinned out first and the filters after. The newest always stays."""

    def __init__(self, budget: int = BUDGET_BYTES) -> None:
        self._budget = budget
        self._kept: list[Snapshot] = []
        self._orders: dict[int, list[int]] = {}  # by iteration; applied on demand, since copying all takes a while
        self._bytes = 0
        self._model_stride = self._filter_stride = 1

    def add(self, snapshot: Snapshot) -> None:
        final = snapshot.separator
        is_repeated = bool(self._kept) and self._kept[-1].separator is final
        self._thin(len(self._kept) - 1)
        if final is not final.linear and not is_repeated:  # a track must be the same one at every iteration
            count = (final.inner if isinstance(final, Picked) else final).n_sources
            self._kept = [one for one in self._kept if self._n_sources(one) == count]
            if isinstance(final, Picked):
                for one in self._kept:
                    order = self._orders.get(one.iteration, range(count))
                    self._orders[one.iteration] = [order[n] for n in final.tracks]
            self._bytes = sum(map(_size, self._kept))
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

    def _n_sources(self, snapshot: Snapshot) -> int:
        return len(self._orders.get(snapshot.iteration, ())) or snapshot.separator.n_sources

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

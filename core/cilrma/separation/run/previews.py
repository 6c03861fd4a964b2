"""Tracks for eyes and ears, which come back to the same places in small pieces."""

from functools import lru_cache

import numpy as np

from cilrma.audio.signal import Audio, WithRest
from cilrma.separation.filters.separator import AnySeparator

_PAGE_SECONDS = 6
_PAGES = 16


def track(separator: AnySeparator, mixture: Audio, index: int) -> Audio:
    """One source or, at the index after the last, the background."""
    return tracks(separator, mixture, with_background=index == separator.n_sources).channel(index)


def tracks(separator: AnySeparator, mixture: Audio, *, with_background: bool = False) -> Audio:
    paged = _Paged(separator, mixture)
    return WithRest(paged, separator.reference(mixture)) if with_background else paged


class _Paged(Audio):
    """A piece needs seconds of sound around it, and a polish all tracks for any one. So recent pages are kept."""

    def __init__(self, separator: AnySeparator, mixture: Audio) -> None:
        super().__init__(mixture.rate, separator.n_sources, mixture.n_samples)
        self._separator, self._mixture = separator, mixture

    def _read(self, start: int, stop: int) -> np.ndarray:
        size = _PAGE_SECONDS * self.rate
        pieces = [
            _page(self._separator, self._mixture, first, first + size)[:, max(start - first, 0) : stop - first]
            for first in range(start - start % size, stop, size)
        ]
        return np.concatenate(pieces, axis=1)


@lru_cache(_PAGES)
def _page(separator: AnySeparator, mixture: Audio, start: int, stop: int) -> np.ndarray:
    return separator.sources(mixture).read(start, stop).astype(np.float32)

"""A separator for each section of a recording, joined by crossfades."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import inf

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.separation.filters.separator import AnySeparator, Separator, Turns

ABSENT = -1
_FADE_SECONDS = 0.03  # on each side of a cut


@dataclass(frozen=True, eq=False)
class Sectioned(AnySeparator):
    """From sample `cuts[k − 1]` on, track n is track `slots[k][n]` of `parts[k]`, or is silent for ABSENT.

    The parts have one wiring.
    """

    parts: tuple[AnySeparator, ...]
    cuts: tuple[int, ...]
    slots: tuple[tuple[int, ...], ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "stft", self.parts[0].stft)
        object.__setattr__(self, "wiring", self.parts[0].wiring)

    @property
    def linear(self) -> Separator:
        return self.linear_at(0)

    def linear_at(self, sample: int) -> Separator:
        index = bisect(self.cuts, sample)
        slots, own = self.slots[index], self.parts[index].linear_at(sample)
        if (index, own) not in self._linears:
            matrices = own.matrices[:, slots] * np.not_equal(slots, ABSENT)[:, None]
            self._linears[index, own] = replace(own.reordered(list(slots)), matrices=matrices)
        return self._linears[index, own]

    @cached_property
    def turns(self) -> Turns | None:
        if any(part.turns is None for part in self.parts):
            return None
        edges, found = pairwise([0, *(cut / self.stft.rate for cut in self.cuts), inf]), []
        for part, slots, (first, last) in zip(self.parts, self.slots, edges, strict=True):
            own = [(n, max(start, first), min(end, last)) for n, start, end in part.turns or () if n in slots]
            found += [(slots.index(n), start, end) for n, start, end in own if start < end]
        return tuple(sorted(found, key=lambda turn: (turn[1], turn[0])))

    @cached_property
    def overlaps(self) -> AnySeparator:
        parts = tuple(part.overlaps for part in self.parts)
        return self if parts == self.parts else replace(self, parts=parts)

    @property
    def has_background(self) -> bool:
        return any(part.has_background for part in self.parts)

    @property
    def has_polish(self) -> bool:
        return any(part.has_polish for part in self.parts)

    @property
    def joins(self) -> tuple[int, ...]:
        return tuple(sorted({*self.cuts, *(join for part in self.parts for join in part.joins)}))

    def sources(self, audio: Audio) -> Audio:
        return _Joined([part.sources(audio) for part in self.parts], self, 1)

    def images(self, audio: Audio) -> Audio:
        return _Joined([part.images(audio) for part in self.parts], self, len(self.wiring.channels))

    def reordered(self, order: list[int]) -> "Sectioned":
        return replace(self, slots=tuple(tuple(slots[n] for n in order) for slots in self.slots))

    def with_turns(self, turns: Turns) -> "Sectioned":
        def told(part: AnySeparator, slots: tuple[int, ...]) -> AnySeparator:
            return part.with_turns(tuple((slots[n], start, end) for n, start, end in turns if slots[n] != ABSENT))

        return replace(self, parts=tuple(map(told, self.parts, self.slots)))

    def inputs(self, audio: Audio) -> Audio:
        return self.parts[0].inputs(audio)

    def with_polish(self, strength: float) -> "Sectioned":
        return replace(self, parts=tuple(part.with_polish(strength) for part in self.parts))

    @cached_property
    def _linears(self) -> dict[tuple[int, Separator], Separator]:
        """So that each is made once, and stays the same object."""
        return {}


class _Joined(Audio):
    def __init__(self, parts: Sequence[Audio], separator: Sectioned, size: int) -> None:
        """Each track has `size` channels."""
        super().__init__(parts[0].rate, separator.n_sources * size, parts[0].n_samples)
        self._parts, self._slots, self._size = parts, separator.slots, size
        self._edges = [-self.n_samples, *separator.cuts, 2 * self.n_samples]

    def _read(self, start: int, stop: int) -> np.ndarray:
        fade, out = max(round(_FADE_SECONDS * self.rate), 1), np.zeros((self.n_channels, stop - start))
        for index, (part, slots) in enumerate(zip(self._parts, self._slots, strict=True)):
            begin, end = self._edges[index] - fade, self._edges[index + 1] + fade
            if (first := max(start, begin)) < (last := min(stop, end)):
                times = np.arange(first, last)
                gains = np.minimum(np.minimum(times - begin, end - times) / (2 * fade), 1)
                tracks = part.read(first, last).reshape(-1, self._size, last - first)[list(slots)]
                tracks = tracks * np.not_equal(slots, ABSENT)[:, None, None]
                out[:, first - start : last - start] += gains * tracks.reshape(self.n_channels, -1)
        return out

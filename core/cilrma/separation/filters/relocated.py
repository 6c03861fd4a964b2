"""Another separator's tracks, heard at other microphones."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cilrma.audio.signal import Audio, Selection
from cilrma.separation.filters.separator import Separator
from cilrma.separation.filters.wrapper import Wrapper


@dataclass(frozen=True, eq=False)
class Relocated(Wrapper):
    """Each track is heard at its entry of `nearest` or, without `is_at_nearest`, at the reference microphone.

    Where that is how `inner` has them anyway, it only remembers the nearest microphones for `with_layout`.
    """

    nearest: tuple[int, ...]  # an input for each track
    is_at_nearest: bool

    @cached_property
    def linear(self) -> Separator:
        return self._moved(self.inner.linear)

    def linear_at(self, sample: int) -> Separator:
        own = self.inner.linear_at(sample)
        if own not in self._linears:
            self._linears[own] = self._moved(own)
        return self._linears[own]

    @property
    def has_background(self) -> bool:
        return not self.is_at_nearest and self.inner.has_background

    def sources(self, audio: Audio) -> Audio:
        if self.linear.heard_at == self.inner.linear.heard_at:
            return self.inner.sources(audio)
        size = len(self.wiring.channels)
        return Selection(self.inner.images(audio), [n * size + m for n, m in enumerate(self.linear.heard_at)])

    def images(self, audio: Audio) -> Audio:
        return self.inner.images(audio)

    def reordered(self, order: list[int]) -> "Relocated":
        return replace(self, inner=self.inner.reordered(order), nearest=tuple(self.nearest[n] for n in order))

    def with_polish(self, strength: float) -> "Relocated":
        return replace(self, inner=self.inner.with_polish(strength))

    def with_layout(self, layout: str) -> "Relocated":
        return self if layout == self.layout else replace(self, is_at_nearest=not self.is_at_nearest)

    def _moved(self, linear: Separator) -> Separator:
        moved = replace(linear, own_inputs=self.nearest if self.is_at_nearest else None)
        if moved.heard_at == linear.heard_at:
            return linear
        scales = linear.mixing()[:, moved.heard_at, np.arange(self.inner.n_sources), None]
        return replace(moved, matrices=(linear.matrices * scales).astype(np.complex64))

    @cached_property
    def _linears(self) -> dict[Separator, Separator]:
        """So that each is made once, and stays the same object."""
        return {self.inner.linear: self.linear}

"""Some of another separator's tracks. The rest go to the background."""

from dataclasses import dataclass
from functools import cached_property

from cilrma.audio.signal import Audio, Selection
from cilrma.separation.filters.separator import Separator, Turns
from cilrma.separation.filters.wrapper import Wrapper


@dataclass(frozen=True, eq=False)
class Picked(Wrapper):
    tracks: tuple[int, ...]

    @cached_property
    def linear(self) -> Separator:
        return self.inner.linear.reordered(list(self.tracks))

    @property
    def has_background(self) -> bool:
        return self.inner.has_background or (not self.has_own_mics and self.n_sources < self.inner.n_sources)

    @property
    def turns(self) -> None:
        """Those of `inner` count other tracks. A separator that goes by turns picks by `reordered`."""
        return None

    @property
    def overlaps(self) -> "Picked":
        return self

    def sources(self, audio: Audio) -> Audio:
        return Selection(self.inner.sources(audio), self.tracks)

    def images(self, audio: Audio) -> Audio:
        size = len(self.wiring.channels)
        return Selection(self.inner.images(audio), [n * size + m for n in self.tracks for m in range(size)])

    def reordered(self, order: list[int]) -> "Picked":
        return Picked(self.inner, tuple(self.tracks[n] for n in order))

    def guided_by(self, turns: Turns) -> "Picked":
        return Picked(self.inner.guided_by(tuple((self.tracks[n], start, end) for n, start, end in turns)), self.tracks)

    def with_polish(self, strength: float) -> "Picked":
        return Picked(self.inner.with_polish(strength), self.tracks)

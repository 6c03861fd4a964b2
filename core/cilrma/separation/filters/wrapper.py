"""What all separators share that build on another."""

from dataclasses import dataclass, replace
from functools import cached_property

from cilrma.separation.filters.marks import Mark
from cilrma.separation.filters.separator import AnySeparator, Separator, Turns


@dataclass(frozen=True, eq=False)
class Wrapper(AnySeparator):
    """It has the STFT and the wiring of `inner` and, unless it says otherwise, all else that concerns its tracks."""

    inner: AnySeparator

    def __post_init__(self) -> None:
        object.__setattr__(self, "stft", self.inner.stft)
        object.__setattr__(self, "wiring", self.inner.wiring)

    @property
    def linear(self) -> Separator:
        return self.inner.linear

    @property
    def has_polish(self) -> bool:
        return self.inner.has_polish

    @property
    def turns(self) -> Turns | None:
        return self.inner.turns

    @cached_property
    def overlaps(self) -> AnySeparator:
        return self if self.inner.overlaps is self.inner else replace(self, inner=self.inner.overlaps)

    @property
    def joins(self) -> tuple[int, ...]:
        return self.inner.joins

    @property
    def marks(self) -> tuple[Mark, ...]:
        return self.inner.marks

    def with_turns(self, turns: Turns) -> AnySeparator:
        return self if self.inner.turns is None else replace(self, inner=self.inner.with_turns(turns))

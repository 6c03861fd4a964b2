"""What all separators share that build on another."""

from dataclasses import dataclass

from cilrma.separation.filters.separator import AnySeparator, Separator


@dataclass(frozen=True, eq=False)
class Wrapper(AnySeparator):
    """It has the STFT and the wiring of `inner` and, unless it says otherwise, its linear filter and its polish."""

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

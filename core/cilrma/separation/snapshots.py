"""What a run hands out after each iteration."""

from dataclasses import dataclass, field, replace

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.models.variance import Factors


@dataclass(frozen=True, eq=False)
class StageMark:
    """The start of a stage. Its first snapshot is that of iteration `first`."""

    first: int
    window_ms: float
    aligned: bool
    is_guided: bool = False  # a step of `auto`, whose cost is not comparable with ILRMA's

    def label(self, previous: "StageMark | None") -> str:
        grew = previous is None or previous.window_ms != self.window_ms
        return f"{self.window_ms:.0f} ms" if grew else "guided" if self.is_guided else "align"


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The state after `iteration` updates. Nothing in it changes as the run goes on.

    >>> snapshots = cilrma.iterate(*cilrma.read("two_talkers/mixture.flac"), cilrma.Settings(method="ilrma"))
    >>> start, first = next(snapshots), next(snapshots)
    >>> first.cost < start.cost, first.sources.shape, first.stft.window_ms
    (True, (2, 160000), 512.0)
    """

    iteration: int
    separator: AnySeparator
    cost: float  # NaN without curves
    inconsistency: float  # likewise, except in the last snapshot
    stage: StageMark
    moved_bins: np.ndarray | None  # True for the bins that an alignment has reordered so far
    factors: Factors | None  # None for IVA, and without curves
    spans: list[tuple[int, int]]  # the samples of the mixture that are being fitted
    notes: tuple[str, ...]
    mixture: Audio = field(repr=False)
    is_last: bool = False  # the run ends with this one

    def reordered(self, order: list[int]) -> "Snapshot":
        factors = self.factors and Factors(self.factors.bases[order], self.factors.activations[order])
        return replace(self, separator=self.separator.reordered(order), factors=factors)

    @property
    def stft(self) -> Stft:
        return self.separator.stft

    @property
    def sources(self) -> np.ndarray:
        """(sources, samples), rendered on each access."""
        return self.separator.sources(self.mixture).to_array()

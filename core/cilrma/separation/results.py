"""What a run hands out: a snapshot for each iteration, and the result that they add up to."""

import time
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.separation.separator import Separator
from cilrma.separation.source_models import Factors
from cilrma.settings import Settings
from cilrma.stft import Stft


@dataclass(frozen=True, eq=False)
class StageMark:
    """The start of a stage. Its first snapshot is that of iteration `first`."""

    first: int
    window_ms: float
    aligned: bool

    def label(self, previous: "StageMark | None") -> str:
        grew = previous is None or previous.window_ms != self.window_ms
        return f"{self.window_ms:.0f} ms" if grew else "align"


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The state after `iteration` updates. Nothing in it changes as the run goes on."""

    iteration: int
    separator: Separator
    cost: float  # NaN without curves
    inconsistency: float  # likewise, except in the last snapshot
    stage: StageMark
    moved_bins: np.ndarray | None  # True for the bins that an alignment has reordered so far
    factors: Factors | None  # None for IVA, and without curves
    spans: list[tuple[int, int]]  # the samples of the mixture that are being fitted
    notes: tuple[str, ...]
    mixture: Audio = field(repr=False)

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


@dataclass(frozen=True, eq=False)
class Result:
    settings: Settings
    separator: Separator
    iterations: int  # fewer than the settings ask for if the run was stopped
    cost: np.ndarray  # one value more than iterations; empty without curves
    inconsistency: np.ndarray  # likewise
    final_inconsistency: float
    stages: tuple[StageMark, ...]
    seconds: float
    notes: tuple[str, ...]
    mixture: Audio = field(repr=False)

    @cached_property
    def sources(self) -> np.ndarray:
        """(sources, samples): each as the reference microphone hears it."""
        return self.audio.to_array()

    @property
    def audio(self) -> Audio:
        """The sources as audio that is rendered piece by piece."""
        return self.separator.sources(self.mixture)

    def reordered(self, order: list[int]) -> "Result":
        return replace(self, separator=self.separator.reordered(order))

    def cost_pieces(self) -> list[tuple[float, np.ndarray, np.ndarray]]:
        """The cost as (window in ms, iterations, values), broken where the window changes."""
        starts = [
            mark
            for index, mark in enumerate(self.stages)
            if not index or mark.window_ms != self.stages[index - 1].window_ms
        ]
        ends = [mark.first for mark in starts[1:]] + [len(self.cost)]
        return [
            (mark.window_ms, np.arange(mark.first, end), self.cost[mark.first : end])
            for mark, end in zip(starts, ends, strict=True)
        ]


class Tally:
    """Gathers snapshots into a result. The run's time counts from its creation."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._started = settings, time.perf_counter()
        self._costs: list[float] = []
        self._inconsistencies: list[float] = []
        self._stages: list[StageMark] = []

    def add(self, snapshot: Snapshot) -> None:
        self._last = snapshot
        if not np.isnan(snapshot.cost):
            self._costs.append(snapshot.cost)
            self._inconsistencies.append(snapshot.inconsistency)
        if snapshot.stage not in self._stages[-1:]:
            self._stages.append(snapshot.stage)

    def result(self) -> Result:
        """The result so far. At least one snapshot must have been added."""
        last = self._last
        return Result(
            self._settings,
            last.separator,
            last.iteration,
            np.array(self._costs),
            np.array(self._inconsistencies),
            last.inconsistency,
            tuple(self._stages),
            time.perf_counter() - self._started,
            last.notes,
            last.mixture,
        )

"""What all candidates of one run share, and the choice among them."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.wiring import Wiring
from cilrma.basics.progress import Progress, between
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.problem import Problem
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot

Value = TypeVar("Value")
Steps = Generator[Snapshot, None, Value]  # yields snapshots, and returns what came of them


@dataclass(frozen=True, eq=False)
class Job:
    settings: Settings
    curves: bool
    is_sparse: bool
    progress: Progress

    def part(self, start: float, stop: float) -> "Job":
        """For the work between these shares of the progress bar."""
        return replace(self, progress=between(self.progress, start, stop))


class Contest:
    """Candidates, each as the last snapshot of its fit. The one with the lowest score is the best."""

    def __init__(self, score: Callable[[AnySeparator], float]) -> None:
        self._score = score
        self._scores: dict[Snapshot, float] = {}

    def enter(self, candidate: Snapshot, bonus_db: float = 0) -> None:
        """The strength of the polish does not change the choice."""
        self._scores[candidate] = self._score(candidate.separator.with_polish(1)) - bonus_db

    @property
    def best(self) -> Snapshot:
        return min(self._scores, key=self._scores.__getitem__)

    @property
    def best_score(self) -> float:
        return min(self._scores.values())


def fitted_tracks(problem: Problem, separator: AnySeparator) -> np.ndarray:
    """Float32 (tracks, samples) of the fitted signal, and at its level."""
    tracks = stretches.join(separator.sources(problem.audio), problem.spans, fade=problem.is_excerpt)
    return (tracks * separator.linear.track_gains[:, None]).astype(np.float32)


def spread_inputs(wiring: Wiring, most: int) -> list[int]:
    """The reference, and others from across an array."""
    count = len(wiring.channels)
    return sorted({(wiring.ref + n * count // most) % count for n in range(most)})


def unseen(steps: Steps[Value]) -> Value:
    """What comes of the steps. Only the first candidate of a run shows its own."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value

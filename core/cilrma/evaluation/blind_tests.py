"""Blind listening tests: ABX, and a rating in the style of MUSHRA."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.basics.files import PathLike, write_csv

ANCHOR_HZ = 3500
HIDDEN_REFERENCE, ANCHOR = "Hidden reference", "Anchor (3.5 kHz low-pass)"

COLUMNS = ("test", "kind", "source", "trial", "a", "b", "x", "answer", "correct", "p_value", "stimulus", "rating")


@dataclass(frozen=True, eq=False)
class Stimulus:
    name: str
    audio: Audio


@dataclass(frozen=True)
class Verdict:
    """A finished test. Each row has some of COLUMNS."""

    kind: str
    source: int
    summary: str
    rows: list[dict[str, Any]]


def p_value(correct: int, trials: int) -> float:
    """The exact chance of guessing at least this many right."""
    return sum(math.comb(trials, count) for count in range(correct, trials + 1)) / 2**trials


class AbxTest:
    """The number of trials is fixed beforehand: stopping when ahead would make the p-value too small."""

    def __init__(self, a: Stimulus, b: Stimulus, source: int, trials: int, rng: np.random.Generator) -> None:
        self.pair, self.source, self.trials = (a, b), source, trials
        self._truth: list[int] = rng.integers(2, size=trials).tolist()
        self.answers: list[int] = []

    @property
    def is_done(self) -> bool:
        return len(self.answers) == self.trials

    @property
    def x(self) -> Stimulus:
        return self.pair[self._truth[len(self.answers)]]

    def answer(self, choice: int) -> None:
        """0 for "X is A", 1 for "X is B"."""
        self.answers.append(choice)

    def verdict(self) -> Verdict:
        pairs = list(zip(self._truth, self.answers, strict=True))
        correct = sum(truth == answer for truth, answer in pairs)
        p = p_value(correct, self.trials)
        a, b = (stimulus.name for stimulus in self.pair)
        rows = [
            {"trial": n, "a": a, "b": b, "x": "AB"[truth], "answer": "AB"[answer]}
            | {"correct": int(truth == answer), "p_value": p}
            for n, (truth, answer) in enumerate(pairs, 1)
        ]
        meaning = "You can very likely tell them apart." if p < 0.05 else "Guessing could explain this."
        summary = f"{correct} of {self.trials} correct, p = {p:.3g} (exact binomial, one-sided). {meaning}"
        return Verdict("abx", self.source, f"{summary}\nA was {a}\nB was {b}", rows)


class RatingTest:
    def __init__(
        self, runs: Sequence[Stimulus], reference: Audio | None, source: int, rng: np.random.Generator
    ) -> None:
        stimuli = list(runs)
        if reference is not None:
            stimuli += [Stimulus(HIDDEN_REFERENCE, reference), Stimulus(ANCHOR, LowPassed(reference))]
        self.stimuli = [stimuli[index] for index in rng.permutation(len(stimuli))]
        self.reference, self.source = reference, source

    def verdict(self, ratings: Sequence[int]) -> Verdict:
        """`ratings` are 0 to 100, in the order of `stimuli`."""
        ranked = sorted(zip(ratings, self.stimuli, strict=True), key=lambda pair: -pair[0])
        rows = [{"stimulus": stimulus.name, "rating": rating} for rating, stimulus in ranked]
        return Verdict(
            "rating", self.source, "\n".join(f"{rating} of 100:\t{one.name}" for rating, one in ranked), rows
        )


class LowPassed(Audio):
    """An anchor. Its filter has linear phase and no delay, so that switching to it keeps the place."""

    def __init__(self, audio: Audio, hertz: float = ANCHOR_HZ) -> None:
        super().__init__(audio.rate, audio.n_channels, audio.n_samples)
        self._audio, self._hertz = audio, hertz

    def _read(self, start: int, stop: int) -> np.ndarray:
        from scipy.signal import fftconvolve, firwin  # slow to import

        reach = self.rate // 200
        # Flat up to the cut-off; the transition lies above it.
        taps = firwin(2 * reach + 1, min(self._hertz + 200, 0.49 * self.rate), fs=self.rate)
        return fftconvolve(self._audio.read(start - reach, stop + reach), taps[None], "valid")


def write_verdicts(path: PathLike, verdicts: Sequence[Verdict], recording: str = "") -> None:
    rows = [
        {"test": number, "kind": verdict.kind, "source": verdict.source + 1} | row
        for number, verdict in enumerate(verdicts, 1)
        for row in verdict.rows
    ]
    write_csv(path, [*COLUMNS, "recording"], [[*(row.get(key, "") for key in COLUMNS), recording] for row in rows])

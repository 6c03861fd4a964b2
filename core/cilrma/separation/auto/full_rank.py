"""A run that finds the sources' places."""

from collections.abc import Iterator

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.basics.progress import Progress
from cilrma.separation.filters.wiener import MultichannelWiener
from cilrma.separation.models.full_rank import FIT_STEPS, FullRankModel, fit_full_rank
from cilrma.separation.problem import Problem
from cilrma.separation.smoothing import power, turn_stft
from cilrma.separation.snapshots import Snapshot, StageMark

_MOST_VALUES = 2**24  # of the products of channels; past this, frames are left out evenly
_MEASURED_SECONDS = 4


def run(
    problem: Problem,
    count: int,
    seed: int,
    first: int,
    *,
    curves: bool,
    progress: Progress,
    priors: np.ndarray | None = None,
) -> Iterator[Snapshot]:
    """A snapshot for each step of the full-rank model, from iteration `first` on.

    `priors` (classes, frames) are those of `Talkers`, to start from.
    """
    stft, inputs = turn_stft(problem.audio.rate), problem.fitted
    frames = stft.frames_of(stft.pad(inputs))
    stride = min(frames.shape[1] * stft.n_bins * len(inputs) ** 2 // _MOST_VALUES, frames.shape[1] // 500) + 1
    steps = fit_full_rank(
        stft.transform(frames[:, ::stride]),
        stft.bin_hz,
        count,
        np.random.default_rng(seed),
        progress,
        None if priors is None else priors[:, ::stride],
    )
    mark = StageMark(first, stft.window_ms, aligned=False, is_guided=True)
    for step, (places, cost) in enumerate(steps):
        is_measured = curves or step == FIT_STEPS
        inconsistency = _inconsistency(places, stft, inputs, problem.wiring.ref) if is_measured else np.nan
        separator = MultichannelWiener(stft, problem.wiring, places)
        yield problem.snapshot(first + step, separator, cost if curves else np.nan, inconsistency, mark)


def _inconsistency(places: FullRankModel, stft: Stft, inputs: np.ndarray, mic: int) -> float:
    """Of a few seconds from the middle."""
    first = max((inputs.shape[1] - _MEASURED_SECONDS * stft.rate) // 2, 0)
    piece = inputs[:, first : first + _MEASURED_SECONDS * stft.rate]
    Y = places.images(X := stft.analyse(piece), [mic])
    return float(power(Y - stft.project(Y, piece.shape[1])).sum(dtype=float) / (power(X).sum(dtype=float) + 1e-30))

"""The levels of a whole recording, a hundredth of a second at a time."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stretches import Span
from cilrma.basics.progress import Progress

PER_SECOND, LOWS = 100, 4
_LOUD = 0.03  # of the usual level of an input's own sound


@dataclass(frozen=True, eq=False)
class Columns:
    size: int  # samples in a column
    lows: np.ndarray  # float32 (inputs, columns · LOWS): the sound under 200 Hz
    power: np.ndarray  # float32 (inputs, columns), less each column's mean

    @classmethod
    def of(cls, inputs: Audio, progress: Progress) -> "Columns":
        size, lows, power = inputs.rate // (PER_SECOND * LOWS) * LOWS, [], []
        for block in inputs.blocks(progress, multiple_of=size):
            parts = block[:, : block.shape[1] // size * size].reshape(len(block), -1, LOWS, size // LOWS)
            means, squares = (
                np.einsum("mjks->mjk", parts) * (LOWS / size),
                np.einsum("mjks,mjks->mj", parts, parts) / size,
            )
            rest = squares - np.square(means.mean(axis=2))
            lows.append(means.reshape(len(block), -1))
            power.append(np.where(rest > 1e-4 * squares, rest, 0))  # or it is a constant's rounding
        return cls(size, np.hstack(lows), np.hstack(power))

    def averaged(self, seconds: float, values: np.ndarray | None = None) -> np.ndarray:
        """Of the power, or of other values (inputs, columns)."""
        from scipy.ndimage import convolve1d

        count = round(seconds * PER_SECOND) | 1
        return np.asarray(convolve1d(self.power if values is None else values, np.full(count, 1 / count), axis=1))

    def relative(self) -> np.ndarray:
        """The power of each tenth of a second, over what the input usually has of its own source."""
        power = self.averaged(0.1)
        usual = [np.percentile(one[one > 0], 90) if one.any() else 1 for one in power]
        return np.asarray(power / np.array(usual, np.float32)[:, None])

    def is_loud(self) -> np.ndarray:
        return self.relative() > _LOUD

    def spans(self, is_on: np.ndarray, n_samples: int) -> tuple[Span, ...]:
        """In samples. One that reaches the last column goes on to the end."""
        return tuple((a * self.size, n_samples if b == len(is_on) else b * self.size) for a, b in runs(is_on))


def runs(is_on: np.ndarray) -> list[list[int]]:
    """The start and the stop of each."""
    return list(np.flatnonzero(np.diff(np.r_[False, is_on, False])).reshape(-1, 2).tolist())


def grown(is_on: np.ndarray, seconds: float) -> np.ndarray:
    """Boolean (..., columns), by that much on each side."""
    from scipy.ndimage import maximum_filter1d

    return np.asarray(maximum_filter1d(is_on, 2 * round(seconds * PER_SECOND) + 1, axis=-1))


def runs_with(is_on: np.ndarray, is_sure: np.ndarray, seconds: float, *, or_half: bool = False) -> np.ndarray:
    """Those runs of boolean (columns,) in which `is_sure` holds for that long, or perhaps for half of the run."""
    from scipy.ndimage import label

    numbers = label(is_on)[0]
    sure = np.bincount(numbers, is_sure)
    return np.asarray(
        is_on & ((sure >= seconds * PER_SECOND) | (or_half & (2 * sure >= np.bincount(numbers))))[numbers]
    )

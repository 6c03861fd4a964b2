"""Audio that is read piece by piece, so that a recording need not fit in memory."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from cilrma.audio.labels import Label
from cilrma.basics import limits, threads
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress, unwatched

_BLOCK_VALUES = 2**20


class Audio(ABC):
    """Samples that never change. Any thread may read them."""

    def __init__(self, rate: int, n_channels: int, n_samples: int) -> None:
        self.rate, self.n_channels, self.n_samples = rate, n_channels, n_samples

    @property
    def seconds(self) -> float:
        return self.n_samples / self.rate

    @property
    def labels(self) -> tuple[Label, ...]:
        """One for each channel."""
        return (Label(),) * self.n_channels

    @abstractmethod
    def _read(self, start: int, stop: int) -> np.ndarray:
        """As `read`, for a range within the audio."""

    def read(self, start: int, stop: int) -> np.ndarray:
        """(channels, stop − start), with zeros outside the audio. The caller must not write to it."""
        first, last = max(start, 0), min(stop, self.n_samples)
        if first >= last:
            return np.zeros((self.n_channels, max(stop - start, 0)), np.float32)
        inside = self._read(first, last)
        if (first, last) == (start, stop):
            return inside
        return np.pad(inside, ((0, 0), (first - start, stop - last)))

    def blocks(self, progress: Progress = unwatched, multiple_of: int = 1, at_once: int = 1) -> Iterator[np.ndarray]:
        """In order. `at_once` of them are read side by side, each by a thread."""
        size = max(_BLOCK_VALUES // self.n_channels // multiple_of, 1) * multiple_of
        for first in range(0, self.n_samples, size * at_once):
            progress(first / self.n_samples)
            starts = range(first, min(first + size * at_once, self.n_samples), size)
            yield from threads.each(lambda start: self._read(start, min(start + size, self.n_samples)), starts)

    def to_array(self, dtype: type = np.float64) -> np.ndarray:
        needed = self.n_channels * self.n_samples * np.dtype(dtype).itemsize
        limits.require_memory(needed, "Holding this audio as an array", "Use cilrma.open_recording, which streams.")
        samples: np.ndarray = np.empty((self.n_channels, self.n_samples), dtype)
        start = 0
        for block in self.blocks():
            samples[:, start : start + block.shape[1]] = block
            start += block.shape[1]
        return samples

    def channel(self, index: int) -> "Audio":
        return Selection(self, [index])


class ArrayAudio(Audio):
    def __init__(self, samples: np.ndarray, rate: int) -> None:
        """`samples` is float (channels, samples), or (samples,)."""
        self._samples = np.atleast_2d(samples)
        super().__init__(rate, *self._samples.shape)

    def _read(self, start: int, stop: int) -> np.ndarray:
        return self._samples[:, start:stop]


class Labelled(Audio):
    def __init__(self, audio: Audio, labels: Sequence[Label]) -> None:
        super().__init__(audio.rate, audio.n_channels, audio.n_samples)
        self._audio, self._labels = audio, tuple(labels)

    @property
    def labels(self) -> tuple[Label, ...]:
        return self._labels

    def _read(self, start: int, stop: int) -> np.ndarray:
        return self._audio.read(start, stop)


class Selection(Audio):
    """Some channels and a time range of other audio."""

    def __init__(self, audio: Audio, channels: Sequence[int], start: int = 0, stop: int | None = None) -> None:
        super().__init__(audio.rate, len(channels), (audio.n_samples if stop is None else stop) - start)
        self._audio, self._channels, self._start = audio, list(channels), start

    @property
    def labels(self) -> tuple[Label, ...]:
        labels = self._audio.labels
        return tuple(labels[channel].later(self._start / self.rate) for channel in self._channels)

    def _read(self, start: int, stop: int) -> np.ndarray:
        return self._audio.read(self._start + start, self._start + stop)[self._channels]


class Stack(Audio):
    """The channels of several pieces of audio at one rate, as long as the longest."""

    def __init__(self, parts: Sequence[Audio]) -> None:
        super().__init__(parts[0].rate, sum(p.n_channels for p in parts), max(p.n_samples for p in parts))
        self._parts = parts

    @property
    def labels(self) -> tuple[Label, ...]:
        return tuple(label for part in self._parts for label in part.labels)

    def _read(self, start: int, stop: int) -> np.ndarray:
        return np.concatenate([part.read(start, stop) for part in self._parts])


class Chain(Audio):
    """Pieces of audio with the same rate and channels, one after the other."""

    def __init__(self, parts: Sequence[Audio]) -> None:
        super().__init__(parts[0].rate, parts[0].n_channels, sum(part.n_samples for part in parts))
        self._parts, self._ends = parts, list(accumulate(part.n_samples for part in parts))

    @property
    def labels(self) -> tuple[Label, ...]:
        return self._parts[0].labels

    def _read(self, start: int, stop: int) -> np.ndarray:
        pieces = [
            part.read(max(start - first, 0), min(stop, end) - first)
            for part, first, end in zip(self._parts, [0, *self._ends], self._ends, strict=False)
            if first < stop and start < end
        ]
        return np.concatenate(pieces, axis=1) if pieces else self._parts[0].read(0, 0)


class Difference(Audio):
    def __init__(self, first: Audio, second: Audio) -> None:
        super().__init__(first.rate, first.n_channels, first.n_samples)
        self._first, self._second = first, second

    def _read(self, start: int, stop: int) -> np.ndarray:
        return self._first.read(start, stop) - self._second.read(start, stop)


class Mixed(Audio):
    def __init__(self, audio: Audio, matrix: np.ndarray) -> None:
        """`matrix` is (new channels, channels of `audio`)."""
        super().__init__(audio.rate, len(matrix), audio.n_samples)
        self._audio, self._matrix = audio, matrix

    def _read(self, start: int, stop: int) -> np.ndarray:
        samples = self._audio.read(start, stop)
        return np.array(
            [
                sum((gain * samples[m] for m, gain in enumerate(row) if gain), 0 * samples[0])
                for row in self._matrix.tolist()
            ]
        )


class WithRest(Audio):
    """Parts, each with as many channels as `whole`, and after them what they leave of it."""

    def __init__(self, parts: Audio, whole: Audio) -> None:
        super().__init__(parts.rate, parts.n_channels + whole.n_channels, parts.n_samples)
        self._parts, self._whole = parts, whole

    def _read(self, start: int, stop: int) -> np.ndarray:
        parts, whole = self._parts.read(start, stop), self._whole.read(start, stop)
        return np.concatenate([parts, whole - parts.reshape(-1, *whole.shape).sum(axis=0)])


def as_audio(samples: "np.ndarray | Audio", rate: int) -> Audio:
    """Check what a caller hands over as audio."""
    if isinstance(samples, Audio):
        return samples
    if isinstance(rate, bool) or not isinstance(rate, int | float | np.number) or not rate > 0 or rate % 1:
        raise InputError(f"The sample rate is {rate!r}. Give it in Hz, as a positive whole number.")
    try:
        array = np.asarray(samples)
    except ValueError as error:
        raise InputError("The channels differ in length. Give one array of shape (channels, samples).") from error
    if array.dtype.kind not in "fiu" or array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"The audio is an array of {array.dtype} with shape {array.shape}. "
            "Give real samples in the shape (channels, samples)."
        )
    if array.ndim == 2 and array.shape[0] > array.shape[1]:
        raise InputError(
            f"The array has shape {array.shape}, which looks like (samples, channels). "
            "Transpose it to (channels, samples)."
        )
    return ArrayAudio(array if array.dtype in (np.float32, np.float64) else array.astype(float), int(rate))


def clock(seconds: float) -> str:
    """0:03.2, or 1:02:03.2."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    hours, minutes = divmod(minutes, 60)
    return (f"{hours}:{minutes:02}" if hours else f"{minutes}") + f":{tenths / 10:04.1f}"

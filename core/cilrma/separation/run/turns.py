"""Who speaks when over a whole recording: the separator's own turns, or else those that its tracks' levels show."""

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.basics.progress import Progress, unwatched
from cilrma.basics.remembered import Remembered
from cilrma.separation.filters.separator import AnySeparator, Turns
from cilrma.separation.verdict.activity import column_levels, column_samples, turns_from_levels

_measured = Remembered[Turns]()


def turns_of(separator: AnySeparator, mixture: Audio, progress: Progress = unwatched) -> Turns:
    """Measuring them renders all of the tracks, unless those were read through `metered` before."""
    if separator.turns is not None:
        return separator.turns

    def measure() -> Turns:
        meter = _Meter(separator, mixture)
        for block in separator.sources(mixture).blocks(progress):
            meter.add(block)
        return meter.turns()

    return _measured.of(separator, measure, progress, mixture)


def metered(rendered: Audio, separator: AnySeparator, mixture: Audio) -> Audio:
    """`rendered`, whose first channels are the tracks. Once it is read from start to end, `turns_of` is free."""
    return rendered if separator.turns is not None else _Metered(rendered, separator, mixture)


class _Meter:
    """Takes the tracks from their start on, in pieces of any size, and keeps just their levels."""

    def __init__(self, separator: AnySeparator, mixture: Audio) -> None:
        self._inputs, self._heard_at = separator.inputs(mixture), separator.linear.heard_at
        self._size, self._levels = column_samples(mixture.rate), list[np.ndarray]()
        self._rest = np.zeros((2 * separator.n_sources, 0), np.float32)
        self.done = 0

    def add(self, tracks: np.ndarray) -> None:
        start, self.done = self.done, self.done + tracks.shape[1]
        both = np.concatenate([tracks, self._inputs.read(start, self.done)[self._heard_at]], dtype=np.float32)
        both = np.concatenate([self._rest, both], axis=1)
        whole = both.shape[1] if self.done == self._inputs.n_samples else both.shape[1] // self._size * self._size
        if whole:
            self._levels.append(column_levels(both[:, :whole], self._size))
        self._rest = both[:, whole:].copy()

    def turns(self) -> Turns:
        tracks, mics = np.split(np.concatenate(self._levels, axis=1), 2)
        return turns_from_levels(tracks, mics, self._size / self._inputs.rate, self._inputs.seconds)


class _Metered(Audio):
    """For one reader at a time."""

    def __init__(self, rendered: Audio, separator: AnySeparator, mixture: Audio) -> None:
        super().__init__(rendered.rate, rendered.n_channels, rendered.n_samples)
        self._rendered, self._separator, self._mixture = rendered, separator, mixture
        self._meter = _Meter(separator, mixture)

    def _read(self, start: int, stop: int) -> np.ndarray:
        samples = self._rendered.read(start, stop)
        if start == self._meter.done:
            self._meter.add(samples[: self._separator.n_sources])
            if stop == self.n_samples:
                _measured.of(self._separator, self._meter.turns, key=self._mixture)
        return samples

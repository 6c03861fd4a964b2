"""A whole recording in columns of about 50 ms. A wide view is drawn from these, since rendering it takes minutes."""

from collections.abc import Iterator

import numpy as np

from cilrma.audio.signal import Audio, Stack
from cilrma.audio.stft import Stft
from cilrma.basics.progress import Progress
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.run.turns import metered
from cilrma.separation.smoothing import power
from cilrma.separation.verdict.activity import COLUMN_MS
from cilrma.visuals.spectrograms import DB_PER_STEP, Picture, View, as_steps, by_row

_ROWS = 96
_MOST_PIXELS = 80_000_000  # past this, a column takes several windows
_PIECE_VALUES = 2**22


class Overview:
    """One thread fills it from the start on, and others may read it meanwhile."""

    def __init__(self, audio: Audio, n_spectra: int, top_db: float) -> None:
        """The first `n_spectra` channels get a spectrogram too."""
        self._audio, self._stft = audio, Stft.design(audio.rate, "hann", COLUMN_MS, 1)
        mel = View((0, audio.seconds), (0, 0), top_db=top_db, is_mel=True)
        self._view = View(mel.seconds, (0, float(mel.height(audio.rate / 2))), top_db=top_db, is_mel=True)
        n_frames = -(-audio.n_samples // self._stft.length)
        self._step = self._stft.length * -(-n_frames * n_spectra * _ROWS // _MOST_PIXELS)
        self.column_seconds, columns = self._step / audio.rate, -(-audio.n_samples // self._step)
        self.extremes = np.zeros((audio.n_channels, 2, columns), np.float32)
        self.variance = np.zeros((audio.n_channels, columns), np.float32)
        self._spectra = np.zeros((n_spectra, columns, _ROWS), np.uint8)

    @classmethod
    def of_tracks(cls, separator: AnySeparator, mixture: Audio, top_db: float) -> "Overview":
        """The tracks, any background, and then `separator.inputs`."""
        tracks = metered(separator.rendered(mixture, with_background=separator.has_background), separator, mixture)
        return cls(Stack([tracks, separator.inputs(mixture)]), tracks.n_channels, top_db)

    def begin_as(self, other: "Overview") -> None:
        """Look like that one, until `fill` gets there."""
        self.extremes[:], self.variance[:], self._spectra[:] = other.extremes, other.variance, other._spectra

    def fill(self, progress: Progress) -> Iterator[float]:
        """Yields the share that is done."""
        stft, step, n_columns = self._stft, self._step, self.variance.shape[1]
        count = max(_PIECE_VALUES // (step * len(self._spectra)), 1)
        for first in range(0, n_columns, count):
            progress(first / n_columns)
            last = min(first + count, n_columns)
            samples = self._audio.read(first * step, last * step).astype(np.float32, copy=False)
            blocks = samples.reshape(len(samples), -1, step)
            self.extremes[:, 0, first:last], self.extremes[:, 1, first:last] = blocks.min(axis=2), blocks.max(axis=2)
            self.variance[:, first:last] = blocks.var(axis=2)
            for spectra, own in zip(self._spectra, blocks, strict=False):
                mean = power(stft.transform(own.reshape(len(own), -1, stft.length))).mean(axis=1)
                rows = by_row(mean, stft, self._view, _ROWS) * (2 / stft.window.sum()) ** 2
                spectra[first:last] = as_steps(rows, self._view.top_db)
            yield last / n_columns

    def peak(self, channel: int) -> float:
        """Of what is filled so far, but for a few bumps, which would dwarf the rest. It is never 0."""
        starts, _ = self._starts((0, self._audio.seconds), 600)
        peaks = np.maximum.reduceat(np.abs(self.extremes[channel]).max(axis=0), starts)
        return float(np.quantile(peaks[peaks > 0], 0.99)) if peaks.any() else 1.0

    def envelope(self, channel: int, seconds: tuple[float, float], width: int) -> np.ndarray:
        """(2, width): the least and the greatest sample under each pixel."""
        starts, stop = self._starts(seconds, width)
        low, high = self.extremes[channel, :, :stop]
        return np.array([np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)])

    def picture(self, channel: int, seconds: tuple[float, float], width: int) -> Picture:
        """Of all frequencies. Each pixel has the mean power of its columns."""
        starts, stop = self._starts(seconds, width)
        powers = (10 ** ((np.arange(256) - 255) * DB_PER_STEP / 10)).astype(np.float32)
        total = np.add.reduceat(powers[self._spectra[channel, starts[0] : stop]], starts - starts[0])
        pixels = as_steps(total / np.maximum(np.diff(starts, append=stop), 1)[:, None], 0)
        return Picture(np.ascontiguousarray(pixels.T), seconds, self._view, None)

    def _starts(self, seconds: tuple[float, float], width: int) -> tuple[np.ndarray, int]:
        edges = np.clip(np.linspace(*seconds, width + 1) / self.column_seconds, 0, self.variance.shape[1] - 1)
        return edges[:-1].astype(int), int(edges[-1]) + 1

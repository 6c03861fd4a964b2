"""Spectrograms reduced to the pixels of a view. Only the frames in view are ever computed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.audio.survey import survey
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.run import previews
from cilrma.separation.smoothing import power, short_stft
from cilrma.separation.snapshots import Snapshot
from cilrma.separation.spectra import frame_spectra

DB_PER_STEP = 0.5
_MOST_VALUES = 5_000_000  # of the spectra behind one picture
_OVERVIEW_SECONDS = 90


@dataclass(frozen=True)
class View:
    """What is in sight. On a logarithmic axis, `frequencies` are log10 of Hz, and on the mel scale mels."""

    seconds: tuple[float, float]
    frequencies: tuple[float, float]
    is_log: bool = False
    top_db: float = 0
    range_db: float = 70
    is_mel: bool = False

    def hertz(self, height: Any) -> Any:
        """At places on the vertical axis."""
        return 700 * np.expm1(height / 1127) if self.is_mel else 10**height if self.is_log else height

    def height(self, hertz: Any) -> Any:
        return 1127 * np.log1p(hertz / 700) if self.is_mel else np.log10(hertz) if self.is_log else hertz


@dataclass(frozen=True, eq=False)
class Subject:
    """A power spectrogram that can be drawn. `power(frames)` gives (frames, bins)."""

    stft: Stft
    n_samples: int
    power: Callable[[range], np.ndarray]
    n_inputs: int = 1
    marked_bins: np.ndarray | None = None
    key: Hashable = field(default_factory=object)  # subjects with equal keys look the same
    overview: "Subject | None" = None  # stands in for a wide view, which would take too long to render


@dataclass(frozen=True, eq=False)
class Picture:
    """Row-major pixels, low frequencies first. Step 255 is `view.top_db`, and 0 dB is a full-scale sine."""

    pixels: np.ndarray
    seconds: tuple[float, float]
    view: View
    marked_rows: np.ndarray | None  # the share of each row's bins that are marked

    def decibels_at(self, second: float, frequency: float) -> float | None:
        (left, right), (low, high) = self.seconds, self.view.frequencies
        if not (left <= second < right and low <= frequency < high):
            return None
        rows, columns = self.pixels.shape
        row, column = (frequency - low) / (high - low) * rows, (second - left) / (right - left) * columns
        return self.view.top_db - (255 - int(self.pixels[int(row), int(column)])) * DB_PER_STEP


def top_decibels(audio: Audio) -> float:
    """A top for the colour scale that the strongest bins of this audio about reach."""
    return 5 * float(np.ceil(2 * np.log10(survey(audio).variance.max() + 1e-300) - 1.5))


def draw(subject: Subject, view: View, width: int, height: int) -> Picture:
    """Rows average the power of their bins. With more frames than columns, evenly spaced ones are shown."""
    if subject.overview and view.seconds[1] - view.seconds[0] > _OVERVIEW_SECONDS:
        subject = subject.overview
    stft = subject.stft
    n_frames = stft.n_frames(subject.n_samples)
    first, last = (round((second - stft.frame_seconds(0)) * stft.rate / stft.hop) for second in view.seconds)
    first = min(max(first, 0), n_frames - 1)
    last = min(max(last, first), n_frames - 1)
    columns = max(min(width, _MOST_VALUES // (stft.n_bins * subject.n_inputs)), 32)
    frames = range(first, last + 1, -(-(last + 1 - first) // columns))
    pixels = as_steps(by_row(subject.power(frames), stft, view, height) * (2 / stft.window.sum()) ** 2, view.top_db)
    seconds = (stft.frame_seconds(frames[0] - frames.step / 2), stft.frame_seconds(frames[-1] + frames.step / 2))
    marked = None if subject.marked_bins is None else by_row(subject.marked_bins.astype(float), stft, view, height)
    return Picture(np.ascontiguousarray(pixels.T), seconds, view, marked)


def by_row(values: np.ndarray, stft: Stft, view: View, height: int) -> np.ndarray:
    """(..., bins) → (..., rows): the mean of each row's bins."""
    edges = view.hertz(np.linspace(*view.frequencies, max(height, 1) + 1))
    edges = np.clip(np.round(edges / stft.bin_hz).astype(int), 0, stft.n_bins - 1)
    return np.asarray(np.add.reduceat(values, edges, axis=-1)[..., :-1] / np.maximum(np.diff(edges), 1))


def as_steps(power: np.ndarray, top_db: float) -> np.ndarray:
    """The pixels of a Picture."""
    decibels = 10 * np.log10(power.astype(float) + 1e-300)
    return np.asarray(np.clip(255.5 + (decibels - top_db) / DB_PER_STEP, 0, 255), np.uint8)


def of_power(power: np.ndarray, stft: Stft, n_samples: int) -> Subject:
    """A power spectrogram (frames, bins) that is at hand."""
    return Subject(stft, n_samples, lambda frames: power[frames.start : frames.stop : frames.step])


def of_audio(audio: Audio, stft: Stft, channel: int = 0) -> Subject:
    """The spectrogram of one channel."""

    def cells(frames: range) -> np.ndarray:
        return power(frame_spectra(audio.channel(channel), stft, frames)[0])

    return Subject(stft, audio.n_samples, cells, key=(audio, stft, channel))


def beside_tracks(audio: Audio, separator: AnySeparator, channel: int = 0) -> Subject:
    """`of_audio`, with the window at which the separator's tracks are drawn."""
    plain = of_audio(audio, separator.stft, channel)
    if separator is separator.linear:
        return plain
    return replace(of_audio(audio, short_stft(audio.rate), channel), overview=plain, key=(plain.key, "short"))


def of_source(separator: AnySeparator, mixture: Audio, index: int, moved_bins: np.ndarray | None = None) -> Subject:
    """The back-projected Y of one source or, at the index after the last, of the background.

    A polished track has no Y, and is drawn `as_heard`.
    """
    if separator is not separator.linear:
        return as_heard(separator, mixture, index)
    return of_filter(separator, mixture, index, moved_bins)


def of_filter(separator: AnySeparator, mixture: Audio, index: int, moved_bins: np.ndarray | None = None) -> Subject:
    """The Y of the linear filter, before any polish."""

    def cells(frames: range) -> np.ndarray:
        return power(separator.spectrogram(mixture, index, frames))

    key = "source", separator, mixture, index, moved_bins is None
    return Subject(separator.stft, mixture.n_samples, cells, len(separator.wiring.channels), moved_bins, key)


def as_heard(separator: AnySeparator, mixture: Audio, index: int) -> Subject:
    """The sound of that track, with the short window of the polish."""
    heard = of_audio(previews.track(separator, mixture, index), short_stft(mixture.rate))
    return replace(heard, key=("heard", separator, mixture, index), overview=of_filter(separator, mixture, index))


def of_residual(separator: AnySeparator, mixture: Audio, index: int) -> Subject:
    """Y − project(Y) of one source before any polish: the part of the estimate that no signal has."""
    has_sections = separator.linear_at(mixture.n_samples) is not separator.linear
    plain = separator.with_polish(0) if has_sections else separator.linear

    def cells(frames: range) -> np.ndarray:
        projected = frame_spectra(plain.source(mixture, index), separator.stft, frames)[0]
        return power(separator.spectrogram(mixture, index, frames) - projected)

    key = "residual", separator, mixture, index
    return Subject(separator.stft, mixture.n_samples, cells, len(separator.wiring.channels), key=key)


def of_model(snapshot: Snapshot, index: int) -> Subject | None:
    """T V of one source, if the snapshot has them. It is blank where the filter was not fitted."""
    if (factors := snapshot.factors) is None:
        return None
    stft = snapshot.stft
    starts, stops = np.array(snapshot.spans).T
    fitted_before = np.cumsum(stops - starts) - (stops - starts)

    def cells(frames: range) -> np.ndarray:
        centres = np.array(frames) * stft.hop - stft.lead + stft.length // 2
        span = np.maximum(np.searchsorted(starts, centres, "right") - 1, 0)
        is_fitted = (centres > starts[span] - stft.length) & (centres < stops[span] + stft.length)
        own = np.array(frames) + np.round((fitted_before[span] - starts[span]) / stft.hop).astype(int)
        activations = factors.activations[index].take(own, axis=0, mode="clip") * is_fitted[:, None]
        return (activations @ factors.bases[index]).astype(float) * snapshot.separator.linear.output_gain**2

    return Subject(stft, snapshot.mixture.n_samples, cells)

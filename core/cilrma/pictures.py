"""Spectrograms reduced to the pixels of a view. Only the frames in view are ever computed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.survey import survey
from cilrma.audio.wiring import Wired, Wiring
from cilrma.separation.results import Snapshot
from cilrma.separation.separator import Separator
from cilrma.separation.spectra import apply_per_bin
from cilrma.stft import Stft

DB_PER_STEP = 0.5
_MOST_VALUES = 5_000_000  # of the spectra behind one picture


@dataclass(frozen=True)
class View:
    """What is in sight. On a logarithmic axis, `frequencies` are log10 of Hz."""

    seconds: tuple[float, float]
    frequencies: tuple[float, float]
    is_log: bool = False
    top_db: float = 0
    range_db: float = 70


@dataclass(frozen=True, eq=False)
class Subject:
    """A power spectrogram that can be drawn. `power(frames)` gives (frames, bins)."""

    stft: Stft
    n_samples: int
    power: Callable[[range], np.ndarray]
    n_inputs: int = 1
    marked_bins: np.ndarray | None = None
    key: Hashable = field(default_factory=object)  # subjects with equal keys look the same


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
    stft = subject.stft
    n_frames = stft.n_frames(subject.n_samples)
    first, last = (round((second - stft.frame_seconds(0)) * stft.rate / stft.hop) for second in view.seconds)
    first = min(max(first, 0), n_frames - 1)
    last = min(max(last, first), n_frames - 1)
    columns = max(min(width, _MOST_VALUES // (stft.n_bins * subject.n_inputs)), 32)
    frames = range(first, last + 1, -(-(last + 1 - first) // columns))

    edges = np.linspace(*view.frequencies, max(height, 1) + 1)
    edges = np.clip(np.round((10**edges if view.is_log else edges) / stft.bin_hz).astype(int), 0, stft.n_bins - 1)
    counts = np.maximum(np.diff(edges), 1)

    def by_row(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, edges, axis=-1)[..., :-1] / counts

    decibels = 10 * np.log10(by_row(subject.power(frames)) * (2 / stft.window.sum()) ** 2 + 1e-300)
    pixels = np.clip(255.5 + (decibels - view.top_db) / DB_PER_STEP, 0, 255).astype(np.uint8)
    seconds = (stft.frame_seconds(frames[0] - frames.step / 2), stft.frame_seconds(frames[-1] + frames.step / 2))
    marked = None if subject.marked_bins is None else by_row(subject.marked_bins.astype(float))
    return Picture(np.ascontiguousarray(pixels.T), seconds, view, marked)


def of_power(power: np.ndarray, stft: Stft, n_samples: int) -> Subject:
    """A power spectrogram (frames, bins) that is at hand."""
    return Subject(stft, n_samples, lambda frames: power[frames.start : frames.stop : frames.step])


def of_audio(audio: Audio, stft: Stft, channel: int = 0) -> Subject:
    """The spectrogram of one channel."""

    def power(frames: range) -> np.ndarray:
        return _power(_spectra(audio.channel(channel), stft, frames)[0])

    return Subject(stft, audio.n_samples, power, key=(audio, stft, channel))


def of_source(separator: Separator, mixture: Audio, index: int, moved_bins: np.ndarray | None = None) -> Subject:
    """The back-projected Y of one source."""

    def power(frames: range) -> np.ndarray:
        return _power(_demixed(separator, mixture, index, frames))

    key = "source", separator, mixture, index, moved_bins is None
    return Subject(separator.stft, mixture.n_samples, power, len(separator.wiring.channels), moved_bins, key)


def of_residual(separator: Separator, mixture: Audio, index: int) -> Subject:
    """Y − project(Y) of one source: the part of the estimate that no signal has."""

    def power(frames: range) -> np.ndarray:
        projected = _spectra(separator.source(mixture, index), separator.stft, frames)[0]
        return _power(_demixed(separator, mixture, index, frames) - projected)

    key = "residual", separator, mixture, index
    return Subject(separator.stft, mixture.n_samples, power, len(separator.wiring.channels), key=key)


def of_model(snapshot: Snapshot, index: int) -> Subject | None:
    """T V of one source, if the snapshot has them. It is blank where the filter was not fitted."""
    if (factors := snapshot.factors) is None:
        return None
    stft = snapshot.stft
    starts, stops = np.array(snapshot.spans).T
    fitted_before = np.cumsum(stops - starts) - (stops - starts)

    def power(frames: range) -> np.ndarray:
        centres = np.array(frames) * stft.hop - stft.lead + stft.length // 2
        span = np.maximum(np.searchsorted(starts, centres, "right") - 1, 0)
        is_fitted = (centres > starts[span] - stft.length) & (centres < stops[span] + stft.length)
        own = np.array(frames) + np.round((fitted_before[span] - starts[span]) / stft.hop).astype(int)
        activations = factors.activations[index].take(own, axis=0, mode="clip") * is_fitted[:, None]
        return (activations @ factors.bases[index]).astype(float) * snapshot.separator.output_gain**2

    return Subject(stft, snapshot.mixture.n_samples, power)


def _power(values: np.ndarray) -> np.ndarray:
    return np.square(np.abs(values))


def _demixed(separator: Separator, mixture: Audio, index: int, frames: range) -> np.ndarray:
    inputs = _input_spectra(mixture, separator.wiring, separator.stft, frames)
    return apply_per_bin(separator.matrices[:, [index]] * separator.output_gain, inputs)[0]


@lru_cache(maxsize=1)
def _input_spectra(mixture: Audio, wiring: Wiring, stft: Stft, frames: range) -> np.ndarray:
    """Kept, since every source of every iteration is drawn from the same."""
    return _spectra(Wired(mixture, wiring), stft, frames)


def _spectra(audio: Audio, stft: Stft, frames: range) -> np.ndarray:
    """(channels, frames, bins). Frames that lie far apart are read one by one."""
    spectra = np.empty((audio.n_channels, len(frames), stft.n_bins), np.complex64)
    batch = 32 if frames.step * stft.hop <= 2 * stft.length else 1
    for at in range(0, len(frames), batch):
        some = frames[at : at + batch]
        samples = audio.read(*stft.span(range(some[0], some[-1] + 1))).astype(np.float32, copy=False)
        spectra[:, at : at + batch] = stft.transform(stft.frames_of(samples)[:, :: frames.step])
    return spectra

"""Power spectrograms (channels, frames, bins) in float32, and their averages over neighbouring cells."""

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.basics import threads
from cilrma.separation import kernels

SHORT_MS = 64  # at this length speech and music leave gaps, in which a leak stands alone


def short_stft(rate: int, shift: float = 1 / 4) -> Stft:
    return Stft.design(rate, "hann", SHORT_MS, shift)


def turn_stft(rate: int) -> Stft:
    """Long enough for a voice's direction to hold through the early echoes, and short enough for a syllable."""
    return Stft.design(rate, "hann", 128, 1 / 4)


def frame_times(stft: Stft, frames: range) -> np.ndarray:
    """The seconds at their middles."""
    return stft.frame_seconds(0) + np.asarray(frames) * (stft.hop / stft.rate)


def power(values: np.ndarray) -> np.ndarray:
    return np.square(values.real) + np.square(values.imag)


def power_of(signals: np.ndarray, stft: Stft, n_bins: int | None = None) -> np.ndarray:
    """The power spectrogram of float32 (channels, samples), or its first `n_bins`."""
    frames = stft.frames_of(stft.pad(signals))
    out = np.empty((*frames.shape[:2], n_bins or stft.n_bins), np.float32)

    def fill(chunk: range) -> None:
        out[:, chunk.start : chunk.stop] = power(stft.transform(frames[:, chunk.start : chunk.stop])[..., :n_bins])

    threads.each(fill, stft.chunks(frames.shape[1]))
    return out


def bell(sigma: float) -> np.ndarray:
    """Gaussian taps that add up to 1, and reach 3σ to each side."""
    reach = int(3 * sigma + 0.5)
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return (taps / taps.sum()).astype(np.float32)


def smoothed(values: np.ndarray, over_frames: np.ndarray, over_bins: np.ndarray) -> np.ndarray:
    """Weighted by two odd sets of taps. Past the edges the frames are silent, and the bins repeat."""
    n_channels, n_frames, n_bins = values.shape
    reach, missing = len(over_frames) // 2, max(kernels.lanes.WIDTH - n_bins, 0)
    if missing:
        values = np.pad(values, ((0, 0), (0, 0), (0, missing)), "edge")
    out = np.empty(values.shape, np.float32)

    def fill(channel: int) -> None:
        padded = np.zeros((1, n_frames + 2 * reach, values.shape[2]), np.float32)
        padded[0, reach : reach + n_frames] = values[channel]
        kernels.smoothing.smooth(padded, over_frames, over_bins, out[channel : channel + 1])

    threads.each(fill, range(n_channels))
    return out[..., :n_bins]

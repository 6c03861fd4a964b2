"""Where each cell of a recording points, on a few hundred bins: what talkers are told apart by."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.basics import threads
from cilrma.separation.models.cacgmm import Cacgmm
from cilrma.separation.smoothing import power, turn_stft

BAND_HZ = (120, 6000)
_BEND_HZ = 470  # bins lie evenly below this, and by octaves above
_MOST_BINS, _FEWEST_BINS = 384, 48
_MOST_PRODUCTS, _MOST_VALUES = 2**14, 2**25  # of a frame, and of all frames
_ABOVE_FLOOR, _BELOW_MEAN = 10, 0.003  # a cell counts from this power on


def cells_of(audio: Audio, stft: Stft, bins: np.ndarray | slice, frames: range | None = None) -> np.ndarray:
    """Complex64 (bins, frames, channels)."""
    frames = range(stft.n_frames(audio.n_samples)) if frames is None else frames
    framed = stft.frames_of(audio.read(*stft.span(frames)).astype(np.float32, copy=False))[:, :: frames.step]
    cells = np.empty((len(np.arange(stft.n_bins)[bins]), len(frames), audio.n_channels), np.complex64)

    def fill(chunk: range) -> None:
        cells[:, chunk.start : chunk.stop] = stft.transform(framed[:, chunk.start : chunk.stop])[..., bins].T

    threads.each(fill, stft.chunks(len(frames)))
    return cells


def whitening(cells: np.ndarray, weights: np.ndarray, size: int, loading: float = 1e-6) -> np.ndarray:
    """(bins, channels, size), to multiply cells by. It keeps the strongest axes, and spreads directions evenly."""
    scaled = cells * (weights / (power(cells).sum(axis=2) + np.float32(1e-20)))[..., None]
    values, axes = np.linalg.eigh((scaled.mT @ cells.conj()).astype(complex))
    return (axes.conj() / np.sqrt(values.clip(0) + loading * values[:, -1:] + 1e-20)[:, None])[..., -size:].astype("c8")


@dataclass(frozen=True, eq=False)
class Directions:
    """How the cells of one recording are read. Neither the channels' gains nor their order makes a difference."""

    stft: Stft
    bins: np.ndarray
    gains: np.ndarray  # (channels,), to equal levels
    floor: np.ndarray  # (bins, 1): the power of a quiet cell
    threshold: np.ndarray  # (bins, 1): a cell well below this power has no say
    whitening: np.ndarray

    @classmethod
    def of(cls, fitted: Audio, size: int) -> tuple["Directions", np.ndarray]:
        """With at most `size` axes. Also gives the cells of `fitted`."""
        from scipy.ndimage import gaussian_filter

        stft, size = turn_stft(fitted.rate), min(size, fitted.n_channels)
        bins = _spread_bins(stft, size, stft.n_frames(fitted.n_samples))
        cells = cells_of(fitted, stft, bins)
        gains = ((power(cells).mean(axis=(0, 1), dtype=float) + 1e-20) ** -0.5).astype(np.float32)
        cells *= gains
        energy = power(cells).sum(axis=2)
        floor = np.percentile(gaussian_filter(energy, 1)[:, 3:-3], 8, axis=1, keepdims=True) + 1e-12
        threshold = np.maximum(_ABOVE_FLOOR * floor, _BELOW_MEAN * energy.mean(axis=1, keepdims=True)).astype("f4")
        return cls(stft, bins, gains, floor, threshold, whitening(cells, _weights(energy, threshold), size)), cells

    def read(self, audio: Audio, frames: range) -> np.ndarray:
        return cells_of(audio, self.stft, self.bins, frames) * self.gains

    def weights(self, cells: np.ndarray) -> np.ndarray:
        """(bins, frames): near 1 for sound, and near 0 in pauses."""
        return _weights(power(cells).sum(axis=2), self.threshold)

    def mixture(self, cells: np.ndarray) -> Cacgmm:
        return Cacgmm.weighted(cells @ self.whitening, self.weights(cells))


def _weights(energy: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    return np.square(energy / (energy + threshold) + np.float32(1e-4))


def _spread_bins(stft: Stft, size: int, n_frames: int) -> np.ndarray:
    """Fewer with more channels, since each then says more."""
    count = min(_MOST_BINS, max(_MOST_PRODUCTS // size**2, 96), _MOST_VALUES // (n_frames * size * (size + 1)))
    top = min(BAND_HZ[1], 0.47 * stft.rate)
    hertz = np.geomspace(BAND_HZ[0] + _BEND_HZ, top + _BEND_HZ, max(count, _FEWEST_BINS)) - _BEND_HZ
    return np.unique(np.round(hertz / stft.bin_hz).astype(int))

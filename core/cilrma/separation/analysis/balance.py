"""How loud each channel is in a few wide bands, and how much of one channel's sound another must hear."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.basics import threads
from cilrma.separation.smoothing import bell, power, short_stft

_EDGES_HZ = (100, 300, 700, 1500, 3000, 6000, 12_000)
_SPEECH_BANDS = 5  # above them, many recordings hold only noise
_LOUD = 0.1  # of a band's mean power
_FEWEST_FRAMES = 5  # a ratio must last this long to count


@dataclass(frozen=True, eq=False)
class Levels:
    power: np.ndarray  # (channels, bands, frames), 32 ms apart
    centres_hz: np.ndarray

    @classmethod
    def of(cls, signals: np.ndarray, rate: int) -> "Levels":
        """`signals` is float32 (channels, samples)."""
        from scipy.ndimage import convolve1d

        stft = short_stft(rate, 1 / 2)
        hertz = np.array([edge for edge in _EDGES_HZ if edge < rate / 2])
        edges = np.round(hertz / stft.bin_hz).astype(int)
        frames = stft.frames_of(stft.pad(signals))

        def by_band(chunk: range) -> np.ndarray:
            values = power(stft.transform(frames[:, chunk.start : chunk.stop])[..., : edges[-1]])
            return np.add.reduceat(values, edges[:-1], axis=2, dtype=float)

        bands = np.concatenate(threads.each(by_band, stft.chunks(frames.shape[1])), axis=1).transpose(0, 2, 1)
        bands = convolve1d(bands, bell(2).astype(float), axis=2, mode="constant")
        return cls(bands + 1e-12 * bands.mean() + 1e-300, np.sqrt(hertz[1:] * hertz[:-1]))

    def of_speech(self) -> "Levels":
        return Levels(self.power[:, :_SPEECH_BANDS], self.centres_hz[:_SPEECH_BANDS])

    @property
    def is_loud(self) -> np.ndarray:
        return self.power >= _LOUD * self.power.mean(axis=2, keepdims=True)

    def coupling(self, percent: float = 3) -> np.ndarray:
        """(bands, m, k): the least that channel m has, as a share of channel k's power, while k is loud.

        That is when only k's own source sounds, so it is the bleed from k into m. The diagonal is 0.
        """
        n_channels, n_bands, _ = self.power.shape
        found, is_loud = np.zeros((n_bands, n_channels, n_channels)), self.is_loud
        for band, k in np.ndindex(n_bands, n_channels):
            loud = self.power[:, band, is_loud[k, band]]
            rank = min(max(round(percent / 100 * loud.shape[1]), _FEWEST_FRAMES), loud.shape[1]) - 1
            found[band, :, k] = np.partition(loud / loud[k], rank, axis=1)[:, rank]
        return found * (1 - np.eye(n_channels))

    def per_bin(self, coupling: np.ndarray, stft: Stft) -> np.ndarray:
        """(bands, m, k) → float32 (bins, m, k), straight between the bands' centres on logarithmic axes."""
        at, centres = np.log(np.maximum(np.arange(stft.n_bins), 1) * stft.bin_hz), np.log(self.centres_hz)
        weights = np.array([np.interp(at, centres, one) for one in np.eye(len(centres))])
        logarithms = np.einsum("bi,bmk->imk", weights, np.log(np.clip(coupling, 1e-12, 1e12)))
        return (np.exp(logarithms) * (1 - np.eye(coupling.shape[1]))).astype(np.float32)

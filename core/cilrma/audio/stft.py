"""The short-time Fourier transform, its exact inverse, and the projection onto consistent spectrograms.

Spectrograms are (..., frames, bins). float32 signals give complex64, float64 signals complex128.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy  # which loads scipy.fft on first use
from numpy.lib.stride_tricks import sliding_window_view

from cilrma.basics import threads

# Coefficients of each window as a sum of cosines.
WINDOWS = {"hann": (0.5, -0.5), "hamming": (0.54, -0.46), "blackman": (0.42, -0.5, 0.08)}

_CHUNK_SAMPLES = 2**17  # frames are transformed in chunks that stay in cache


def window_samples(window_ms: float, rate: int) -> int:
    """The length nearest to `window_ms` that is 16 times a product of 2s, 3s and 5s, as the projection's FFT needs."""
    wanted = max(window_ms * rate / 16_000, 1)
    products = [1]  # scipy.fft knows these too, but importing it would hold up the window
    for prime in (5, 3, 2):
        for product in products:  # which grows meanwhile
            if product < wanted:
                products.append(product * prime)
    return 16 * min(products, key=lambda product: (abs(product - wanted), product))


@dataclass(frozen=True)
class Stft:
    """One choice of window and hop. Frame j covers the samples from `j·hop − lead` on.

    >>> stft = cilrma.Stft.design(16_000, "hann", 64, 1 / 4)
    >>> signal = np.random.default_rng(0).standard_normal(16_000)
    >>> spectrogram = stft.analyse(signal)
    >>> spectrogram.shape, np.allclose(stft.synthesise(spectrogram, 16_000), signal)
    ((66, 513), True)
    """

    rate: int
    window_name: str
    length: int
    hop: int

    @classmethod
    @lru_cache(maxsize=32)  # runs with equal settings then share their windows
    def design(cls, rate: int, window: str, window_ms: float, shift: float) -> "Stft":
        length = window_samples(window_ms, rate)
        return cls(rate, window, length, round(length * shift))

    @property
    def lead(self) -> int:
        """The zeros in front of the signal, which let as many frames cover its start as its middle."""
        return self.length - self.hop

    @property
    def n_bins(self) -> int:
        return self.length // 2 + 1

    @property
    def bin_hz(self) -> float:
        return self.rate / self.length

    @property
    def window_ms(self) -> float:
        return 1000 * self.length / self.rate

    @cached_property
    def window(self) -> np.ndarray:
        phase = 2 * np.pi * np.arange(self.length) / self.length
        return np.sum([a * np.cos(k * phase) for k, a in enumerate(WINDOWS[self.window_name])], axis=0)

    @cached_property
    def dual_window(self) -> np.ndarray:
        """The canonical dual, which makes `project` an orthogonal projection. The hop must divide the length."""
        folded = self.window.reshape(-1, self.hop)
        return (folded / (folded**2).sum(axis=0)).ravel()

    def n_frames(self, n_samples: int) -> int:
        return (n_samples + self.lead - 1) // self.hop + 1

    def frames_over(self, start: int, stop: int) -> range:
        """The frames that touch the samples `start:stop`."""
        return range(start // self.hop, self.n_frames(stop))

    def span(self, frames: range) -> tuple[int, int]:
        """The samples that `frames` cover, as start and stop."""
        return frames.start * self.hop - self.lead, frames.stop * self.hop

    def frame_seconds(self, frame: float) -> float:
        """The time at the middle of a frame."""
        return (frame * self.hop - self.lead + self.length / 2) / self.rate

    def chunks(self, n_frames: int) -> list[range]:
        size = max(_CHUNK_SAMPLES // self.length // 8, 1) * 8  # the FFT vectorises across frames
        return [range(first, min(first + size, n_frames)) for first in range(0, n_frames, size)]

    def pad(self, signal: np.ndarray) -> np.ndarray:
        """(..., samples) with the zeros that its first and last frames reach into."""
        n_samples = signal.shape[-1]
        padded = np.zeros(
            (*signal.shape[:-1], self.n_frames(n_samples) * self.hop + self.lead), np.result_type(signal, np.float32)
        )
        padded[..., self.lead : self.lead + n_samples] = signal
        return padded

    def frames_of(self, padded: np.ndarray) -> np.ndarray:
        """A view of a padded signal as (..., frames, length)."""
        return sliding_window_view(padded, self.length, axis=-1)[..., :: self.hop, :]

    def transform(self, frames: np.ndarray) -> np.ndarray:
        """The spectra of (..., length) frames."""
        return scipy.fft.rfft(frames * self.window.astype(frames.dtype))

    def overlap_add(self, spectra: Callable[[range], np.ndarray], n_frames: int) -> np.ndarray:
        """The padded signal of a spectrogram that `spectra` hands over chunk by chunk."""
        overlap = self.length // self.hop

        def piece(chunk: range) -> np.ndarray:
            frames = scipy.fft.irfft(spectra(chunk), self.length)
            frames *= self.dual_window.astype(frames.dtype)
            hops = frames.reshape(*frames.shape[:-1], overlap, self.hop)
            summed = np.zeros((*frames.shape[:-2], len(chunk) + overlap - 1, self.hop), frames.dtype)
            for part in range(overlap):
                summed[..., part : part + len(chunk), :] += hops[..., part, :]
            return summed

        chunks = self.chunks(n_frames)
        pieces = threads.each(piece, chunks)
        signal = np.zeros((*pieces[0].shape[:-2], n_frames + overlap - 1, self.hop), pieces[0].dtype)
        for chunk, summed in zip(chunks, pieces, strict=True):
            signal[..., chunk.start : chunk.stop + overlap - 1, :] += summed
        return signal.reshape(*signal.shape[:-2], -1)

    def rebuilt(
        self, frames: np.ndarray, change: Callable[[np.ndarray, slice], np.ndarray], n_samples: int
    ) -> np.ndarray:
        """The signal of a whole signal's `frames` after `change(spectra, which frames)`, with no spectrogram kept."""

        def changed(chunk: range) -> np.ndarray:
            which = slice(chunk.start, chunk.stop)
            return change(self.transform(frames[..., which, :]), which)

        return self.overlap_add(changed, frames.shape[-2])[..., self.lead : self.lead + n_samples]

    def analyse(self, signal: np.ndarray) -> np.ndarray:
        """(..., samples) → (..., frames, bins)."""
        return self.transform(self.frames_of(self.pad(signal)))

    def synthesise(self, spectrogram: np.ndarray, n_samples: int) -> np.ndarray:
        """(..., frames, bins) → (..., samples)."""
        padded = self.overlap_add(lambda chunk: spectrogram[..., chunk.start : chunk.stop, :], spectrogram.shape[-2])
        return padded[..., self.lead : self.lead + n_samples]

    def project(self, spectrogram: np.ndarray, n_samples: int) -> np.ndarray:
        """The nearest spectrogram that a real signal of `n_samples` has."""
        return self.analyse(self.synthesise(spectrogram, n_samples))

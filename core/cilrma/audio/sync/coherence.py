"""How two channels relate in each bin over short stretches. A wrong lag shows as a turn of the phase."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import scipy  # which loads scipy.fft on first use
from numpy.lib.stride_tricks import sliding_window_view

from cilrma.audio.signal import Audio

Lag = Callable[[np.ndarray], np.ndarray]  # samples of the first channel → by how many the second lags there

MOST_PPM = 320
_FRAME_SECONDS = 0.256  # long enough to hold a room's echoes, which tell a clock from a talker who moves
_TOP_HZ = 4000
_DIRECT_SECONDS = 0.001
_OVERSAMPLING = 4
_KEPT = 128


@dataclass(frozen=True, eq=False)
class Frames:
    """The cross-spectrum of each frame, scaled so that the sum over the frames is a coherence."""

    cross: np.ndarray  # complex64 (frames, bins)
    times: np.ndarray  # the middle of each frame, in samples

    @property
    def total(self) -> np.ndarray:
        return self.cross.sum(axis=0)


class Pair:
    def __init__(self, first: Audio, second: Audio) -> None:
        """Both are mono."""
        self.first, self.second, self.rate = first, second, first.rate
        self.hop = scipy.fft.next_fast_len(round(_FRAME_SECONDS * self.rate / 2), real=True)
        n_bins = min(round(2 * self.hop * _TOP_HZ / self.rate), self.hop)
        self.omega = np.pi * np.arange(n_bins) / self.hop  # radians per sample
        self._window = np.hanning(2 * self.hop + 1)[:-1].astype(np.float32)
        self._size = scipy.fft.next_fast_len(_OVERSAMPLING * n_bins)
        self.lags = scipy.fft.fftfreq(self._size) * 2 * self.hop  # at which `correlation` has its values
        self._spectra = lru_cache(_KEPT)(partial(_spectra, self._window, n_bins))  # tracking comes back to them

    def frames(self, start: int, stop: int, lag: Lag) -> Frames:
        """Those that start within `start:stop`, once `lag` is undone. It must not jump there."""
        times = np.arange(start, stop, self.hop) + self.hop
        lags = lag(times)
        whole = round(float(lags.mean()))
        X, Y = self._spectra(self.first, start, len(times)), self._spectra(self.second, start + whole, len(times))
        powers = [np.square(np.abs(one)) + np.float32(1e-30) for one in (X, Y)]
        # Loud frames count no more than middling ones, and each channel's gain drops out.
        levels = sum(power / power.mean(axis=0) for power in powers) + np.float32(0.2)
        scale = np.sqrt((powers[0] / levels).sum(axis=0)) * np.sqrt((powers[1] / levels).sum(axis=0)) + 1e-30
        return Frames(self.shifted(Y * X.conj() / (levels * scale), lags - whole), times)

    def shifted(self, cross: np.ndarray, lags: np.ndarray | float) -> np.ndarray:
        """(..., bins) once a further lag (...) is undone."""
        angles = np.multiply.outer(lags, self.omega).astype(np.float32)
        return cross * (np.cos(angles) + 1j * np.sin(angles))

    def correlation(self, cross: np.ndarray) -> np.ndarray:
        """Complex, at each of `lags`."""
        return scipy.fft.ifft(cross, self._size, norm="forward")

    def echoes(self, cross: np.ndarray) -> np.ndarray:
        """`cross` less its strongest path. What is left is the room, as it is for just these places."""
        paths = self.correlation(cross)
        away = np.abs(self.lags - self.lags[np.abs(paths).argmax()]) > _DIRECT_SECONDS * self.rate
        return scipy.fft.fft(paths * away, norm="forward")[: len(cross)]

    def offset(self, cross: np.ndarray, model: np.ndarray, least: float, most: float) -> tuple[float, float]:
        """The further lag, of a size from `least` to `most`, at which `cross` is most like `model`; and how like."""
        product = cross * model.conj() / (np.linalg.norm(cross) * np.linalg.norm(model) + 1e-30)
        allowed = np.flatnonzero((np.abs(self.lags) >= least) & (np.abs(self.lags) <= most))
        lag = float(self.lags[allowed[self.correlation(product).real[allowed].argmax()]])
        for _ in range(3):  # Newton's steps, from the grid to the peak
            turned = self.shifted(product, lag)
            slope, bend = -turned.imag @ self.omega, turned.real @ self.omega**2
            lag += float(np.clip(slope / max(bend, 1e-12), -self.lags[1] / 2, self.lags[1] / 2))
        return lag, float(self.shifted(product, lag).real.sum())

    def drift(self, frames: Frames) -> float:
        """The further drift, in samples per sample, that makes the frames most coherent."""
        cross, span = frames.cross, frames.times[-1] - frames.times[0] + self.hop
        step = 1 / (span * self.omega[-1])  # turns the top bin by one radian over the span
        grid = np.arange(-(count := int(MOST_PPM * 1e-6 / step) + 1), count + 1) * step
        size = scipy.fft.next_fast_len(8 * len(cross))
        turns = np.round(np.outer(grid, self.omega) * (self.hop * size / (2 * np.pi))).astype(int) % size
        coherences = np.take_along_axis(scipy.fft.ifft(cross, size, axis=0, norm="forward"), turns, axis=0)
        best = float(grid[information(coherences).argmax()])
        for spacing in (step / 2, step / 8):
            low, middle, high = (
                information(self.shifted(cross, one * (frames.times - frames.times.mean())).sum(axis=0))
                for one in (best - spacing, best, best + spacing)
            )
            best += spacing * float(np.clip((high - low) / max(2 * (2 * middle - low - high), 1e-12), -2, 2))
        return best


def _spectra(window: np.ndarray, n_bins: int, audio: Audio, start: int, count: int) -> np.ndarray:
    hop = len(window) // 2
    samples = audio.read(start, start + (count + 1) * hop)[0]
    samples = (samples / (np.abs(samples).max() + 1e-30)).astype(np.float32)
    spectra = scipy.fft.rfft(sliding_window_view(samples, len(window))[::hop] * window)[:, :n_bins].copy()
    spectra[:, :4] = 0  # an offset is coherent at any lag
    return spectra


def information(coherence: np.ndarray) -> np.ndarray:
    """Nats that one channel tells of the other, in the mean over the last axis."""
    return -np.log1p(-0.999 * np.square(np.abs(coherence)).clip(max=1)).mean(axis=-1)

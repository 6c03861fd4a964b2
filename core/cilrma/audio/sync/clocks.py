"""Reading a channel on another recorder's clock."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import scipy  # which loads scipy.fft on first use
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import chebyshev

from cilrma.audio.signal import Audio

_REACH = 48  # of the interpolating sinc: its error is below −75 dB up to 0.94 of half the rate
_DEGREE = 6
_BLOCK = 2048


@dataclass(frozen=True)
class Clock:
    """At the reference microphone's sample `times[k]`, a channel lags by `lags[k]` samples.

    Between those the lag runs straight. Two times one sample apart are a jump, where a recorder dropped samples.
    """

    times: tuple[int, ...]
    lags: tuple[float, ...]

    def lag_at(self, times: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(times, self.times, self.lags))

    def through(self, time: int, lag: float) -> "Clock":
        """Shifted so that it has that lag at that time."""
        return Clock(self.times, tuple((np.subtract(self.lags, self.lag_at(time)) + lag).tolist()))

    @property
    def jumps(self) -> list[tuple[int, int]]:
        """The time of each, and the samples that the channel lost there: negative if the reference lost them."""
        steps = zip(self.times[1:], np.diff(self.times), np.diff(self.lags), strict=True)
        return [(time, round(-change)) for time, length, change in steps if length == 1]

    @property
    def ppm(self) -> float:
        """By how much the channel's recorder ran fast, on average."""
        return float(1e6 * np.diff(self.lags)[np.diff(self.times) > 1].sum() / (self.times[-1] - self.times[0]))


def read_on(clock: Clock, audio: Audio, start: int, stop: int) -> np.ndarray:
    """Float32 (channels, stop − start): what `audio` has at those samples of the reference microphone."""
    cuts = [start, *(time for time, _ in clock.jumps if start < time < stop), stop]
    pieces = []
    for first, last in pairwise(cuts):
        times = np.arange(first, last)
        pieces.append(_interpolated(audio, times + clock.lag_at(times)))
    return np.concatenate(pieces, axis=1)


def _interpolated(audio: Audio, places: np.ndarray) -> np.ndarray:
    """At rising `places`, in Farrow's way: a sinc whose taps are polynomials in the fraction of a sample."""
    whole, step = np.floor(places).astype(int), _BLOCK - 2 * _REACH
    fractions, offsets = (2 * (places - whole) - 1).astype(np.float32), whole - whole[0]
    size = (int(offsets[-1]) // step + 1) * step
    samples = audio.read(int(whole[0]) - _REACH, int(whole[0]) + size + _REACH).astype(np.float32, copy=False)
    spectra = scipy.fft.rfft(sliding_window_view(samples, _BLOCK, axis=1)[:, ::step])
    total = np.zeros((audio.n_channels, len(places)), np.float32)
    for response in _responses()[::-1]:
        total *= fractions
        total += scipy.fft.irfft(spectra * response)[..., 2 * _REACH :].reshape(len(total), -1).take(offsets, axis=1)
    return total


@cache
def _responses() -> np.ndarray:
    """The spectrum of the filter for each power of the fraction, which runs from −1 to 1."""
    nodes = chebyshev.chebpts1(4 * _DEGREE)
    distances = (nodes[:, None] + 1) / 2 + np.arange(-_REACH, _REACH + 1)
    taps = np.sinc(distances) * np.i0(8.5 * np.sqrt((1 - (distances / _REACH) ** 2).clip(0))) / np.i0(8.5)
    return scipy.fft.rfft(np.polynomial.polynomial.polyfit(nodes, taps, _DEGREE), _BLOCK).astype(np.complex64)

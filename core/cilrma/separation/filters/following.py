"""Following small head movements at close microphones.

Around each frame, what a track still has of another is found by weighted least squares, and is taken out.
"""

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.basics import threads
from cilrma.separation.filters.processor import StftProcessor
from cilrma.separation.smoothing import bell, power, smoothed

_WINDOW_MS = 512
_TAPS = bell(5.5) / bell(5.5).max()  # 0.7 s
_RIDGE = 75
_LEFT_OUT = 1  # frames on each side, in the trial
_WORTH_DB = 0.4  # people who move gain over 1 dB in the trial, and those who don't lose a little
_TRIAL_HZ = (50, 4000)


class Following(StftProcessor):
    """`guide` is `tracks` with a strong polish: it shows where a track should be silent."""

    def __init__(self, tracks: Audio, guide: Audio) -> None:
        super().__init__([tracks, guide], _stft(tracks.rate), tracks.n_channels, context=2 * (len(_TAPS) // 2) + 2)

    def _process(self, spectra: list[np.ndarray], frames: range) -> np.ndarray:
        Z, guide = spectra
        return _followed(Z, guide, _TAPS)[0][self._inner]


def is_worth_it(tracks: np.ndarray, guide: np.ndarray, rate: int) -> bool:
    """Whether a frame's leak is foretold by the frames around it. Where nobody moves, following only does harm."""
    stft, taps, middle = _stft(rate), _TAPS.copy(), len(_TAPS) // 2
    taps[middle - _LEFT_OUT : middle + _LEFT_OUT + 1] = 0
    band = slice(*(round(hertz / stft.bin_hz) for hertz in _TRIAL_HZ))
    Z, cells = (np.array([stft.analyse(one)[:, band] for one in signals]) for signals in (tracks, guide))
    Y, floors = _followed(Z, cells, taps)
    return bool(10 * np.log10((power(Z) + 0.1 * floors) / (power(Y) + 0.1 * floors)).mean() > _WORTH_DB)


def _stft(rate: int) -> Stft:
    return Stft.design(rate, "hann", _WINDOW_MS, 1 / 4)


def _followed(Z: np.ndarray, guide: np.ndarray, taps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The new tracks, and the floor of their variance. All are (tracks, frames, bins)."""
    P, same = smoothed(power(guide), bell(0.5), bell(1)), np.ones(1, np.float32)
    floors = 1e-3 * (P.sum(axis=0) - P) + 1e-6 * smoothed(P, taps / taps.sum(), same) + np.float32(1e-9)

    def around(values: np.ndarray) -> np.ndarray:
        with threads.limited_to(1):
            return np.ascontiguousarray(smoothed(values.view(np.float32)[None], taps, same)[0]).view(values.dtype)

    def cleaned(m: int) -> np.ndarray:
        weights, leak = 1 / (P[m] + floors[m]), np.zeros_like(Z[m])
        for n in (n for n in range(len(Z)) if n != m):
            leak += around(weights * Z[m] * Z[n].conj()) / (around(weights * power(Z[n])) + _RIDGE) * Z[n]
        return Z[m] - leak

    return np.array(threads.each(cleaned, range(len(Z)))), floors

"""With microphones to spare, ILRMA can leave a voice's lowest harmonics on a background track. This takes them back.

They are few bins but much of the voice, and they come and go with its pitch, so aligning by loudness misses them.
The upper harmonics beat at the fundamental and its multiples, which says when and where to expect them.
"""

import numpy as np
import scipy  # which loads scipy.fft on first use

from cilrma.audio.stft import Stft
from cilrma.separation.analysis.counting import evidence
from cilrma.separation.filters.separator import Separator
from cilrma.separation.smoothing import power_of

_BASS_HZ, _UPPER_HZ = (60, 400), (400, 3000)
_WINDOW_MS = 256  # parts the harmonics of two voices, and still follows their pitch
_LEAST_LIKENESS = 0.25  # a voice's bass correlates with its own beats by 0.3 to 0.6, and with another's by 0.1
_CHANCE = 4  # over √frames: about three deviations of the correlation that rumble has by chance
_CLEARLY = 1.2


def reclaimed(separator: Separator, inputs: np.ndarray) -> Separator:
    """`inputs` is what it was fitted to. Between two sources the beats are too unsure a guide, so those never swap."""
    if separator.n_sources < 3:
        return separator
    stft = Stft.design(separator.stft.rate, "hann", _WINDOW_MS, 1 / 4)
    tracks = separator.applied(inputs)
    is_source = evidence(tracks, stft.rate) > 1
    if is_source.all() or not is_source.any():
        return separator
    sources, (low, high) = np.flatnonzero(is_source), (round(hertz / stft.bin_hz) for hertz in _BASS_HZ)
    heard, expected = (_swings(one, stft, high) for one in (tracks, _beats(tracks[sources], stft.rate)))
    expected /= np.linalg.norm(expected, axis=1, keepdims=True) + 1e-18
    held = np.einsum("njf,mjf->fnm", expected, heard)  # how much of source n track m has
    least = max(_LEAST_LIKENESS, _CHANCE / np.sqrt(heard.shape[1]))
    is_like = held > least * np.linalg.norm(heard, axis=1).T[:, None]
    order = np.tile(np.arange(len(tracks)), (stft.n_bins, 1))
    for at in range(low, high):
        for spare in np.flatnonzero(~is_source):
            n = held[at, :, spare].argmax()
            if is_like[at, n, spare] and held[at, n, spare] > _CLEARLY * held[at, n, order[at, sources[n]]]:
                order[at, [sources[n], spare]] = order[at, [spare, sources[n]]]
    return separator.reordered_by_bin(order, stft)


def _beats(tracks: np.ndarray, rate: int) -> np.ndarray:
    """The envelope of each track's upper harmonics, tilted so that the first formant does not drown the rest."""
    length = scipy.fft.next_fast_len(tracks.shape[1])
    hertz = scipy.fft.rfftfreq(length, 1 / rate).astype(np.float32)
    band = np.sqrt(hertz / _UPPER_HZ[0]) * ((hertz > _UPPER_HZ[0]) & (hertz < _UPPER_HZ[1]))
    return np.array([np.abs(scipy.fft.ifft(scipy.fft.rfft(one, length) * band, length)[: len(one)]) for one in tracks])


def _swings(signals: np.ndarray, stft: Stft, n_bins: int) -> np.ndarray:
    """(signals, frames, bins): each bin's amplitude, less its mean."""
    amplitude = np.sqrt(power_of(signals, stft, n_bins))
    return np.asarray(amplitude - amplitude.mean(axis=1, keepdims=True))

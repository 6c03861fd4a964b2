"""Whether a track whose place changes once is one person who moved."""

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.separation.filters.separator import AnySeparator

_NEAR_SECONDS, _HEARD_SECONDS = 2, 12
_PITCH_HZ = (70, 400)
_SAME_PITCH = 1.15  # one talker of the scenes varies by less, from one sentence to the next


def is_a_move(separator: AnySeparator, mixture: Audio, track: int, second: float) -> bool:
    """The separator must have followed it, and the pitch must stay. With a microphone to spare, doubt wins."""
    rate, at, size = mixture.rate, round(second * mixture.rate), _HEARD_SECONDS * mixture.rate
    is_followed = any(abs(join - at) < _NEAR_SECONDS * rate for join in separator.joins)
    if not is_followed or separator.n_sources < len(separator.wiring.channels):
        return False
    sound = separator.source(mixture, track)
    pitches = [_median_pitch(sound.read(start, start + size)[0], rate) for start in (at - size, at)]
    return max(pitches) < _SAME_PITCH * min(pitches)


def _median_pitch(samples: np.ndarray, rate: int) -> float:
    """Of the loudest frames, by their autocorrelation."""
    spectra = np.abs(Stft.design(rate, "hann", 48, 1 / 2).analyse(samples.astype(np.float32)))
    loud = spectra[np.argsort(np.square(spectra).sum(axis=1))[-len(spectra) // 6 :]]
    shortest, longest = (max(round(rate / hertz), 1) for hertz in _PITCH_HZ[::-1])
    return rate / float(shortest + np.median(np.fft.irfft(loud)[:, shortest:longest].argmax(axis=1)))

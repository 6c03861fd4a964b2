"""Finding how far apart in time two channels are, by cross-correlation with the phase transform."""

from dataclasses import dataclass

import numpy as np
import scipy  # which loads scipy.fft on first use

from cilrma.audio.signal import Audio
from cilrma.audio.survey import Survey

ARRAY_SECONDS = 0.01  # sound travels 3.4 m in this time: less is the room, and not the recorder
MOST_SECONDS = 20
_PROBE_SECONDS = 60
_PROBE_VALUES = 2**24
_SIGNIFICANT = 10  # peak over RMS of the correlation; unrelated signals reach about 6


@dataclass(frozen=True)
class Match:
    is_related: bool  # the two hear the same sound
    delay: int  # samples by which the second lags; 0 if it is within what an array has


def probe(audio: Audio, found: Survey) -> np.ndarray:
    """The liveliest minute, as float32 (channels, samples) without mean and at a common level."""
    samples = min(_PROBE_SECONDS * audio.rate, _PROBE_VALUES // audio.n_channels, audio.n_samples)
    level = np.sqrt(found.variance.mean(axis=1, keepdims=True)) + 1e-300
    start = min(found.liveliest(samples), audio.n_samples - samples)
    piece = audio.read(start, start + samples)
    return np.array([((one - one.mean()) / scale).astype(np.float32) for one, scale in zip(piece, level, strict=True)])


def match(first: np.ndarray, second: np.ndarray, rate: int) -> Match:
    reach = min(MOST_SECONDS * rate, 2 * len(first) // 3)
    size = scipy.fft.next_fast_len(len(first) + reach, real=True)
    cross = scipy.fft.rfft(second, size) * scipy.fft.rfft(first, size).conj()
    magnitude = np.abs(cross)
    if not magnitude.any():
        return Match(False, 0)
    # Empty bands stay empty: whitened, they would add only noise.
    correlation = np.abs(scipy.fft.irfft(cross / (magnitude + 1e-3 * magnitude.mean()), size))
    correlation = np.roll(correlation, reach)[: 2 * reach + 1]
    best, near = int(correlation.argmax()), min(round(ARRAY_SECONDS * rate), reach)
    is_related = bool(correlation[best] > _SIGNIFICANT * np.sqrt(np.mean(correlation**2)))
    is_apart = correlation[best] > 1.5 * correlation[reach - near : reach + near + 1].max()
    return Match(is_related, best - reach if is_related and is_apart else 0)

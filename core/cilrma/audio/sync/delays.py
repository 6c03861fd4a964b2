"""Finding how far apart in time two channels are, by cross-correlation with the phase transform."""

from dataclasses import dataclass

import numpy as np
import scipy  # which loads scipy.fft on first use

from cilrma.audio.signal import Audio
from cilrma.audio.survey import Survey

ARRAY_SECONDS = 0.01  # sound travels 3.4 m in this time: less is the room, and not the recorder
ROOM_SECONDS = 0.03  # likewise for close microphones, which can be 10 m apart
MOST_SECONDS = 20
_PROBE_SECONDS = 60
_PROBE_VALUES = 2**24
_SIGNIFICANT = 10  # peak over RMS of the correlation; unrelated signals reach about 6
ECHO_SECONDS = 0.15  # peaks this near to the best one are its reflections
_BAR_SECONDS = 5


@dataclass(frozen=True)
class Match:
    is_related: bool  # the two hear the same sound
    delay: int  # samples by which the second lags; 0 if it is within what an array has


def probe(audio: Audio, found: Survey) -> np.ndarray:
    """The liveliest minute, as float32 (channels, samples) without mean and at a common level."""
    level = np.sqrt(found.variance.mean(axis=1, keepdims=True)) + 1e-300
    start = probe_start(audio, found)
    piece = audio.read(start, start + _probe_length(audio))
    return np.array([((one - one.mean()) / scale).astype(np.float32) for one, scale in zip(piece, level, strict=True)])


def probe_start(audio: Audio, found: Survey) -> int:
    return min(found.liveliest(_probe_length(audio)), audio.n_samples - _probe_length(audio))


def _probe_length(audio: Audio) -> int:
    return min(_PROBE_SECONDS * audio.rate, _PROBE_VALUES // audio.n_channels, audio.n_samples)


def match(first: np.ndarray, second: np.ndarray, rate: int) -> Match:
    reach = min(MOST_SECONDS * rate, 2 * len(first) // 3)
    correlation = np.roll(whitened_correlation(first, second, len(first) + reach), reach)[: 2 * reach + 1]
    best, near = int(correlation.argmax()), min(round(ARRAY_SECONDS * rate), reach)
    peak, usual = correlation[best], np.sqrt(np.mean(correlation**2))
    is_related = bool(peak > _SIGNIFICANT * usual)
    is_apart = peak > 1.5 * correlation[reach - near : reach + near + 1].max()
    return Match(is_related, best - reach if is_related and is_apart and _stands_alone(correlation, rate) else 0)


def near(first: Audio, second: Audio, start: int, length: int, lag: int, reach: int) -> int | None:
    """The lag, within `reach` of `lag`, at which mono `second` has what `first` has from `start` on."""
    ours, theirs = (
        first.read(start, start + length)[0],
        second.read(start + lag - reach, start + lag + length + reach)[0],
    )
    correlation = whitened_correlation(ours, theirs, len(theirs))[: 2 * reach + 1]
    is_found = correlation.max() > _SIGNIFICANT * np.sqrt(np.mean(correlation**2))
    return lag - reach + int(correlation.argmax()) if is_found and _stands_alone(correlation, first.rate) else None


def whitened_correlation(first: np.ndarray, second: np.ndarray, least_size: int) -> np.ndarray:
    """Its size, at each lag of `second` from 0 on. The negative ones come last."""
    size = scipy.fft.next_fast_len(least_size, real=True)
    cross = scipy.fft.rfft(second, size) * scipy.fft.rfft(first, size).conj()
    magnitude = np.abs(cross)
    # Empty bands stay empty: whitened, they would add only noise.
    return np.abs(scipy.fft.irfft(cross / (magnitude + 1e-3 * magnitude.mean() + 1e-30), size))


def _stands_alone(correlation: np.ndarray, rate: int) -> bool:
    """A steady beat matches at many lags about equally well, and a recorder's offset at just one."""
    seconds = np.abs(np.arange(len(correlation)) - correlation.argmax()) / rate
    rivals = correlation[(seconds > ECHO_SECONDS) & (seconds < _BAR_SECONDS)]
    return bool(correlation.max() > 1.5 * rivals.max(initial=0))

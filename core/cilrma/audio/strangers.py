"""Channels that are no microphones: timecode, a safety copy, a mix, or an array's processed output.

A room makes microphones differ in proportion to the sound. A channel that was made from others differs from them
by no more than the converter's noise, or by a gain that they don't share.
"""

from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import scipy  # which loads scipy.fft and scipy.optimize on first use

from cilrma.audio.signal import Audio
from cilrma.audio.survey import Survey
from cilrma.audio.timecode import Leak, is_timecode
from cilrma.basics.remembered import Remembered

DUPLICATE = 1e-5  # a channel that the others predict to within this share of its power adds nothing
TIMECODE, _MIX = "timecode", "a mix of the others"

_SECONDS, _MOST_VALUES = 20, 2**23
_FRAME_SECONDS = 0.032
_HERTZ = 800, 7000  # lower down, neighbours in an array are nearly copies too, and a mix may have a low cut
_LATENCY_SECONDS = 0.25
_EXPLAINED = 3e-3  # of a frame's power
_SAFETY_GAIN = 0.75  # at most; recorders offer 6 to 20 dB less
_SWING_DB = 5  # of a processed channel against the microphones: at least this, and twice their own
_COHERENT = 0.75
_OUT_OF_PHASE = 0.03


@dataclass(frozen=True)
class Strangers:
    kinds: dict[int, str]  # by channel; each goes on from "Channel 1 is"
    leak: Leak | None


_strangers = Remembered[Strangers]()


def strangers(audio: Audio, found: Survey) -> Strangers:
    """The result is kept as long as the audio."""
    return _strangers.of(audio, lambda: _find(audio, found))


def _find(audio: Audio, found: Survey) -> Strangers:
    live = np.flatnonzero(found.variance.any(axis=1)).tolist()
    codes = [channel for channel in live if is_timecode(_usual_second(audio, found, channel), audio.rate)]
    kinds = dict.fromkeys(codes, TIMECODE)
    if len(live) < 3:
        return Strangers(kinds, None)
    length = min(_SECONDS * audio.rate, _MOST_VALUES // audio.n_channels, audio.n_samples)
    start = min(found.liveliest(length), audio.n_samples - length)
    samples = audio.read(start, start + length)
    leak = Leak.of(samples, max(codes, key=found.peak.__getitem__)) if codes else None
    others = [channel for channel in live if channel not in codes and np.ptp(samples[channel])]
    kinds |= dict.fromkeys(_exact_mixes(found, [channel for channel in live if channel not in codes]), _MIX)
    others = [channel for channel in others if channel not in kinds]
    if len(others) >= 3 and length > 2 * _LATENCY_SECONDS * audio.rate and audio.rate > 4 * _HERTZ[0]:
        kinds |= _Frames(samples, audio.rate, others, found).made_from_others()
    return Strangers(kinds, leak)


def _exact_mixes(found: Survey, channels: list[int]) -> list[int]:
    """Those that are a sum of several others from end to end, as on a desk. Faders are never negative."""
    values, axes = np.linalg.eigh(found.correlation[np.ix_(channels, channels)])
    if not len(values) or values[0] > DUPLICATE:
        return []
    places = axes * np.sqrt(values.clip(0))  # a vector for each channel, as alike as the channels are
    mixes = []
    for channel, own in zip(channels, places, strict=True):
        parts = places[np.square(places @ own) < 1 - DUPLICATE]
        if len(parts) > 1 and scipy.optimize.nnls(parts.T, own, maxiter=50 * len(parts))[1] ** 2 < DUPLICATE:
            mixes.append(channel)
    return mixes


def _usual_second(audio: Audio, found: Survey, channel: int) -> np.ndarray:
    """Where the channel is loud for a whole second."""
    blocks = min(10, found.variance.shape[1])
    steady = np.lib.stride_tricks.sliding_window_view(found.variance[channel], blocks).min(axis=1)
    start = int(steady.argmax()) * found.block
    return audio.read(start, min(start + blocks * found.block, audio.n_samples))[channel]


class _Frames:
    """Short spectra, with every bin counting alike."""

    def __init__(self, samples: np.ndarray, rate: int, channels: list[int], found: Survey) -> None:
        self._size = scipy.fft.next_fast_len(round(_FRAME_SECONDS * rate), real=True)
        self._bins = slice(*(round(min(hertz, 0.45 * rate) * self._size / rate) for hertz in _HERTZ))
        self._rate, self._channels, self._likeness = rate, channels, found.correlation
        self._levels = {m: float(samples[m].std(dtype=float)) for m in channels}
        self._signals = {m: (samples[m] / np.float64(self._levels[m])).astype(np.float32) for m in channels}
        self._weights: np.ndarray | float = 1.0
        power = [np.square(np.abs(self._spectra(m))).mean(axis=0) for m in channels]
        usual = np.mean([one / (one.sum() + 1e-30) for one in power], axis=0)
        self._weights = (usual + 1e-4 * usual.max() + 1e-30) ** -0.5
        self._X = {m: self._spectra(m) for m in channels}
        self._is_hot = {m: np.abs(self._framed(samples[m])).max(axis=1) > 0.7 * found.peak[m] for m in channels}

    def made_from_others(self) -> dict[int, str]:
        """Two microphones always remain. If they too are mixes, nothing tells who was made from whom."""
        kinds: dict[int, str] = {}
        kept = list(self._channels)
        for copy, original in permutations(self._channels, 2):
            if {copy, original} <= set(kept) and self._is_safety_copy(copy, original):
                kinds[copy] = f"a safety copy of channel {original + 1} at a lower level"
                kept.remove(copy)
        # An exact duplicate is no mix, and the checks have a note of their own for it.
        alike = np.triu(np.square(self._likeness[np.ix_(kept, kept)]) > 1 - DUPLICATE, 1)
        twins = {m: kept[own.argmax()] for m, own in zip(kept, alike.T, strict=True) if own.any()}
        kept = [m for m in kept if m not in twins]
        lags = self._lags(kept)
        for test, kind in (
            (self._as_mix, _MIX),
            (self._as_processed, "an array's processed output, or a microphone whose gain changes"),
        ):
            while len(kept) > 2:
                likeness = [test(m, [k for k in kept if k != m], lags[m]) for m in kept]
                if not max(likeness):
                    break
                kinds[kept.pop(int(np.argmax(likeness)))] = kind
        is_told = kinds and len(kept) >= 2 and not (self._are_in_phase(kept) or self._as_mix(kept[0], kept[1:], 0))
        return kinds | {m: _MIX for m, first in twins.items() if kinds.get(first) == _MIX} if is_told else {}

    def _are_in_phase(self, channels: list[int]) -> bool:
        """As after a mixing desk or a matrix, and never in a room."""
        cross = np.array([np.mean(self._X[a] * self._X[b].conj(), axis=0) for a, b in combinations(channels, 2)])
        # Each pair counts alike, or the sides of one stereo source would speak for all.
        return bool(np.median(_dot(cross.imag, cross.imag) / (_dot(cross, cross) + 1e-300)) < _OUT_OF_PHASE)

    def _framed(self, signal: np.ndarray) -> np.ndarray:
        return signal[: len(signal) // self._size * self._size].reshape(-1, self._size)

    def _spectra(self, channel: int, lag: int = 0) -> np.ndarray:
        """(frames, bins)."""
        frames = self._framed(np.roll(self._signals[channel], -lag)) * np.hanning(self._size).astype(np.float32)
        return (scipy.fft.rfft(frames)[:, self._bins] * self._weights).astype(np.complex64)

    def _lags(self, channels: list[int]) -> dict[int, int]:
        """By how many samples each follows the sum of the others."""
        size = scipy.fft.next_fast_len(min(len(self._signals[channels[0]]), 6 * self._rate), real=True)
        spectra = {m: scipy.fft.rfft(self._signals[m], size) for m in channels}
        total, reach, lags = sum(spectra.values()), round(_LATENCY_SECONDS * self._rate), {}
        for m, own in spectra.items():
            cross = own * np.conj(total - own)
            cross /= np.abs(cross) + 1e-3 * np.abs(cross).mean() + 1e-30
            lags[m] = int(np.abs(np.roll(scipy.fft.irfft(cross, size), reach)[: 2 * reach]).argmax()) - reach
        return lags

    def _is_safety_copy(self, copy: int, original: int) -> bool:
        if self._levels[copy] > _SAFETY_GAIN * self._levels[original]:
            return False
        y, x = (self._X[m][~self._is_hot[original]] for m in (copy, original))  # the original may be clipped
        if len(y) < 20:
            return False
        power, cross, own = _dot(x, x), _dot(x, y), _dot(y, y)
        is_loud = power >= np.quantile(power, 0.75)
        gain = np.median(cross[is_loud] / (power[is_loud] + 1e-30))
        return gain > 0 and _is_explained(own - 2 * gain * cross + gain**2 * power, own, most=0.03)

    def _as_mix(self, channel: int, others: list[int], lag: int) -> float:
        """0 if it is none. Faders are never negative, which tells a mix from what is in it."""
        X = np.stack([self._X[m] for m in others], axis=1).view(np.float32)
        for y in [self._X[channel]] + ([self._spectra(channel, lag)] if lag > 0 else []):
            own = _dot(y, y)
            loudest = np.argsort(-own)[: len(own) // 4][:: max(len(own) // 32, 1)]
            # A few frames rule out a microphone.
            if np.median(_left_over(y[loudest], X[loudest]) / (own[loudest] + 1e-30)) < _EXPLAINED:
                rest = _left_over(y, X)
                if _is_explained(rest, own, most=_EXPLAINED):
                    # A mix sounds whenever a part does. Of equals the earlier goes, as recorders write it first.
                    return 1 + round(float(np.mean(own > _EXPLAINED * own.mean())), 1)
        return 0.0

    def _as_processed(self, channel: int, others: list[int], lag: int) -> float:
        """0 if it is none, and otherwise how far its gain swings. A close microphone would be ahead of the array."""
        levels = 10 * np.log10([_dot(self._X[m], self._X[m]) + 1e-20 for m in others])
        usual, y = np.median(levels, axis=0), self._spectra(channel, lag)
        is_heard = usual > np.quantile(usual, 0.3)
        least = max(_SWING_DB, 2 * np.median([_swing((one - levels[m - 1])[is_heard]) for m, one in enumerate(levels)]))
        excess = 10 * np.log10(_dot(y, y) + 1e-20) - usual
        if lag < -0.0005 * self._rate or _swing(excess[is_heard]) < least:
            return 0.0
        X = np.stack([self._X[m] for m in others[:8]], axis=2)[is_heard].swapaxes(0, 1)
        scale = 10 ** (-usual[is_heard] / 20)[:, None]
        y, X = y[is_heard] * scale, X * scale
        levelled = y * 10 ** (-excess[is_heard] / 20)[:, None]
        both = X @ (np.linalg.pinv(X) @ np.stack([levelled.T, y.T], axis=2))
        estimate, fixed = both.T
        is_coherent = _dot(y, estimate) ** 2 > _COHERENT * _dot(y, y) * _dot(estimate, estimate)
        if is_coherent.mean() <= 0.6:
            return 0.0
        # A microphone nearer to one source swings too, but a fixed filter on the others follows it.
        unfollowed = _swing(10 * np.log10((_dot(y, y) + 1e-20) / (_dot(fixed, fixed) + 1e-20))[is_coherent])
        swing = _swing(excess[is_heard][is_coherent])
        return swing if swing >= least and unfollowed >= max(_SWING_DB, 0.7 * swing) else 0.0


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first.real * second.real + first.imag * second.imag).sum(axis=1, dtype=float)


def _swing(decibels: np.ndarray) -> float:
    return float(np.ptp(np.quantile(decibels, [0.05, 0.95]))) if len(decibels) else 0.0


def _left_over(y: np.ndarray, X: np.ndarray) -> np.ndarray:
    """The power in each frame of y (frames, bins) that no faders on X (frames, channels, 2 bins) explain."""
    pairs = zip(X.astype(float), y.view(np.float32).astype(float), strict=True)
    return np.array([scipy.optimize.nnls(x.T, own, maxiter=50 * len(x))[1] ** 2 for x, own in pairs])


def _is_explained(rest: np.ndarray, power: np.ndarray, most: float) -> bool:
    """Whether what is left in each frame is only a steady floor, and at most this share of the loud ones."""
    rest, power = rest[power > 0], power[power > 0]
    if len(power) < 20:
        return False
    is_loud = power >= np.quantile(power, 0.75)
    is_small = rest <= 3 * np.quantile(rest, 0.1) + _EXPLAINED * power
    return bool(
        np.median(rest[is_loud] / power[is_loud]) < most and min(is_small.mean(), is_small[is_loud].mean()) > 0.85
    )

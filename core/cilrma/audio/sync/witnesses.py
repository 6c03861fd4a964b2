"""Whether a lag that was found can be believed. Channels stay as they lie unless the sound itself speaks against it."""

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.survey import Survey
from cilrma.audio.sync import delays
from cilrma.audio.sync.clocks import Clock
from cilrma.audio.sync.coherence import Lag, Pair
from cilrma.basics.progress import Progress

_STRETCHES, _STRETCH_FRAMES = 100, 12
_SAME_PLACE = 0.5  # likeness of the echoes: one talker's stretches reach 0.75 and more, and two drums' hits under 0.5
_OUTWEIGHS = 3  # what a clock gains over what it loses: true ones have over 10, and false ones under 1
_LEAST_GAIN = 0.1  # 5 ppm over 20 s gain 2 and more
_MOMENT_SECONDS, _AROUND_SECONDS = 0.4, 6
_OWN_MOMENTS, _SHARED_MOMENTS = 5, 16
_REPEATED = 0.75  # of a moment's match with itself: sampled drums have over 0.9, and voices and bands up to 0.55
_UNRIVALLED = 1.5  # drums that match by chance have up to 1.4, and the second best moment of two recorders 1.9 and more


def bear_out(pair: Pair, clock: Clock, delay: int, progress: Progress) -> bool:
    """Whether the clock makes stretches of one talker in one place more alike than the steady `delay` does.

    Stretches of two talkers tell nothing: a lag that runs from one's to the other's passes for a drift.
    """
    size = _STRETCH_FRAMES * pair.hop
    starts = np.arange(max(-delay, 0), pair.first.n_samples - size - max(delay, 0) + 1, size)
    starts = starts[:: len(starts) // _STRETCHES + 1].tolist()

    def likeness(own: Clock) -> np.ndarray:
        echoes, drift = [], own.ppm * 1e-6
        for start in starts:
            progress(0)
            lag = np.polynomial.Polynomial([own.lag_at(start + size / 2) - drift * (start + size / 2), drift])
            echoes.append(pair.echoes(pair.frames(start, start + size, lag).total))
        units = np.array(echoes) / (np.linalg.norm(echoes, axis=1, keepdims=True) + 1e-30)
        return np.triu((units @ units.conj().T).real - _SAME_PLACE, 1).clip(0)

    change = likeness(clock) - likeness(Clock((0, pair.first.n_samples), (delay, delay)))
    return bool(change.clip(0).sum() > _OUTWEIGHS * -change.clip(max=0).sum() + _LEAST_GAIN)


def is_ambiguous(audio: Audio, found: Survey, first: int, second: int, lag: Lag, progress: Progress) -> bool:
    """Whether a channel repeats itself, and nothing that the two share is heard at just that lag.

    Any hit of a drum matches any other, so a beat fits many lags, and one of them best.
    """

    def contrast(source: int, at: int, target: int, by: int) -> float:
        progress(0)
        return _contrast(audio.channel(source), audio.channel(target), at, by)

    def repeats(channel: int) -> bool:
        moments = _loud_moments(found, channel, _OWN_MOMENTS)
        return bool(np.median([contrast(channel, at, channel, 0) for at in moments]) < 1 / _REPEATED)

    if not (repeats(first) or repeats(second)):
        return False
    contrasts = [
        contrast(source, at, target, sign * round(float(lag(np.array(at)))))
        for source, target, sign in ((first, second, 1), (second, first, -1))
        for at in _loud_moments(found, source, _SHARED_MOMENTS // 2)
    ]
    return sum(one > _UNRIVALLED for one in contrasts) < 2


def _loud_moments(found: Survey, channel: int, count: int) -> list[int]:
    """Where they start, from across the channel's sound."""
    power = found.variance[channel]
    parts = np.array_split(np.flatnonzero(power), count)
    return [(int(part[power[part].argmax()]) - 1) * found.block for part in parts if len(part)]


def _contrast(first: Audio, second: Audio, at: int, lag: int) -> float:
    """How much better a moment of mono `first` matches `second` at that lag than at any other nearby."""
    size, reach = round(_MOMENT_SECONDS * first.rate), _AROUND_SECONDS * first.rate
    moment = first.read(at, at + size)[0] * np.hanning(size) ** 0.3
    around = second.read(at + lag - reach, at + lag + reach + size)[0]
    match = delays.whitened_correlation(moment, around, len(around))[: 2 * reach + 1]
    away = np.abs(np.arange(len(match)) - reach) / first.rate
    return float(match[away < delays.ROOM_SECONDS].max() / (match[away > delays.ECHO_SECONDS].max() + 1e-30))

"""Finding a place at which two channels are known to match, however far apart their recorders started."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.survey import Survey
from cilrma.audio.sync import delays
from cilrma.audio.sync.coherence import MOST_PPM
from cilrma.basics import threads

_CHECKS, _CHECKED_SECONDS = 6, 3  # over longer, a drift would smear the peak
_REACH_SECONDS = 1.5  # takes in a beat's rivals
_ENOUGH, _LEAST = 0.6, 0.3  # of the checks
_PATTERN_SECONDS, _PATTERNS, _GUESSES = 15, 6, 4


@dataclass(frozen=True, order=True)
class Anchor:
    """At sample `at` of the first channel, the second lags by `delay`."""

    support: float  # the share of the overlap that bears it out
    at: int
    delay: int


def anchor(audio: Audio, found: Survey, first: int, second: int, usual: Anchor) -> Anchor:
    """`usual` is tried first, and stands if none has support.

    Sound that repeats matches at several lags, so the one with most support wins.
    """
    ends = [(int(np.flatnonzero(found.variance[one])[-1]) + 1) * found.block for one in (first, second)]
    pair = audio.channel(first), audio.channel(second)
    best = _checked(pair, ends, usual)
    if best.support < _ENOUGH:
        others = [_checked(pair, ends, guess) for guess in _guesses(found, first, second, audio.rate)]
        best = max([best, *others], key=lambda one: one.support)
    return best if best.support > _LEAST else usual


def _checked(pair: tuple[Audio, Audio], ends: list[int], guess: Anchor) -> Anchor:
    rate = pair[0].rate
    size, first, last = _CHECKED_SECONDS * rate, max(-guess.delay, 0), min(ends[0], ends[1] - guess.delay)
    count = min(_CHECKS, (last - first) // size)
    if count < 2:
        return Anchor(0, guess.at, guess.delay)
    starts = (first + (last - first) * (np.arange(count) + 0.5) / count - size / 2).astype(int).tolist()

    def match(start: int) -> tuple[int, int] | None:
        slack = round(delays.ECHO_SECONDS * rate + MOST_PPM * 1e-6 * abs(start - guess.at))
        lag = delays.near(*pair, start, size, guess.delay, round(_REACH_SECONDS * rate) + slack)
        return (start + size // 2, lag) if lag is not None and abs(lag - guess.delay) < slack else None

    matches = [one for one in threads.each(match, starts) if one]
    if len(matches) < 2:
        return Anchor(0, guess.at, guess.delay)
    return Anchor(len(matches) / (count + 0.5), *matches[len(matches) // 2])  # of equal shares, the longer overlap


def _guesses(found: Survey, first: int, second: int, rate: int) -> list[Anchor]:
    """Where the levels rise and fall alike. Recordings that overlap do so where one of them begins."""
    power = found.variance[[first, second]]
    changes = np.diff(np.log(power + 1e-4 * power.mean(axis=1, keepdims=True)))
    length, guesses = round(_PATTERN_SECONDS * rate / found.block), []
    for side, (one, other) in ((1, changes), (-1, changes[::-1])):
        for start in range(0, max(min(_PATTERNS * length, len(one) - length // 2), min(len(one), 1)), length):
            pattern = one[start : start + length]
            padded, energy = np.pad(other, len(pattern)), pattern @ pattern + 1e-9
            norms = np.sqrt(energy * (np.convolve(padded**2, np.ones(len(pattern)), "valid") + 0.1 * energy))
            fit = np.correlate(padded, pattern, "valid") / norms
            for best in np.argsort(-fit)[:_GUESSES].tolist():
                lag = best - len(pattern) - start
                at = start + (0 if side > 0 else lag)
                guesses.append(Anchor(float(fit[best]), at * found.block, side * lag * found.block))
    distinct: list[Anchor] = []
    for guess in sorted(guesses, reverse=True):
        if all(abs(guess.delay - one.delay) > found.block for one in distinct):
            distinct.append(guess)
    return distinct[:_GUESSES]

"""Telling close microphones from an array, by how far the balance between the channels swings.

Microphones that stand together hear every source about alike. One that is close to a source is, while that source
sounds, far louder than the bleed from the others explains. Only ratios of ratios count, so gains do not.
"""

from itertools import combinations

import numpy as np

from cilrma.separation.analysis.balance import Levels
from cilrma.separation.analysis.talkers import Talkers

_CLOSE_DB = 13  # arrays and spaced pairs swing by up to 8 dB, and close pairs by 16 and more
_APART_DB = 20  # for separate recorders: two phones on a table, each nearer to one talker, swing by up to 17 dB
_OWN_DB = 9.5  # unused and room microphones exceed the bleed by up to 8 dB
_NEARER_DB = 1  # the least isolation between two talkers' microphones; compact arrays have up to 2, so delays decide
_APART_SECONDS = 1.5e-3  # between two talkers' delays: a pair or an array 25 cm wide has less
_FRAMES = 12  # 0.4 s: a knock on a stand is no source


class _Balance:
    def __init__(self, signals: np.ndarray, rate: int) -> None:
        levels = Levels.of(signals, rate).of_speech()
        self._decibels, self._is_loud = 10 * np.log10(levels.power), levels.is_loud
        self._coupling = 10 * np.log10(levels.coupling() + 1e-300)

    def excess(self, channel: int, others: list[int]) -> float:
        """By how many dB the channel's own moments exceed the bleed from `others`, in the typical band."""
        bleed = (self._decibels[others] + self._coupling[:, channel, others].T[:, :, None]).max(axis=0)
        above = np.sort(np.where(self._is_loud[channel], self._decibels[channel] - bleed, 0), axis=1)
        return float(np.median(above[:, -min(_FRAMES, above.shape[1])]))

    def has_close_pair(self, *, is_apart: bool) -> bool:
        """Whether, in some pair of channels, each far exceeds the other."""
        pairs = combinations(range(len(self._decibels)), 2)
        swing = max(min(self.excess(m, [k]), self.excess(k, [m])) for m, k in pairs)
        return swing > (_APART_DB if is_apart else _CLOSE_DB)


def looks_close(signals: np.ndarray, rate: int, *, is_apart: bool = False) -> bool:
    """Whether two channels or more of float32 (channels, samples) are close microphones."""
    return _Balance(signals, rate).has_close_pair(is_apart=is_apart)


def close_microphones(
    signals: np.ndarray, rate: int, count: int | None = None, *, insist: bool = False, is_apart: bool = False
) -> list[int]:
    """The channels that have a source of their own; none for an array.

    `count` says how many there are. `insist` takes them for close microphones, however they look.
    `is_apart` says that they are of separate recorders.
    """
    balance, kept = _Balance(signals, rate), list(range(len(signals)))
    if not balance.has_close_pair(is_apart=is_apart):
        if not insist:
            return []
        count = count or len(kept)
    # One at a time: a spare microphone beside a close one hides that one's excess until it is gone.
    while len(kept) > (count or 2):
        excesses = [balance.excess(m, [k for k in kept if k != m]) for m in kept]
        if not count and min(excesses) > _OWN_DB:
            break
        del kept[int(np.argmin(excesses))]
    return kept


def by_isolation(signals: np.ndarray, rate: int) -> list[int]:
    """The channels of float32 (channels, samples), from the one whose source exceeds the bleed most."""
    balance, channels = _Balance(signals, rate), range(len(signals))
    return sorted(channels, key=lambda m: -balance.excess(m, [k for k in channels if k != m]))


def leads(powers: np.ndarray) -> np.ndarray:
    """(sources, inputs): by how many dB each input hears a source above the usual one, whatever the gains.

    `powers` (bins, sources, inputs) is what each has of it.
    """
    powers = powers.astype(float) + 1e-30
    heard = powers.sum(axis=2, keepdims=True)
    levels = (10 * np.log10(powers / heard) * np.sqrt(heard)).sum(axis=0) / np.sqrt(heard).sum(axis=0)
    return np.asarray(levels - np.median(levels, axis=0) * (len(levels) > 1))


def one_each(levels: np.ndarray) -> tuple[int, ...]:
    """A different input for each source, from `leads`."""
    from scipy.optimize import linear_sum_assignment

    return tuple(linear_sum_assignment(levels, maximize=True)[1].tolist())


def leads_of(talkers: Talkers) -> np.ndarray:
    return leads(np.diagonal(talkers.direct, axis1=2, axis2=3).real)


def loudest_inputs(talkers: Talkers) -> np.ndarray:
    """For each class, with the inputs at equal levels."""
    powers = np.diagonal(talkers.direct, axis1=2, axis2=3).real
    return np.array([leads(powers[:, [n]]).argmax() for n in range(powers.shape[1])])


def stand_apart(talkers: Talkers) -> bool:
    """Whether the microphones are far from each other, and each talker has a nearest one."""
    levels = leads_of(talkers)
    if not 2 <= len(levels) <= levels.shape[1]:
        return False
    own, pairs = one_each(levels), list(combinations(range(len(levels)), 2))
    lead = np.diag(levels[:, own])[:, None] - levels[:, own]
    spread = np.median([abs(_delay(talkers, a, own[a], own[b]) - _delay(talkers, b, own[a], own[b])) for a, b in pairs])
    return bool(min(lead[a, b] + lead[b, a] for a, b in pairs) / 2 > _NEARER_DB and spread > _APART_SECONDS)


def _delay(talkers: Talkers, talker: int, first: int, second: int) -> float:
    """In seconds, between two inputs: the peak of the cross-correlation of a talker's onsets."""
    own, directions = talkers.direct[:, talker], talkers.directions
    coherence = own[:, first, second] / np.sqrt(own[:, first, first].real * own[:, second, second].real + 1e-30)
    lags = np.arange(-0.02, 0.02, 5e-5)
    turns = np.exp(2j * np.pi * np.outer(lags, directions.bins * directions.stft.bin_hz))
    return float(lags[np.abs(turns @ coherence).argmax()])

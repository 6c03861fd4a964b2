"""Telling close microphones from an array, by how far the balance between the channels swings.

Microphones that stand together hear every source about alike. One that is close to a source is, while that source
sounds, far louder than the bleed from the others explains. Only ratios of ratios count, so gains do not.
"""

from itertools import combinations

import numpy as np

from cilrma.separation.analysis.balance import Levels

_CLOSE_DB = 13  # arrays and spaced pairs swing by up to 8 dB, and close pairs by 16 and more
_APART_DB = 20  # for separate recorders: two phones on a table, each nearer to one talker, swing by up to 17 dB
_OWN_DB = 9.5  # unused and room microphones exceed the bleed by up to 8 dB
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

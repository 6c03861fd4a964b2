"""Who sounds when, from the tracks' levels; and who is alone when, from turns."""

import numpy as np

from cilrma.audio.stft import window_samples
from cilrma.separation.analysis.turns import active_at
from cilrma.separation.filters.separator import Turns

COLUMN_MS = 48
_SHARE = 0.1  # of its microphone's power: a leak stays below this, and a talker among others above
_ABOVE_NOISE, _BELOW_LOUD, _STEADY = 10.0, 1e-3, 0.03  # ratios of power
_LOUD_SECONDS = 3  # the loudest of a track; few, for someone who hardly speaks
_PAUSE_SECONDS, _SHORTEST_SECONDS = 0.4, 0.15


def column_samples(rate: int) -> int:
    return window_samples(COLUMN_MS, rate)


def column_levels(samples: np.ndarray, size: int) -> np.ndarray:
    """(channels, columns): the power of each `size` samples. Silence fills the last column."""
    if missing := -samples.shape[1] % size:
        samples = np.pad(samples, ((0, 0), (0, missing)))
    return np.asarray(samples.astype(np.float32, copy=False).reshape(len(samples), -1, size).var(axis=2))


def turns_from_levels(tracks: np.ndarray, mics: np.ndarray, step: float, seconds: float) -> Turns:
    """From the power of each track and of its microphone, as (tracks, columns) that are `step` seconds apart."""
    found = [
        (track, first * step, min(last * step, seconds))
        for track, (own, whole) in enumerate(zip(tracks.astype(float), mics.astype(float), strict=True))
        for first, last in runs(_is_active(own, whole, step), _PAUSE_SECONDS / step)
        if (last - first) * step >= _SHORTEST_SECONDS
    ]
    return tuple(sorted(found, key=lambda turn: (*turn[1:], turn[0])))


def alone_at(turns: Turns, n_tracks: int, times: np.ndarray, margin: float) -> np.ndarray:
    """Likewise, where a track has a turn and no other has one within `margin`."""
    return np.asarray(active_at(turns, n_tracks, times) & (active_at(turns, n_tracks, times, margin).sum(axis=0) == 1))


def runs(is_on: np.ndarray, longest_gap: float = 0) -> list[tuple[int, int]]:
    starts, stops = np.flatnonzero(np.diff(np.r_[False, is_on, False])).reshape(-1, 2).T
    is_break = starts[1:] - stops[:-1] > longest_gap
    return list(
        zip(
            np.r_[starts[:1], starts[1:][is_break]].tolist(),
            np.r_[stops[:-1][is_break], stops[-1:]].tolist(),
            strict=True,
        )
    )


def _is_active(own: np.ndarray, whole: np.ndarray, step: float) -> np.ndarray:
    is_own = own > _SHARE * whole
    if not is_own.any():
        return is_own
    levels = np.sort(own[is_own])
    loud = levels[-max(min(round(_LOUD_SECONDS / step), len(levels) // 10), 1)]
    # Music has no pauses in which to hear the noise.
    noise = min(_ABOVE_NOISE * np.quantile(own[own > 0], 0.1), _STEADY * loud)
    return np.asarray(is_own & (own > max(noise, _BELOW_LOUD * loud)))

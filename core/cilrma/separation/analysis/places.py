"""Whether talkers are heard from the same places in two sections of a recording."""

import numpy as np

from cilrma.audio.sketch import Sketch
from cilrma.separation.smoothing import turn_stft

_FEWEST_FRAMES, _MOST_FRAMES = 8, 200  # of the sketch: 2 s alone


def place_likeness(sketch: Sketch, before: np.ndarray, after: np.ndarray, rate: int) -> np.ndarray:
    """(talkers before, talkers after): 1 for one place, and 0 for places that have nothing in common.

    Both are boolean (talkers, frames of `turn_stft`). NaN for a talker who is too seldom alone.
    """
    first, second = (
        np.array([_place(sketch, own, rate) for own in one & (one.sum(axis=0) == 1)]) for one in (before, after)
    )
    return np.asarray(first @ second.T)


def _place(sketch: Sketch, is_alone: np.ndarray, rate: int) -> np.ndarray:
    """Scaled so that two halves of the frames have a product of 1. Chance and sway then don't count as a move."""
    stft = turn_stft(rate)
    middles = (np.arange(sketch.cells.shape[1]) + 0.5) * sketch.hop
    frames = np.flatnonzero(is_alone[((middles + stft.lead - stft.length / 2) / stft.hop).astype(int)])
    if len(frames) < _FEWEST_FRAMES:
        return np.full_like(sketch.directions(0, sketch.hop), np.nan)
    frames = frames[:: len(frames) // _MOST_FRAMES + 1].tolist()
    each = np.array([sketch.directions(frame * sketch.hop, (frame + 1) * sketch.hop) for frame in frames])
    early, late = (half.mean(axis=0) for half in np.array_split(each, 2))
    return np.asarray((early + late) / (2 * np.sqrt(max(early @ late, 1e-12))))

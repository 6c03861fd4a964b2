"""The paths by which sound gets from some microphones to another: in each bin, a filter over several frames.

This is the convolutive transfer function (Avargel and Cohen, 2007). It holds an echo that is longer than the window.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cilrma.basics import threads
from cilrma.separation.smoothing import power

BEHIND, AHEAD = 9, 2  # frames of `turn_stft`
TAPS = BEHIND + 1 + AHEAD
_MOST_VALUES = 2**19  # of the regressors that a thread holds at once
_LEAST_LEFT = 3e-3  # of a cell's power: no path is trusted to explain more
_RIDGE, _FRAMES_PER_TAP = 1e-3, 40  # with fewer frames the ridge grows, which gains 3 dB on three edited tracks


def bleed_alone(ratios: np.ndarray, is_usable: np.ndarray) -> np.ndarray:
    """For each moment, from a microphone's power over the references': near 1 where it is as low as it gets.

    Where its own source sounds, the references explain it too, but by the way back. A fit must not take that path.
    """
    least = np.percentile(ratios[is_usable], 5) if is_usable.any() else np.inf
    return np.asarray(1 / np.square(1 + np.minimum(ratios.astype(float) / (4 * float(least) + 1e-30), 1e6)), np.float32)


def fit_paths(Y: np.ndarray, X: np.ndarray, weights: np.ndarray, frames: np.ndarray, steps: int = 4) -> np.ndarray:
    """The taps (bins, references, TAPS) that give Y (bins, frames) from X (bins, frames, references) at `frames`.

    A cell counts by its entry of `weights`, over the power that is left in it. So the cells in which Y has a sound of
    its own count little, and the fit follows what it has of the references alone.
    """
    size = X.shape[2] * TAPS

    def fitted(bins: slice) -> np.ndarray:
        V = _lagged(X[bins])[:, frames].reshape(len(X[bins]), len(frames), size)
        y, own, left = Y[bins][:, frames, None], weights[bins][:, frames, None], power(Y[bins][:, frames, None])
        floor = _LEAST_LEFT * left + 1e-4 * power(V).mean(axis=2, keepdims=True) + np.float32(1e-15)
        for _ in range(steps):
            left[:, 1:-1] = (left[:, :-2] + left[:, 2:]) / 4 + left[:, 1:-1] / 2
            weighted = (V.conj() * (own / (left + floor))).mT
            R = weighted @ V
            R[:, range(size), range(size)] *= 1 + _RIDGE * (1 + _FRAMES_PER_TAP * size / len(frames))
            taps = np.linalg.solve(R + np.eye(size, dtype=np.float32) * 1e-12, weighted @ y)
            left = power(y - V @ taps)
        return taps.reshape(len(V), -1, TAPS)

    step = max(_MOST_VALUES // (len(frames) * size), 1)
    return np.concatenate(threads.each(fitted, [np.s_[at : at + step] for at in range(0, len(Y), step)]))


def through(taps: np.ndarray, X: np.ndarray) -> np.ndarray:
    """(bins, frames): what the paths make of X (bins, frames, references), which is silent before and after."""
    lagged = _lagged(X)
    return np.asarray(sum((lagged[:, :, r] @ taps[:, r, :, None])[..., 0] for r in range(X.shape[2])))


def _lagged(X: np.ndarray) -> np.ndarray:
    """A view (bins, frames, references, TAPS)."""
    return sliding_window_view(np.pad(X, ((0, 0), (BEHIND, AHEAD), (0, 0))), TAPS, axis=1)

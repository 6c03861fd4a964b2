"""Wind on a microphone: noise of one spectrum, whose strength shows in the rumble below all voices."""

import numpy as np

from cilrma.separation.smoothing import bell, power, smoothed

_RUMBLE_HZ = (10, 60)
_OVER_FRAMES = bell(2)
REACH = len(_OVER_FRAMES) // 2
_ABOVE_WIND = (3, 10)  # a cell is all wind up to the first ratio, which chance seldom passes, and none from the last


def spectrum_of_wind(X: np.ndarray, bin_hz: float) -> np.ndarray:
    """Float32 (bins,): its power over the rumble's, from (frames, bins) of gusts. Voices are in few of the cells."""
    P, rumble = _power_and_rumble(X, bin_hz)
    is_strong = rumble[:, 0] >= np.percentile(rumble, 70)
    return np.asarray(np.percentile(P[is_strong] / rumble[is_strong], 40, axis=0), np.float32)


def above_wind(X: np.ndarray, spectrum: np.ndarray, bin_hz: float) -> np.ndarray:
    """For each cell of (frames, bins): 0 if it is wind, up to 1 if it is far louder."""
    P, rumble = _power_and_rumble(X, bin_hz)
    return np.interp(P / (rumble * spectrum + np.float32(1e-20)), _ABOVE_WIND, (0, 1)).astype(np.float32)


def _power_and_rumble(X: np.ndarray, bin_hz: float) -> tuple[np.ndarray, np.ndarray]:
    P, (low, high) = power(X)[None], (round(hertz / bin_hz) for hertz in _RUMBLE_HZ)
    rumble = smoothed(P[..., low:high].mean(axis=2, keepdims=True), _OVER_FRAMES, np.ones(1, np.float32))[0]
    return smoothed(P, bell(1), bell(1.5))[0], rumble + np.float32(1e-20)

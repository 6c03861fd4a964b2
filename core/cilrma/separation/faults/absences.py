"""When a microphone is of no use: it is silent while others hear something, or wind drowns it."""

import numpy as np

from cilrma.separation.faults.columns import LOWS, PER_SECOND, Columns, grown, runs, runs_with

_MUTED = 3e-3  # of a microphone's quiet moments; in the scenes' pauses its hiss stays above 0.02 of them
_MUTED_SECONDS = 0.5  # shorter than this, only digital silence counts
_MISSED_SECONDS = 0.2  # of the others' sound, or half of a shorter silence; a pause of all is no fault
_EDGE_SECONDS = 0.02  # a cut or a fade lies within the columns beside a silence
_RUMBLE_HZ = 35  # below voices and instruments
# Of the usual level of the microphone's own source. A gust that is as loud as the voice has 0.1 of it as rumble;
# the real recordings' plosives and drums stay over 0.01 for less than 0.2 s.
_GUST, _CALM, _GUST_SECONDS = 0.02, 1e-5, 0.35
_LEAST_RUMBLE, _LEAST_BASS = 0.04, 0.55  # of all that it has then, or it may be a source that is seldom heard
_IN_THE_ROOM, _LAGS = 0.5, 4  # the share of a rumble that another microphone must explain, over these columns
_MOST_WINDY = 0.6  # of the time; with more, too little would be left to separate


def silences(columns: Columns) -> np.ndarray:
    """Boolean (inputs, columns)."""
    power, is_loud = columns.power, columns.is_loud()
    found, averaged = np.zeros(power.shape, bool), columns.averaged(0.03)
    for m, own in enumerate(power):
        if not (is_live := grown(is_loud[m], 1) & (own > 0)).any():
            continue
        is_low, are_heard = averaged[m] < _MUTED * np.percentile(own[is_live], 10), np.delete(is_loud, m, 0).max(axis=0)
        is_silent = (own == 0) | runs_with(is_low, is_low, _MUTED_SECONDS)
        found[m] = runs_with(
            is_silent, are_heard & (np.delete(power, m, 0).max(axis=0) > 0), _MISSED_SECONDS, or_half=True
        )
    return grown(found, _EDGE_SECONDS)


def gusts(columns: Columns) -> np.ndarray:
    """Boolean (inputs, columns)."""
    from scipy.signal import butter, sosfilt

    band = butter(6, (5, _RUMBLE_HZ), "bandpass", fs=PER_SECOND * LOWS, output="sos")
    lows = np.array([sosfilt(band, one - one[0])[::LOWS] for one in columns.lows])
    rumble = columns.averaged(0.15, np.square(lows, dtype=np.float32))
    power, found = columns.averaged(0.1), np.zeros(rumble.shape, bool)
    is_calm = rumble < _GUST / 2 * power
    voices = [np.percentile(own[calm], 90) if calm.any() else np.inf for own, calm in zip(power, is_calm, strict=True)]
    shares, rumble = rumble / (power + 1e-30), rumble / (np.array(voices)[:, None] + 1e-30)
    for m, own in enumerate(rumble):
        is_gust = runs_with(own > _GUST, own > _GUST, _GUST_SECONDS)
        for start, stop in runs(is_gust):
            bass = columns.lows[m, LOWS * start : LOWS * stop].var() / columns.power[m, start:stop].mean()
            is_mostly_low = np.median(shares[m, start:stop]) > _LEAST_RUMBLE and bass > _LEAST_BASS
            is_gust[start:stop] = is_mostly_low and not _is_in_the_room(lows[:, start:stop], m)
        is_windy = own > np.maximum(max(_CALM, 10 * np.percentile(own, 30)), _GUST / 10 * power[m] / voices[m])
        found[m] = grown(runs_with(is_windy, is_gust, _GUST_SECONDS), 0.1)
    return np.asarray(found & (found.mean(axis=1, keepdims=True) < _MOST_WINDY))


def _is_in_the_room(lows: np.ndarray, m: int) -> bool:
    """Whether another microphone has the same rumble. Wind makes one of its own at each."""
    own = lows[m, _LAGS:-_LAGS]
    for other in np.delete(lows, m, 0):
        lagged = np.lib.stride_tricks.sliding_window_view(other, 2 * _LAGS + 1)
        rest = own - lagged @ np.linalg.lstsq(lagged, own, rcond=1e-3)[0]
        if rest @ rest / (len(own) - lagged.shape[1]) < (1 - _IN_THE_ROOM) * own @ own / len(own):
            return True
    return False

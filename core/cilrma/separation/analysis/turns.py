"""Who speaks when. Two detectors look, and one is enough: a missed turn costs far more than a false one.

The first goes by each talker's share of a frame's directions. The second listens to linear tracks for what their leak
does not explain, and so finds breaths and soft words wherever the filter is good.
"""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.basics.progress import Progress
from cilrma.separation.analysis.directions import BAND_HZ, cells_of
from cilrma.separation.analysis.talkers import Talkers
from cilrma.separation.filters.separator import Turns
from cilrma.separation.smoothing import bell, power, smoothed, turn_stft

# A turn lasts while the first figure of a pair is passed, if the second is passed for some frames of it.
_SHARE, _SOUND = (0.2, 0.36), (0.01, 0.04)  # of a frame's sound, and of its bins
_UNEXPLAINED = (0.01, 0.04)  # of the bins; a leak has under 0.01 in 99% of the scenes' frames
_SURE_FRAMES, _PAUSE_FRAMES = 4, 12
_ALONE = 0.85  # of a frame's sound
_LEAST_ALONE_FRAMES = 15
_ABOVE_LEAK = 10
_STEADY = 10  # a track that never gets this far above its floor is a steady sound, and no room tone
_DECAY, _TRAIL_FRAMES, _AHEAD_FRAMES = 0.75, 16, 3  # 40 dB a second; a long filter smears backwards too
_BAND_BINS = 32
_PIECE_FRAMES, _CONTEXT = 1024, 32


def speaking(priors: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """Boolean (talkers, frames), from `Talkers.priors` and `Talkers.sound`."""
    shares = priors[:-1]
    bins = shares * np.convolve(sound, bell(1.5))[5 : 5 + len(sound)]
    return _lasting(*((shares > share) & (bins > least) for share, least in zip(_SHARE, _SOUND, strict=True)))


def surely_alone(talkers: Talkers) -> np.ndarray:
    """Boolean (talkers, fitted frames)."""
    active = speaking(talkers.priors, talkers.sound)
    return np.asarray(active & (active.sum(axis=0) == 1) & (talkers.priors[:-1] + talkers.priors[-1] > _ALONE))


def take_turns(talkers: Talkers) -> bool:
    """Whether everyone is alone for half a second at least."""
    return bool((surely_alone(talkers) & (talkers.sound > _SOUND[1])).sum(axis=1).min() >= _LEAST_ALONE_FRAMES)


@dataclass(frozen=True, eq=False)
class Leaks:
    """What each linear track holds while its own talker is silent."""

    floors: np.ndarray  # (tracks, 1, bins)
    couplings: np.ndarray  # (tracks, others, bins), of the others' recent power

    @classmethod
    def measured(cls, tracks: Audio, alone: np.ndarray) -> "Leaks":
        """`alone` is boolean (tracks, frames)."""
        P = _power(tracks, range(alone.shape[1]))
        recent, starts = _recent(P), np.arange(0, P.shape[2], _BAND_BINS)
        now, before = (np.add.reduceat(one, starts, axis=2) for one in (P, recent))
        couplings = np.zeros((len(P), len(P), len(starts)), np.float32)
        for n, band in np.ndindex(len(P), len(starts)):
            own = before[n, :, band]
            if (loud := alone[n] & (own > 0.3 * own[alone[n]].sum() / max(alone[n].sum(), 1))).any():
                couplings[:, n, band] = np.median(now[:, loud, band] / own[loud], axis=1)
        couplings[range(len(P)), range(len(P))] = 0
        floors = np.percentile(P, 10, axis=1, keepdims=True).astype(np.float32)
        quiet, peak = np.percentile(P.sum(axis=2), [10, 99], axis=1)
        floors[peak < _STEADY * quiet] = 0
        return cls(floors, couplings.repeat(_BAND_BINS, axis=2)[..., : P.shape[2]])

    def unexplained(self, tracks: Audio, frames: range) -> np.ndarray:
        """(tracks, frames): the share of the bins that are well above both the leak and the floor."""
        P = _power(tracks, frames)
        expected = np.einsum("mni,nji->mji", self.couplings, _recent(P)) + self.floors + np.float32(1e-12)
        return np.asarray((_ABOVE_LEAK * expected < P).mean(axis=2))


def find_turns(
    talkers: Talkers, inputs: Audio, linear: tuple[Audio, Leaks] | None, unknown: list[tuple[int, int]], progress: Progress
) -> Turns:
    """Over all of `inputs`, but for the `unknown` samples. The linear tracks are in the order of the talkers."""
    stft = talkers.directions.stft
    n_frames, inner = stft.n_frames(inputs.n_samples), np.s_[..., _CONTEXT:-_CONTEXT]
    priors, sound, unexplained = [], [], []
    for first in range(0, n_frames, _PIECE_FRAMES):
        progress(first / n_frames)
        frames = range(first - _CONTEXT, min(first + _PIECE_FRAMES, n_frames) + _CONTEXT)
        for found, values in zip((priors, sound), talkers.heard_in(inputs, frames), strict=True):
            found.append(values[inner])
        if linear:
            unexplained.append(linear[1].unexplained(linear[0], frames)[inner])
    active = speaking(np.hstack(priors), np.hstack(sound))
    if linear:
        active |= _lasting(*(np.hstack(unexplained) > least for least in _UNEXPLAINED))
    active = _bridged(active)
    middles = np.asarray(stft.frame_seconds(np.arange(n_frames))) * stft.rate  # type: ignore[arg-type]
    for start, stop in unknown:
        active[:, (middles >= start) & (middles < stop)] = False
    return turns_of(active, stft, inputs.seconds)


def turns_of(active: np.ndarray, stft: Stft, seconds: float) -> Turns:
    turns = []
    for talker, own in enumerate(active):
        for edges in np.flatnonzero(np.diff(np.r_[False, own, False])).reshape(-1, 2).tolist():
            start, end = (round(min(max(stft.frame_seconds(edge - 0.5), 0), seconds), 3) for edge in edges)
            turns += [(talker, start, min(end, seconds))] * (start < min(end, seconds))
    return tuple(sorted(turns, key=lambda turn: (turn[1], turn[0])))


def _lasting(maybe: np.ndarray, surely: np.ndarray) -> np.ndarray:
    from scipy.ndimage import label

    runs = label(maybe, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])[0]
    return _bridged(maybe & (np.bincount(runs.ravel(), surely.ravel())[runs] >= _SURE_FRAMES))


def _bridged(active: np.ndarray) -> np.ndarray:
    """Without the short pauses inside a turn."""
    from scipy.ndimage import binary_closing

    padded = np.pad(active, ((0, 0), (_PAUSE_FRAMES, _PAUSE_FRAMES)))
    return np.asarray(binary_closing(padded, np.ones((1, _PAUSE_FRAMES + 1))))[:, _PAUSE_FRAMES:-_PAUSE_FRAMES]


def _power(tracks: Audio, frames: range) -> np.ndarray:
    """(tracks, frames, bins)."""
    stft = turn_stft(tracks.rate)
    band = slice(*(min(round(hertz / stft.bin_hz), stft.n_bins) for hertz in BAND_HZ))
    return smoothed(power(cells_of(tracks, stft, band, frames)).T, bell(0.7), bell(1))


def _recent(P: np.ndarray) -> np.ndarray:
    """The most that each cell's surroundings in time can have left in it."""
    recent, lag = P.copy(), 1
    while lag < _TRAIL_FRAMES:  # each pass doubles the reach
        np.maximum(recent[:, lag:], np.float32(_DECAY**lag) * recent[:, :-lag], out=recent[:, lag:])
        lag *= 2
    for lag in range(1, _AHEAD_FRAMES + 1):
        np.maximum(recent[:, :-lag], np.float32(0.5**lag) * P[:, lag:], out=recent[:, :-lag])
    return recent

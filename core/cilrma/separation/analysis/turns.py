"""Who speaks when. Two detectors look, and one is enough: a missed turn costs far more than a false one.

The first goes by each talker's share of a frame's directions. The second listens to linear tracks for what their leak
does not explain, and so finds breaths and soft words wherever the filter is good.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stretches import Span
from cilrma.basics.progress import Progress
from cilrma.separation.analysis.directions import BAND_HZ, cells_of
from cilrma.separation.analysis.talkers import Talkers
from cilrma.separation.filters.separator import Turns
from cilrma.separation.smoothing import bell, frame_times, power, smoothed, turn_stft

# A turn lasts while the first figure of a pair is passed, if the second is passed for some frames of it.
# All were set on the swaying scenes with three sets of voices, and on the real takes.
_SHARE, _SOUND = (0.12, 0.2), (0.01, 0.04)  # of a frame's sound, and of its bins; a silent talker's share is under 0.1
_UNEXPLAINED = (0.04, 0.1)  # of the bins, on top of some times what is usual; a talker has over 0.3
_OVER_USUAL, _USUAL_PERCENT = (1.5, 3), 80
_SURE_FRAMES, _GAP_FRAMES, _PAUSE_FRAMES = 2, 4, 12
_ALONE = 0.85  # of a frame's sound
_FEWEST_FRAMES, _LEARNED_FRAMES = 15, 45  # alone: of everyone, and of two talkers at least; the real takes have 63
_LEAST_ALONE = (0.4, 0.6)  # of the sound: conversations have 0.7 to 0.9, talk at once up to 0.3, and music up to 0.55
_ABOVE_LEAK = 10  # a cell of Gaussian leak hardly ever gets there
_STEADY = 10  # a track that never gets this far above its floor is a steady sound, and no room tone
_DECAY, _TRAIL_FRAMES, _AHEAD_FRAMES = 0.75, 16, 3  # 40 dB a second, as in a hall; a long filter smears backwards too
_BAND_BINS = 32
_PIECE_FRAMES, _CONTEXT = 1024, 32


@dataclass(frozen=True, eq=False)
class Hints:
    """What a user's edits say of who speaks when."""

    count: int  # of the tracks
    heard: Turns  # all turns, edited or not
    speaks: Turns  # those that must be
    silent: Turns  # the stretches in which a track must have none
    missed: Turns  # the part of `speaks` that the engine did not have
    mistaken: Turns  # and the part of `silent` that it did have

    def at(self, turns: Turns, times: np.ndarray) -> np.ndarray:
        return active_at(turns, self.count, times)

    def obeyed(self, active: np.ndarray, rate: int) -> np.ndarray:
        """Boolean (tracks, frames of the recording)."""
        times = frame_times(turn_stft(rate), range(active.shape[1]))
        return np.asarray((active | self.at(self.speaks, times)) & ~self.at(self.silent, times))

    def are_turns(self) -> bool:
        """Whether people are alone for long enough to be learned."""
        times = np.arange(0, max((end for *_, end in self.heard), default=0), 0.1)
        talking = self.at(self.heard, times).sum(axis=0)
        return bool((talking == 1).sum() > _LEAST_ALONE[0] * (talking > 0).sum())

    def reordered(self, order: list[int]) -> "Hints":
        """Its track n is track `order[n]` of these."""
        each = self.heard, self.speaks, self.silent, self.missed, self.mistaken
        return Hints(len(order), *(tuple((order.index(n), a, b) for n, a, b in one if n in order) for one in each))


def active_at(turns: Turns, n_tracks: int, times: np.ndarray, margin: float = 0) -> np.ndarray:
    """Boolean (tracks, times), with each turn made longer by `margin` at both ends. `times` must be in order."""
    is_active = np.zeros((n_tracks, len(times)), bool)
    for track, start, end in turns:
        is_active[track, np.searchsorted(times, start - margin) : np.searchsorted(times, end + margin)] = True
    return is_active


def speaking(priors: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """Boolean (talkers, frames), from `Talkers.priors` and `Talkers.sound`."""
    shares = priors[:-1]
    bins = shares * np.convolve(sound, bell(1.5))[5 : 5 + len(sound)]
    return _lasting(*((shares > share) & (bins > least) for share, least in zip(_SHARE, _SOUND, strict=True)))


def take_turns(talkers: Talkers, *, clearly: bool = False) -> bool:
    """Whether this is a conversation: everyone is alone at times, and somebody is for much of the time."""
    priors, is_loud = talkers.priors, talkers.sound > _SOUND[1]
    active = speaking(priors, talkers.sound)
    alone = active & (active.sum(axis=0) == 1) & (priors[:-1] + priors[-1] > _ALONE) & is_loud
    frames = np.sort(alone.sum(axis=1))
    is_enough = frames[0] >= _FEWEST_FRAMES and (len(frames) == 1 or frames[-2] >= _LEARNED_FRAMES)
    return bool(is_enough and frames.sum() >= _LEAST_ALONE[clearly] * is_loud.sum())


@dataclass(frozen=True, eq=False)
class Leaks:
    """What each linear track holds while its own talker is silent."""

    floors: np.ndarray  # (tracks, 1, bins)
    couplings: np.ndarray  # (tracks, others, bins), of the others' recent power
    usual: np.ndarray  # (tracks, 1): the share of its bins that is at times unexplained all the same, as by sway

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
        leaks = cls(floors, couplings.repeat(_BAND_BINS, axis=2)[..., : P.shape[2]], np.zeros((len(P), 1)))
        for m, shares in enumerate(leaks._unexplained(P, recent)):
            if (is_silent := alone.any(axis=0) & ~alone[m]).any():
                leaks.usual[m] = np.percentile(shares[is_silent], _USUAL_PERCENT)
        return leaks

    def unexplained(self, tracks: Audio, frames: range) -> np.ndarray:
        """(tracks, frames): the share of the bins that are well above both the leak and the floor."""
        P = _power(tracks, frames)
        return self._unexplained(P, _recent(P))

    def _unexplained(self, P: np.ndarray, recent: np.ndarray) -> np.ndarray:
        expected = np.einsum("mni,nji->mji", self.couplings, recent) + self.floors + np.float32(1e-12)
        return np.asarray((_ABOVE_LEAK * expected < P).mean(axis=2))


def by_direction(talkers: Talkers, inputs: Audio, progress: Progress, within: Span | None = None) -> np.ndarray:
    """Boolean (talkers, frames), over all of `inputs`. Outside the samples `within`, nobody is looked for."""
    found = _in_pieces(lambda frames: np.vstack(talkers.heard_in(inputs, frames)), inputs, progress, within)
    return speaking(found[:-1], found[-1])


def by_excess(leaks: Leaks, tracks: Audio, progress: Progress, within: Span | None = None) -> np.ndarray:
    """Likewise, over all of the linear `tracks`."""
    found = _in_pieces(lambda frames: leaks.unexplained(tracks, frames), tracks, progress, within)
    return _lasting(
        *(found > least + times * leaks.usual for least, times in zip(_UNEXPLAINED, _OVER_USUAL, strict=True))
    )


def turns_of(active: np.ndarray, audio: Audio, unknown: list[tuple[int, int]]) -> Turns:
    """From boolean (talkers, frames) of that audio. Nobody has a turn in the `unknown` samples."""
    stft, active, turns = turn_stft(audio.rate), _bridged(active, _PAUSE_FRAMES), []
    middles = frame_times(stft, range(active.shape[1])) * audio.rate
    for first, last in unknown:
        active[:, (middles >= first) & (middles < last)] = False
    for talker, own in enumerate(active):
        for edges in np.flatnonzero(np.diff(np.r_[False, own, False])).reshape(-1, 2).tolist():
            start, end = (min(max(round(stft.frame_seconds(edge - 0.5), 3), 0.0), audio.seconds) for edge in edges)
            turns += [(talker, start, end)] * (start < end)
    return tuple(sorted(turns, key=lambda turn: (turn[1], turn[0])))


def _in_pieces(
    measure: Callable[[range], np.ndarray], audio: Audio, progress: Progress, within: Span | None
) -> np.ndarray:
    """What `measure` gives for each frame of the audio, as (rows, frames). It is 0 outside `within`."""
    stft, pieces = turn_stft(audio.rate), []
    own = stft.frames_over(*(within or (0, audio.n_samples)))
    for first in own[::_PIECE_FRAMES]:
        progress((first - own.start) / len(own))
        frames = range(first - _CONTEXT, min(first + _PIECE_FRAMES, own.stop) + _CONTEXT)
        pieces.append(measure(frames)[:, _CONTEXT:-_CONTEXT])
    return np.pad(np.hstack(pieces), ((0, 0), (own.start, stft.n_frames(audio.n_samples) - own.stop)))


def _lasting(maybe: np.ndarray, surely: np.ndarray) -> np.ndarray:
    from scipy.ndimage import label

    maybe = _bridged(maybe, _GAP_FRAMES)
    runs = label(maybe, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])[0]
    return _bridged(maybe & (np.bincount(runs.ravel(), surely.ravel())[runs] >= _SURE_FRAMES), _PAUSE_FRAMES)


def _bridged(active: np.ndarray, longest: int) -> np.ndarray:
    """Without the short pauses inside a turn."""
    from scipy.ndimage import binary_closing

    padded = np.pad(active, ((0, 0), (longest, longest)))
    return np.asarray(binary_closing(padded, np.ones((1, longest + 1))))[:, longest:-longest]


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

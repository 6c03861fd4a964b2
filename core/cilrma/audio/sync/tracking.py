"""Following the lag between two recorders through a whole recording: its drift, its wander and its jumps.

Each stretch is compared with the sum of the others, so an error in one does not carry over to the next.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cilrma.audio.sync import delays
from cilrma.audio.sync.clocks import Clock
from cilrma.audio.sync.coherence import Frames, Pair, information
from cilrma.basics.progress import Progress

_STRETCH_FRAMES = 12  # 1.5 s
_START_SECONDS = 20  # from which the first guess at the drift comes
_SPARSE_STRETCHES = 40
_ONE_CRYSTAL_PPM = 0.05  # two never agree so well
_NEAR_SECONDS = 2e-4  # by which a stretch can differ from what those before it foretell
_LEAST_JUMP_SECONDS = 1e-3
_HEARD = 0.15  # a stretch's likeness to the others, below which it holds no sound that they know
_SAME_ROOM = 0.25  # likeness of the echoes alone; two places in a room have under 0.1
_AHEAD = 4  # stretches that must bear a jump out
_STIFFNESS_SECONDS = 10  # a clock wanders with its temperature, so over minutes
_LEAST_DRIFT_SECONDS = 5e-6  # in all; less does no harm
_CLEARER = 1.04  # what undoing a drift must add to the coherence; on one recorder, chance adds up to 2%
_ABOVE_CHANCE = 5


@dataclass(frozen=True, eq=False)
class _Stretch:
    time: float  # its middle
    lag: float  # that was undone there
    cross: np.ndarray
    section: int  # changes at each jump


def follow(pair: Pair, at: int, delay: int, progress: Progress) -> Clock | None:
    """The second channel lags by about `delay` at sample `at`. None if it does so throughout."""
    size, span = _STRETCH_FRAMES * pair.hop, (max(-delay, 0), pair.first.n_samples - max(delay, 0))
    count = (span[1] - span[0]) // size
    if count < 3:
        return None
    reach = min(_START_SECONDS * pair.rate, span[1] - span[0])
    first = int(np.clip(at - reach // 2, span[0], span[1] - reach))
    drift = pair.drift(pair.frames(first, first + reach - pair.hop, lambda times: np.full(len(times), delay)))
    starts = span[0] + size * np.arange(count)
    # The usual case must not read it all. A change of talker can pass for a few ppm in the first guess.
    if count > 2 * _SPARSE_STRETCHES and _is_within_a_room(delay, pair) and abs(drift) < 2e-5:
        sparse = _Tracker(pair, starts[:: count // _SPARSE_STRETCHES], at, delay, 0, progress)
        clock = sparse.clock(delay)
        if not (sparse.is_lost or (clock and (clock.jumps or abs(clock.ppm) > _ONE_CRYSTAL_PPM))):
            return None
    return _Tracker(pair, starts, at, delay, drift, progress).clock(delay)


def _is_within_a_room(delay: int, pair: Pair) -> bool:
    """Then it is no sign of a second recorder."""
    return abs(delay) <= delays.ROOM_SECONDS * pair.rate


class _Tracker:
    def __init__(self, pair: Pair, starts: np.ndarray, at: int, delay: int, drift: float, progress: Progress) -> None:
        self._pair, self._size, self._progress = pair, _STRETCH_FRAMES * pair.hop, progress
        self._model = np.zeros(len(pair.omega), np.complex64)
        self._has_doubts = self.is_lost = False  # once, and for a long while, nothing matched
        middle = min(int(np.searchsorted(starts, at)), len(starts) - 1)
        later = self._walk(starts[middle:], delay + drift * (starts[middle] - at), drift, 1)
        earlier = self._walk(starts[middle::-1], later[0].lag - drift * self._size / 2, drift, -1)
        if self._has_doubts:  # a jump is known only by a voice that was heard before it, so go again with all of those
            self._model = np.sum([one.cross for one in earlier], axis=0)
            later = self._walk(starts[middle:], later[0].lag - drift * self._size / 2, drift, 1)
        self._stretches = earlier[:0:-1] + later

    def clock(self, delay: int) -> Clock | None:
        pair, stretches = self._pair, self._stretches
        times, used, sections = (
            np.array([getattr(one, key) for one in stretches]) for key in ("time", "lag", "section")
        )
        cross, lags = np.array([one.cross for one in stretches]), used
        for _ in range(2):
            aligned = pair.shifted(cross, lags - used)
            # By the echoes: the direct sounds of two talkers can lie so close that they pull at each other's peak.
            echoes, near = np.array([pair.echoes(one) for one in aligned]), _NEAR_SECONDS * pair.rate
            total = echoes.sum(axis=0)
            found, likeness = np.array([pair.offset(one, total - one, 0, near) for one in echoes]).T
            weights = np.where(likeness > _HEARD, likeness**2, 0) + 1e-6
            lags = _smoothed(times, lags + found, weights / weights.max(), sections, _STIFFNESS_SECONDS * pair.rate)
        model = pair.shifted(cross, lags - used).sum(axis=0)
        clock = self._centred(self._through(times, lags, sections, model), model)
        if clock.jumps:
            return clock
        if np.ptp(lags) < _LEAST_DRIFT_SECONDS * pair.rate:
            return None
        # A talker who moves shifts the direct sound too, but only a clock shifts the echoes with it.
        moving, still = (pair.shifted(cross, one - used).mean(axis=0) for one in (lags, delay))
        gain = information(moving) / information(still)
        echo_gain = (np.linalg.norm(pair.echoes(moving)) / np.linalg.norm(pair.echoes(still))) ** 2
        if information(moving) < _ABOVE_CHANCE / (len(cross) * _STRETCH_FRAMES):
            return None
        return clock if (min(gain, echo_gain) > _CLEARER if _is_within_a_room(delay, pair) else gain > 1) else None

    def _centred(self, clock: Clock, model: np.ndarray) -> Clock:
        """With the strongest path at no lag, unless the channels began within what an array has."""
        pair = self._pair
        strongest = float(pair.lags[np.abs(pair.correlation(model)).argmax()])
        is_in_step = abs(clock.lags[0] + strongest) < delays.ARRAY_SECONDS * pair.rate
        return Clock(clock.times, tuple(lag + (-clock.lags[0] if is_in_step else strongest) for lag in clock.lags))

    def _walk(self, starts: np.ndarray, lag: float, drift: float, direction: int) -> list[_Stretch]:
        """From `starts[0]`, where the lag is `lag`."""
        pair, time, section, unheard, usual = self._pair, float(starts[0]), 0, 0, 0.0
        done: list[_Stretch] = []
        for index, start in enumerate(starts.tolist()):
            self._progress(0)
            lag, time = lag + drift * (start - time), start
            stretch = self._stretch(start, lag, drift, section)
            error, likeness = pair.offset(stretch.cross, self._model, 0, _NEAR_SECONDS * pair.rate)
            unheard = unheard + 1 if likeness < max(_HEARD, 0.4 * usual) and index else 0
            usual += 0.3 * (likeness - usual)
            self._has_doubts |= unheard > 0
            self.is_lost |= unheard > _AHEAD
            is_wide = unheard % 8 == 3 or (unheard == 2 and index == len(starts) - 1)  # a wide search is slow
            if unheard and (jump := self._jump(starts[index : index + _AHEAD], lag, drift, is_wide=is_wide)):
                lag, section = lag + jump, section + direction
                # Those that went unheard lie past the jump, or in a pause.
                for back in range(1, unheard):
                    old = done[-back]
                    begin = round(old.time - self._size / 2)
                    done[-back] = self._stretch(begin, lag + drift * (begin - time), drift, section)
                done.append(self._stretch(start, lag, drift, section))
                unheard = 0
                continue
            if likeness > _HEARD and not unheard:
                lag, drift = lag + 0.5 * error, drift + 0.05 * error / (start - starts[index - 1] if index else np.inf)
                stretch = replace(stretch, lag=stretch.lag + error, cross=pair.shifted(stretch.cross, error))
            if not unheard or unheard > 1:  # a lone misfit can hold a jump, and a run of them is a new talker
                self._model += stretch.cross
            done.append(stretch)
        return done

    def _stretch(self, start: int, lag: float, drift: float, section: int) -> _Stretch:
        frames = self._pair.frames(start, start + self._size, lambda times: lag + drift * (times - start))
        return _Stretch(start + self._size / 2, lag + drift * self._size / 2, frames.total, section)

    def _jump(self, starts: np.ndarray, lag: float, drift: float, *, is_wide: bool) -> float:
        """By how much the lag has jumped before these stretches; 0 unless the same room is heard at another lag."""
        pair, first, least = self._pair, int(starts[0]), _LEAST_JUMP_SECONDS * self._pair.rate

        def ahead(more: float) -> np.ndarray:
            return np.sum(
                [self._stretch(at, lag + more + drift * (at - first), drift, 0).cross for at in starts.tolist()], axis=0
            )

        guesses = {0: ahead(0)}
        needed = max(_SAME_ROOM, 2 * pair.offset(guesses[0], self._model, 0, least)[1])
        if is_wide:
            reach = delays.MOST_SECONDS * pair.rate
            found = delays.near(pair.first, pair.second, int(starts.min()), len(starts) * self._size, round(lag), reach)
            if found is not None and abs(found - lag) > pair.hop / 4:
                guesses[found - round(lag)] = ahead(found - round(lag))
        for guess, cross in guesses.items():
            step, likeness = pair.offset(pair.echoes(cross), pair.echoes(self._model), 0 if guess else least, np.inf)
            if likeness > needed and abs(guess + step) > least:
                return guess + step
        return 0

    def _through(self, times: np.ndarray, lags: np.ndarray, sections: np.ndarray, model: np.ndarray) -> Clock:
        """A clock that goes through these lags, with each jump at the frame where it fits best."""
        pair, changes = self._pair, (np.flatnonzero(np.diff(sections)) + 1).tolist()
        steady = np.diff(sections) == 0
        drift = float(np.diff(lags)[steady].sum() / max(np.diff(times)[steady].sum(), 1))
        places = [0, *(self._place(times, lags, drift, model, after) for after in changes), pair.first.n_samples + 1]
        edges = np.maximum.accumulate(np.array(places) - 2 * np.arange(len(places))) + 2 * np.arange(len(places))
        knots: list[tuple[int, float]] = []
        for (first, last), (start, stop) in zip(
            pairwise([0, *changes, len(times)]), pairwise(edges.tolist()), strict=True
        ):
            own = times[first:last]
            inner = [round(time) for time in own[::4] if start + 1 < time < stop - 2]
            at = np.array([start, *inner, stop - 1])
            knots += zip(
                at.tolist(),
                (np.interp(at, own, lags[first:last]) + drift * (at - at.clip(own[0], own[-1]))).tolist(),
                strict=True,
            )
        return Clock(*zip(*knots, strict=True))

    def _place(self, times: np.ndarray, lags: np.ndarray, drift: float, model: np.ndarray, after: int) -> int:
        """The sample at which the jump before stretch `after` lies."""
        pair = self._pair
        start, stop = round(times[max(after - 3, 0)]), round(times[min(after + _AHEAD, len(times) - 1)])

        def frames(index: int) -> Frames:
            return pair.frames(start, stop, lambda at: lags[index] + drift * (at - times[index]))

        old, new = frames(after - 1), frames(after)
        lead = np.r_[0, np.cumsum(((old.cross - new.cross) @ model.conj()).real)]
        return int(np.r_[old.times, stop][lead.argmax()] - pair.hop // 2)


def _smoothed(
    times: np.ndarray, lags: np.ndarray, weights: np.ndarray, sections: np.ndarray, stiffness: float
) -> np.ndarray:
    """Whittaker's smoother: near the lags, with little change of drift. It is free to jump between sections."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import spsolve

    count, spacing, steady = len(times), times[1] - times[0], np.flatnonzero(np.diff(sections) == 0)
    if len(steady) < 2:
        return lags
    slopes = diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count)).tocsr()[steady]
    bends = slopes[1:] - slopes[:-1]
    penalty = stiffness**4 / (spacing**3 * min(spacing, stiffness))
    return np.asarray(spsolve((diags_array(weights) + penalty * bends.T @ bends).tocsc(), weights * lags))

"""Putting the channels of several recorders on the reference microphone's clock."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import Audio, clock
from cilrma.audio.survey import Survey
from cilrma.audio.sync import delays, tracking, witnesses
from cilrma.audio.sync.clocks import Clock
from cilrma.audio.sync.coherence import Pair
from cilrma.audio.sync.offsets import Anchor, anchor
from cilrma.basics import threads
from cilrma.basics.progress import Progress, unwatched
from cilrma.basics.remembered import Remembered

_LEAST_GAP_SECONDS = 0.1  # a filter rides over a shorter one
_MOST_JUMPS_NAMED = 5
_QUICK_SECONDS = 60  # a channel of this length is soon done, so it can go to a thread that cannot be cancelled


@dataclass(frozen=True)
class Timing:
    """A channel lags by `delay` where it begins, and from there on as its `clock` says, if it has one."""

    delay: int = 0
    clock: Clock | None = None

    def lag_at(self, times: np.ndarray) -> np.ndarray:
        return self.clock.lag_at(times) if self.clock else np.full(np.shape(times), self.delay)


_timings = Remembered[Timing]()


def timings(
    audio: Audio, found: Survey, probe: np.ndarray, channels: list[int], ref_mic: int, progress: Progress
) -> list[Timing]:
    """For each of `channels`. Those of one recorder get the same clock, or their filter would have to follow it."""

    def against(first: int, second: int, progress: Progress = progress) -> Timing:
        pair = first, second
        return _timings.of(audio, lambda: _timing(audio, found, probe, *pair, progress), progress, pair)

    if audio.seconds <= _QUICK_SECONDS:
        others = [channel for channel in channels if channel != ref_mic]
        for first in range(0, len(others), threads.in_use()):
            progress(0)
            threads.each(lambda one: against(ref_mic, one, unwatched), others[first : first + threads.in_use()])

    def is_borne_out(channel: int, timing: Timing) -> bool:
        """A change of talker can pass for a drift between two microphones. A clock shows against a third as well."""
        steady = [one for one in channels if one not in (channel, ref_mic) and against(ref_mic, one) == Timing()]
        if not (steady and timing.clock) or timing.clock.jumps or not _is_alike(timing, Timing(), audio.rate):
            return True
        seen = against(max(steady, key=lambda one: abs(found.correlation[one, channel])), channel).clock
        return seen is not None and abs(seen.ppm - timing.clock.ppm) < abs(timing.clock.ppm) / 2

    recorders: list[int] = []  # a channel of each other one
    result = []
    for channel in channels:
        timing = Timing() if channel == ref_mic else against(ref_mic, channel)
        if timing.clock and not is_borne_out(channel, timing):
            timing = Timing()
        if timing.clock:
            twin = next(
                (
                    one
                    for one in recorders
                    if _is_alike(against(ref_mic, one), timing, audio.rate) and against(one, channel) == Timing()
                ),
                None,
            )
            if twin is None:
                recorders.append(channel)
            else:
                timing = against(ref_mic, twin)
        result.append(timing)
    return result


def _is_alike(one: Timing, other: Timing, rate: int) -> bool:
    return abs(one.delay - other.delay) <= delays.ROOM_SECONDS * rate


def _timing(audio: Audio, found: Survey, probe: np.ndarray, first: int, second: int, progress: Progress) -> Timing:
    usual = delays.match(probe[first], probe[second], audio.rate).delay
    middle = delays.probe_start(audio, found) + probe.shape[1] // 2
    place = anchor(audio, found, first, second, Anchor(0, middle, usual))
    delay = usual if abs(place.delay - usual) < delays.ROOM_SECONDS * audio.rate else place.delay
    pair = Pair(audio.channel(first), audio.channel(second))
    own, is_in_step = tracking.follow(pair, place.at, delay, progress), abs(delay) <= delays.ROOM_SECONDS * audio.rate
    if own is None or (is_in_step and not witnesses.bear_out(pair, own.through(place.at, delay), delay, progress)):
        timing = Timing(delay)
    else:
        timing = Timing(round(float(own.lag_at(max(-delay, 0)))), own)
    if timing != Timing() and witnesses.is_ambiguous(audio, found, first, second, timing.lag_at, progress):
        return Timing()
    return timing


def gaps(found: Survey, channels: list[int], each: list[Timing], rate: int) -> tuple[tuple[int, int], ...]:
    """Where one recorder has stopped or has dropped sound, in the reference microphone's samples."""
    if not any(timing.delay or timing.clock for timing in each):
        return ()
    spans, end = [], found.variance.shape[1] * found.block
    for channel, timing in zip(channels, each, strict=True):
        blocks = int(np.flatnonzero(found.variance[channel])[-1])
        last = blocks * found.block - (round(timing.clock.lags[-1]) if timing.clock else timing.delay)
        if blocks + 2 < found.variance.shape[1]:
            spans.append((last, end))
        spans += [(at, at + lost) for at, lost in (timing.clock.jumps if timing.clock else ())]
    return tuple(sorted((start, stop) for start, stop in spans if stop - start >= _LEAST_GAP_SECONDS * rate))


def described(timing: Timing, channel: int, ref_mic: int, rate: int) -> list[str]:
    """A sentence for the offset, the drift and the jumps."""
    name, other, notes = f"Channel {channel + 1}", f"channel {ref_mic + 1}", []
    if abs(lag := timing.delay) > delays.ARRAY_SECONDS * rate:
        amount = f"{abs(lag) * 1000 / rate:.0f} ms" if abs(lag) < 10 * rate else clock(abs(lag) / rate)
        cause = ", as on a separate recorder" * (abs(lag) > delays.ROOM_SECONDS * rate)
        side = "behind" if lag > 0 else "ahead of"
        notes.append(f"{name} was {amount} {side} {other}{cause}, and was aligned with it.")
    if timing.clock is None:
        return notes
    if abs(ppm := timing.clock.ppm) >= 0.05 or not timing.clock.jumps:
        notes.append(f"{name}'s clock drifted by {ppm:+.1f} ppm against that of {other}, which was undone.")
    jumps = timing.clock.jumps
    for at, lost in jumps[:_MOST_JUMPS_NAMED]:
        who = name if lost > 0 else other.capitalize()
        notes.append(f"{who} dropped {abs(lost) * 1000 / rate:.0f} ms at {clock(at / rate)}, and was lined up again.")
    if len(jumps) > _MOST_JUMPS_NAMED:
        notes.append(f"There were {len(jumps) - _MOST_JUMPS_NAMED} more such gaps.")
    return notes

"""The faults in words: a mark for each stretch, and a few notes on them all."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import Audio, clock
from cilrma.audio.stretches import Span
from cilrma.separation.filters.marks import Mark

_MOST_NOTES = 2  # for one fault of one microphone; more are summed up
_MOST_MUTES = 4
_DROPOUT_SECONDS, _END_SECONDS = 0.6, 0.5
_STEP_SECONDS, _SETTLED_STEPS = 0.25, 25
_LEAST_DB, _RESTLESS_DB = 4, 1.5  # the steady microphones of a band seem to move by up to 3 dB


@dataclass(frozen=True)
class Causes:
    marks: tuple[Mark, ...] = ()
    notes: tuple[str, ...] = ()

    def __add__(self, other: "Causes") -> "Causes":
        return Causes(self.marks + other.marks, self.notes + other.notes)


def microphone(audio: Audio, channel: int) -> str:
    """To begin a sentence with."""
    name = audio.labels[channel].name
    is_a_person = name and not any(letter.isdigit() for letter in name)
    return f"{name}'s microphone" if is_a_person else f"Channel {channel + 1}"


def of_silences(names: list[str], spans: list[tuple[Span, ...]], audio: Audio) -> Causes:
    """For all microphones."""
    times = [_seconds(own, audio) for own in spans]
    is_edited = sum(end - start > _DROPOUT_SECONDS for own in times for start, end in own) > _MOST_MUTES
    return sum((_of_silences(who, own, audio, is_edited) for who, own in zip(names, times, strict=True)), Causes())


def _of_silences(who: str, times: list[tuple[float, float]], audio: Audio, is_edited: bool) -> Causes:
    long = [one for one in times if one[1] - one[0] > _DROPOUT_SECONDS]
    if is_edited and len(long) > 1:  # a gate's pauses are no fault to look into
        marks = tuple(Mark(*one, f"{who} is silent {_when(one, audio)}.", is_harmful=False) for one in long)
        return Causes(marks, (f"{who} is silent in {len(long)} stretches, as if muted or silenced in an editor.",))
    silent = tuple(Mark(*one, f"{who} is silent {_when(one, audio)}.") for one in long)
    short = [one for one in times if one not in long and 0 < one[0] < one[1] < audio.seconds]
    dropouts = [Mark(*one, f"{who} drops out at {clock(one[0])}.") for one in short]
    return Causes(silent, tuple(one.text for one in silent)) + _summed_up(dropouts, f"{who} drops out")


def of_gusts(who: str, spans: tuple[Span, ...], audio: Audio) -> Causes:
    what = f"{who} rumbles with wind or handling"
    marks = [Mark(*one, f"{what} {_when(one, audio)}.") for one in _seconds(spans, audio)]
    return _summed_up(marks, what)


def of_gain(who: str, decibels: np.ndarray, step: float) -> Causes:
    """Only a gain over the others' can be measured, and a loudspeaker that is turned up looks the same."""
    from scipy.ndimage import median_filter

    gains = decibels[:: (stride := round(_STEP_SECONDS / step))]
    settled = median_filter(gains, _SETTLED_STEPS, mode="nearest")
    if np.percentile(np.abs(gains - settled), 85) > _RESTLESS_DB:
        swing = np.ptp(np.percentile(gains, [5, 95]))
        what = f"keeps changing its level against the others, by about {swing:.0f} dB"
        return Causes(notes=(f"{who} {what}, as with automatic gain or a compressor. The tracks follow that.",))
    changes, marks = np.diff(settled), []
    directions = np.sign(changes) * (np.abs(changes) > 0.2)
    for run in np.split(np.arange(len(changes)), np.flatnonzero(np.diff(directions)) + 1):
        if len(run) and directions[run[0]] and abs(change := changes[run].sum()) > _LEAST_DB:
            start, end = run[0] * stride * step, (run[-1] + 1) * stride * step
            how = f"{abs(change):.0f} dB {'louder' if change > 0 else 'quieter'}"
            text = f"{who} gets about {how} against the others at {clock((start + end) / 2)}."
            marks.append(Mark(float(start), float(end), text, is_harmful=False))
    drifts = not marks and np.ptp(settled) > _LEAST_DB
    slowly = (f"{who} changes its level against the others, by {np.ptp(settled):.0f} dB in all.",) * bool(drifts)
    return _summed_up(marks, f"{who} changes its level against the others") + Causes(notes=slowly)


def _summed_up(marks: list[Mark], what: str) -> Causes:
    if len(marks) > _MOST_NOTES:
        return Causes(tuple(marks), (f"{what} {len(marks)} times, first at {clock(marks[0].start)}.",))
    return Causes(tuple(marks), tuple(one.text for one in marks))


def _seconds(spans: tuple[Span, ...], audio: Audio) -> list[tuple[float, float]]:
    return [(start / audio.rate, stop / audio.rate) for start, stop in spans]


def _when(times: tuple[float, float], audio: Audio) -> str:
    start, end = times
    if end > audio.seconds - _END_SECONDS:
        return f"from {clock(start)}"
    return f"until {clock(end)}" if start < _END_SECONDS else f"from {clock(start)} to {clock(end)}"

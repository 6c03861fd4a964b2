"""Deciding whether a recording can be separated, and what must be mended first."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.echo import finding
from cilrma.audio.echo.finding import OneWay, Stereo
from cilrma.audio.signal import Audio, clock
from cilrma.audio.sketch import sketch_of
from cilrma.audio.strangers import DUPLICATE, TIMECODE, Strangers, strangers
from cilrma.audio.survey import Survey, survey
from cilrma.audio.sync import delays, syncing
from cilrma.audio.sync.syncing import Timing
from cilrma.audio.wiring import Wired, Wiring
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress, unwatched

NEEDS_MICROPHONES = "Separation needs a recording with at least as many microphones as sources."
LEFT_UNSEPARATED = "That part is left unseparated."
SEEMS_SPLIT = (
    "The files share no sound, but were opened as microphones side by side. "
    "If they are the parts of one take, join them (--join)."
)

_WEAK = 10 ** (-12 / 10)  # of the strongest channel's power: such a channel is turned up
_FAINT = 1e-3  # such a channel is dead, unless it hears what the strongest one hears, or is loud at times
_BRIEF_BLOCKS = 10  # a second, which is more than a dead channel's clicks
_CLIPPED = 2e-4


@dataclass(frozen=True, eq=False)
class Intake:
    """A checked recording: how to wire it, and the spans to fit a filter to."""

    wiring: Wiring
    spans: list[stretches.Span]
    is_excerpt: bool
    notes: tuple[str, ...]
    strangers: dict[int, str] = field(default_factory=dict)  # what those channels are that are no microphones
    seems_split: bool = False  # its files share no sound
    left_out: dict[int, "Fault"] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()  # the notes on what could not be mended
    stereo: tuple[Stereo, ...] = ()  # the channels that are the sides of one source
    played: tuple[Stereo, ...] = ()  # those of them that a microphone hears


@dataclass(frozen=True)
class Fault:
    what: str  # goes on from "Channel 1 is"
    is_certain: bool = False  # nothing could be separated with it
    is_copy: bool = False  # of what other channels have


def check(
    audio: Audio,
    ref_mic: int = 0,
    progress: Progress = unwatched,
    *,
    each_channel: bool = False,
    is_close: bool = False,
    keep: Collection[int] = (),
    sync: bool = True,
    at_reference: bool = False,
) -> Intake:
    """Raises InputError for a recording that no setting could separate.

    With `each_channel`, the excerpt of a long recording also has the moments of those who hardly speak.
    With `is_close`, a delay that a room explains is left alone, so that each track keeps its timing.
    `keep` and `sync` are those of Settings.
    With `at_reference`, all tracks will be heard at that microphone. Then no other has a clock or an echo to keep
    apart: they are all aligned with it.
    """
    _check_shape(audio, ref_mic)
    found = survey(audio, progress)
    if not found.variance.any():
        raise InputError("The recording is all silence. Check the microphones and record again.")
    notes: list[str] = []
    is_ref_free = not (ref_mic or at_reference)
    probe = delays.probe(audio, found)
    odd = strangers(audio, found)
    channels, left_out = _usable_channels(audio, found, probe, odd, ref_mic, keep)
    copies = [channel for channel, fault in left_out.items() if fault.is_copy]
    one_way = OneWay() if at_reference else finding.one_way(audio, found, channels, copies, progress)
    asked = ref_mic
    if ref_mic not in channels or ref_mic in odd.kinds:
        ref_mic = min(channels, key=lambda channel: channel in odd.kinds)

    def timed(ref_mic: int) -> dict[int, Timing]:
        movable = [one for one in channels if sync and (one == ref_mic or one not in one_way.channels)]
        each = syncing.timings(audio, found, probe, movable, ref_mic, progress)
        return {
            channel: Timing() if _is_the_room(audio, one, channel, ref_mic, is_close, at_reference) else one
            for channel, one in zip(movable, each, strict=True)
        }

    moved = timed(ref_mic)
    if is_ref_free and (earliest := _earliest(audio, found, moved, ref_mic)) not in (ref_mic, *odd.kinds):
        notes.append(f"The tracks follow the clock of channel {earliest + 1}, whose recorder was started first.")
        asked, ref_mic, moved = earliest, earliest, timed(earliest)
    if any(one != Timing() for one in moved.values()):  # then a pair may only seem deaf to the others
        one_way = replace(one_way, stereo=one_way.played)
    sides = {side for pair in one_way.stereo for side in pair}
    channels, left_out = sorted({*channels, *sides}), {k: fault for k, fault in left_out.items() if k not in sides}
    kinds = {channel: kind for channel, kind in odd.kinds.items() if channel not in sides}
    notes = _on_the_channels(channels, left_out, kinds) + notes + finding.described(one_way.echoes, audio.rate)
    if ref_mic != asked:
        notes.append(f"The sources are given as microphone {ref_mic + 1} hears them.")
    timings = [moved.get(channel, Timing()) for channel in channels]
    if seems_split := sync and one_way == OneWay() and _share_no_sound(audio, probe, moved, ref_mic):
        notes.append(SEEMS_SPLIT)
    warnings = [SEEMS_SPLIT] * seems_split
    leak = odd.leak if odd.leak and odd.leak.source not in channels else None
    if leak and (reached := [str(channel + 1) for channel in channels if leak.taps[channel]]):
        notes.append(f"The timecode's leak into channel {', '.join(reached)} was removed.")
    for channel, timing in zip(channels, timings, strict=True):
        notes += syncing.described(timing, channel, ref_mic, audio.rate) + _cut_off(audio, found, channel, timing)
        if found.clipped[channel] > _CLIPPED:
            notes.append(f"Channel {channel + 1} is clipped, which harms separation. Record at a lower level.")
            warnings.append(notes[-1])
    wiring = Wiring(
        tuple(channels),
        tuple(one.delay for one in timings),
        tuple(_dc_offset(found, channel, notes) for channel in channels),
        _gains(found, channels, sides, notes),
        channels.index(ref_mic),
        tuple(one.clock for one in timings) if any(one.clock for one in timings) else (),
        syncing.gaps(found, channels, timings, audio.rate),
        leak,
    )
    recording = audio
    if wiring.has_several_recorders or len(channels) < audio.n_channels:
        audio = Wired(audio, wiring)
        found = survey(audio, progress)
    missing = wiring.missing(audio.n_samples)
    spans = stretches.without(stretches.sounding(audio, found, (0, audio.n_samples)), missing)
    if stretches.total_samples(spans) < limits.MIN_WINDOW_MS * audio.rate / 1000:
        raise InputError("The recording is too short: it has almost no sound. Record several seconds.")
    if (
        alone := audio.n_samples - stretches.total_samples(stretches.without([(0, audio.n_samples)], missing))
    ) > 0.1 * audio.rate:
        notes.append(f"For {alone / audio.rate:.1f} s not all channels overlap. {LEFT_UNSEPARATED}")
    if is_excerpt := stretches.is_long(spans, audio.rate):
        if each_channel:
            spans = stretches.varied_sample(spans, found, sketch_of(recording, wiring, progress), audio.rate)
        else:
            spans = stretches.active_sample(spans, found, audio.rate)
        notes.append(
            f"A long recording: the filter is fitted to {clock(stretches.total_samples(spans) / audio.rate)} "
            "of active stretches from across it, then applied to all of it."
            + ("" if each_channel else " This assumes that nobody moves.")
        )
    wiring = replace(wiring, echoes=one_way.echoes)
    return Intake(
        wiring,
        spans,
        is_excerpt,
        tuple(notes),
        kinds,
        seems_split,
        left_out,
        tuple(warnings),
        one_way.stereo,
        one_way.played,
    )


def _is_the_room(audio: Audio, timing: Timing, channel: int, ref_mic: int, is_close: bool, at_reference: bool) -> bool:
    """Whether the way between the microphones explains a delay, and undoing it could move a track."""
    is_one_file = audio.labels[channel].file == audio.labels[ref_mic].file
    is_short = not timing.clock and abs(timing.delay) <= delays.ROOM_SECONDS * audio.rate
    return is_short and (is_close or (is_one_file and not at_reference))


def _earliest(audio: Audio, found: Survey, timings: dict[int, Timing], ref_mic: int) -> int:
    """A channel of the file whose beginning the reference microphone's clock would cut off most; or that microphone."""
    others = [one for one in timings if audio.labels[one].file != audio.labels[ref_mic].file]
    lost = {one: _lost_blocks(found, 0, timings[one].delay, one) for one in others}
    return max((one for one in others if lost[one]), key=lambda one: timings[one].delay // found.block, default=ref_mic)


def _lost_blocks(found: Survey, start: int, stop: int, channel: int) -> int:
    """The whole blocks with sound between those samples."""
    return int(np.count_nonzero(found.variance[channel, -(-start // found.block) : max(stop, 0) // found.block]))


def _cut_off(audio: Audio, found: Survey, channel: int, timing: Timing) -> list[str]:
    """A note for either end of a channel that the tracks don't reach."""
    end = max(audio.n_samples + round(float(timing.lag_at(np.array(audio.n_samples)))), 0)
    lost = {
        ("first", "begin with the reference microphone"): _lost_blocks(found, 0, timing.delay, channel),
        ("last", "are no longer than the recording"): _lost_blocks(found, end, audio.n_samples, channel),
    }
    return [
        f"The {which} {blocks * found.block / audio.rate:.1f} s of channel {channel + 1} are cut off, "
        f"since the tracks {why}."
        for (which, why), blocks in lost.items()
        if blocks
    ]


def _check_shape(audio: Audio, ref_mic: int) -> None:
    if audio.n_channels == 1:
        raise InputError(
            f"The recording is mono. {NEEDS_MICROPHONES} Open one with two or more channels, "
            "or one file per microphone together."
        )
    if audio.n_channels > limits.MAX_CHANNELS:
        raise InputError(f"The recording has {audio.n_channels} channels. Use at most {limits.MAX_CHANNELS}.")
    if not limits.MIN_RATE <= audio.rate <= limits.MAX_RATE:
        raise InputError(
            f"The sample rate is {audio.rate} Hz. Resample to between {limits.MIN_RATE} and {limits.MAX_RATE} Hz."
        )
    if ref_mic >= audio.n_channels:
        raise InputError(
            f"The reference microphone is number {ref_mic + 1} (index {ref_mic}), but the recording has "
            f"{audio.n_channels} channels. Choose one of these."
        )


def _share_no_sound(audio: Audio, probe: np.ndarray, timings: dict[int, Timing], ref_mic: int) -> bool:
    """Whether there are other files than the reference microphone's, and none has what that one has."""
    files = [label.file for label in audio.labels]
    others = {files[channel]: channel for channel in timings if files[channel] != files[ref_mic]}.values()
    return bool(others) and not any(
        timings[one] != Timing() or delays.match(probe[ref_mic], probe[one], audio.rate).is_related for one in others
    )


def _usable_channels(
    audio: Audio, found: Survey, probe: np.ndarray, odd: Strangers, ref_mic: int, keep: Collection[int]
) -> tuple[list[int], dict[int, Fault]]:
    """Those that are microphones or were chosen, and neither dead nor a copy of others; and the rest.

    Of two copies, the reference microphone stays.
    """
    power, rate = np.diag(found.covariance), audio.rate
    strongest = max(range(len(power)), key=lambda channel: (channel not in odd.kinds, power[channel]))
    correlation = found.correlation
    kept: list[int] = []
    left_out = {}
    for channel in sorted(range(len(power)), key=lambda channel: (channel in odd.kinds, channel != ref_mic)):
        at_times = np.sort(found.variance[channel])[-_BRIEF_BLOCKS:][0] / 10
        is_faint = max(power[channel], at_times) < _FAINT * power[strongest] and channel not in keep
        shared = correlation[kept, channel]
        if channel in odd.kinds and not (audio.labels[channel].is_chosen or channel in keep):
            left_out[channel] = Fault(odd.kinds[channel], is_copy=odd.kinds[channel] != TIMECODE)
        elif not power[channel] or (is_faint and not delays.match(probe[strongest], probe[channel], rate).is_related):
            left_out[channel] = Fault("dead (silent, or only noise)", is_certain=not power[channel])
        elif kept and 1 - shared @ np.linalg.solve(correlation[np.ix_(kept, kept)], shared) < DUPLICATE:
            twin = int(np.abs(shared).argmax())
            of = f"channel {kept[twin] + 1}" if 1 - shared[twin] ** 2 < DUPLICATE else "a mix of the others"
            left_out[channel] = Fault(
                f"a duplicate of {of} (identical, or a mere multiple)", is_certain=True, is_copy=True
            )
        else:
            kept.append(channel)
    if len(kept) < 2:
        faults = [f"Channel {channel + 1} is {fault.what}" for channel, fault in left_out.items()]
        raise InputError(
            f"{'. '.join(faults)}, so the recording is in effect mono. {NEEDS_MICROPHONES} "
            "Record with microphones in different places."
        )
    return sorted(kept), left_out


def _on_the_channels(channels: list[int], left_out: dict[int, Fault], kinds: dict[int, str]) -> list[str]:
    return [f"Channel {channel + 1} is {fault.what}, and was left out." for channel, fault in left_out.items()] + [
        f"Channel {channel + 1} seems to be {kinds[channel]}, but it was chosen, and stays in."
        for channel in channels
        if channel in kinds
    ]


def _dc_offset(found: Survey, channel: int, notes: list[str]) -> float:
    """The channel's mean, if it is both large and steady. A small one is part of the signal."""
    is_sounding = found.variance[channel] > 0
    means = found.mean[channel, is_sounding]
    offset = float(means.mean())
    level = np.sqrt(found.variance[channel, is_sounding].mean())
    if abs(offset) < 0.05 * level or abs(offset) < 6 * means.std() / np.sqrt(len(means)) or len(means) < 4:
        return 0.0
    notes.append(f"Channel {channel + 1} has a DC offset, which was removed.")
    return offset


def _gains(found: Survey, channels: list[int], sides: set[int], notes: list[str]) -> tuple[float, ...]:
    """One gain that brings the strongest channel to RMS 1, and more for a channel that is far weaker."""
    power = np.diag(found.covariance)[channels]
    is_weak = power < _WEAK * power.max()
    for index in np.flatnonzero(is_weak & ~np.isin(channels, list(sides))):
        decibels = 10 * np.log10(power.max() / power[index])
        notes.append(
            f"Channel {channels[index] + 1} is {decibels:.0f} dB weaker than the strongest; the fit makes up for it."
        )
    return tuple((np.where(is_weak, power, power.max()) ** -0.5).tolist())

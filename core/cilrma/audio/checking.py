"""Deciding whether a recording can be separated, and what must be mended first."""

from dataclasses import dataclass

import numpy as np

from cilrma import limits
from cilrma.audio import delays, stretches
from cilrma.audio.signal import Audio, clock
from cilrma.audio.survey import Survey, survey
from cilrma.audio.wiring import Wired, Wiring
from cilrma.errors import InputError
from cilrma.progress import Progress, unwatched

NEEDS_MICROPHONES = "Separation needs a recording with at least as many microphones as sources."

_COPY = 1e-5  # a channel that the others predict to within this share of its power adds nothing
_WEAK = 10 ** (-12 / 10)  # of the strongest channel's power: such a channel is turned up
_FAINT = 1e-3  # such a channel is dead, unless it hears what the strongest one hears
_CLIPPED = 2e-4


@dataclass(frozen=True, eq=False)
class Intake:
    """A checked recording: how to wire it, and the spans to fit a filter to."""

    wiring: Wiring
    spans: list[stretches.Span]
    is_excerpt: bool
    notes: tuple[str, ...]


def check(audio: Audio, ref_mic: int = 0, progress: Progress = unwatched) -> Intake:
    """Raises InputError for a recording that no setting could separate."""
    _check_shape(audio, ref_mic)
    found = survey(audio, progress)
    if not found.variance.any():
        raise InputError("The recording is all silence. Check the microphones and record again.")
    notes: list[str] = []
    probe = delays.probe(audio, found)
    channels = _usable_channels(found, probe, audio.rate, ref_mic, notes)
    if ref_mic not in channels:
        ref_mic = channels[0]
        notes.append(f"The sources are given as microphone {ref_mic + 1} hears them.")
    lags = [0 if c == ref_mic else delays.match(probe[ref_mic], probe[c], audio.rate).delay for c in channels]
    for channel, lag in zip(channels, lags, strict=True):
        if lag:
            notes.append(
                f"Channel {channel + 1} was {abs(lag) * 1000 / audio.rate:.0f} ms "
                f"{'behind' if lag > 0 else 'ahead of'} channel {ref_mic + 1}, and was aligned with it."
            )
        if found.clipped[channel] > _CLIPPED:
            notes.append(f"Channel {channel + 1} is clipped, which harms separation. Record at a lower level.")
    wiring = Wiring(
        tuple(channels),
        tuple(lags),
        tuple(_dc_offset(found, channel, notes) for channel in channels),
        _gains(found, channels, notes),
        channels.index(ref_mic),
    )
    if any(lags) or len(channels) < audio.n_channels:
        audio = Wired(audio, wiring)
        found = survey(audio, progress)
    start, stop = wiring.common_span(audio.n_samples)
    spans = stretches.sounding(audio, found, (start, stop))
    if stretches.total_samples(spans) < limits.MIN_WINDOW_MS * audio.rate / 1000:
        raise InputError("The recording is too short: it has almost no sound. Record several seconds.")
    if (alone := audio.n_samples - (stop - start)) > 0.1 * audio.rate:
        notes.append(f"For {alone / audio.rate:.1f} s not all channels overlap. That part is left unseparated.")
    if is_excerpt := stretches.is_long(spans, audio.rate):
        spans = stretches.active_sample(spans, found, audio.rate)
        notes.append(
            f"A long recording: the filter is fitted to {clock(stretches.total_samples(spans) / audio.rate)} "
            "of active stretches from across it, then applied to all of it. This assumes that nobody moves."
        )
    return Intake(wiring, spans, is_excerpt, tuple(notes))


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


def _usable_channels(found: Survey, probe: np.ndarray, rate: int, ref_mic: int, notes: list[str]) -> list[int]:
    """Those that are neither dead nor a copy of others. Of two copies, the reference microphone stays."""
    power = np.diag(found.covariance)
    strongest = int(power.argmax())
    scale = np.sqrt(np.where(power > 0, power, 1))
    correlation = found.covariance / scale / scale[:, None]
    kept: list[int] = []
    faults = []
    for channel in sorted(range(len(power)), key=lambda channel: channel != ref_mic):
        is_faint = power[channel] < _FAINT * power[strongest]
        shared = correlation[kept, channel]
        if not power[channel] or (is_faint and not delays.match(probe[strongest], probe[channel], rate).is_related):
            faults.append(f"Channel {channel + 1} is dead (silent, or only noise)")
        elif kept and 1 - shared @ np.linalg.solve(correlation[np.ix_(kept, kept)], shared) < _COPY:
            twin = int(np.abs(shared).argmax())
            of = f"channel {kept[twin] + 1}" if 1 - shared[twin] ** 2 < _COPY else "a mix of the others"
            faults.append(f"Channel {channel + 1} is a duplicate of {of} (identical, or a mere multiple)")
        else:
            kept.append(channel)
    if len(kept) < 2:
        raise InputError(
            f"{'. '.join(faults)}, so the recording is in effect mono. {NEEDS_MICROPHONES} "
            "Record with microphones in different places."
        )
    notes += [f"{fault}, and was left out." for fault in faults]
    return sorted(kept)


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


def _gains(found: Survey, channels: list[int], notes: list[str]) -> tuple[float, ...]:
    """One gain that brings the strongest channel to RMS 1, and more for a channel that is far weaker."""
    power = np.diag(found.covariance)[channels]
    is_weak = power < _WEAK * power.max()
    for index in np.flatnonzero(is_weak):
        decibels = 10 * np.log10(power.max() / power[index])
        notes.append(
            f"Channel {channels[index] + 1} is {decibels:.0f} dB weaker than the strongest; this was allowed for."
        )
    return tuple((np.where(is_weak, power, power.max()) ** -0.5).tolist())

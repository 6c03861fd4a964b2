"""What the moments in which one speaks alone show: the bleed that is left, and the level of each voice."""

from dataclasses import dataclass

import numpy as np

from cilrma.separation.verdict import activity
from cilrma.separation.verdict.grades import Spans
from cilrma.separation.verdict.hearing import Hearing

_LEAST_SECONDS = 0.8
_MOST_DB = 60.0
_KEPT, _ABOVE_TONE, _OF_MEAN = 0.2, 5, 0.2  # ratios of power; lost talkers keep under 0.1, and true ones over 0.4
_GAP_SECONDS = 1.0


@dataclass(frozen=True)
class Solos:
    """Of one track, in dB. None where there are too few such moments."""

    bleed_down: float | None = None  # its microphone over the track, where another speaks alone
    above_tone: float = 0  # the same, but the track's room tone is no bleed
    below_voice: float = 0  # its own voice over what is left of that bleed
    voice: float | None = None  # the track over its microphone, where it speaks alone
    overlapped: float = 1  # the share of the others' time in which it has a turn too


def solos_of(hearing: Hearing) -> list[Solos]:
    return [_of_track(hearing, track) for track in range(len(hearing.tracks))]


def lost_sound(hearing: Hearing) -> tuple[float, Spans]:
    """The share of the loud moments that are in no track, and where most of them are."""
    is_loud = np.any([mic > max(_ABOVE_TONE * _room_tone(mic), _OF_MEAN * mic.mean()) for mic in hearing.mics], axis=0)
    is_lost = is_loud & ((hearing.tracks / (hearing.mics + 1e-300)).sum(axis=0) < _KEPT)
    found = activity.runs(is_lost, _GAP_SECONDS / hearing.step)
    spans = [one for one in found if is_lost[slice(*one)].sum() * hearing.step >= _LEAST_SECONDS / 2]
    share = float(is_lost.sum() / max(is_loud.sum(), 1))
    return share, tuple((float(hearing.times[first]), float(hearing.times[last - 1])) for first, last in spans)


def _room_tone(levels: np.ndarray) -> float:
    """The mean power of the noise, which is about twice that of the quietest tenth of the columns."""
    return 2 * float(np.quantile(levels[levels > 0], 0.1)) if levels.any() else 0.0


def _of_track(hearing: Hearing, track: int) -> Solos:
    own, mic, is_active = hearing.tracks[track], hearing.mics[track], hearing.is_active[track]
    is_own = hearing.is_alone[track]
    is_others = hearing.is_alone.any(axis=0) & ~is_own
    tone, voice = _room_tone(mic), None
    if is_own.sum() * hearing.step >= _LEAST_SECONDS:
        kept, whole = own[is_own].mean(), mic[is_own].mean()
        # Noise that went to the background is no loss of the voice.
        voice = _decibels(kept, np.clip(kept, max(whole - tone, whole / 4), whole))
    if is_others.sum() * hearing.step < _LEAST_SECONDS:
        return Solos(voice=voice)
    before, after = mic[is_others].mean(), own[is_others].mean()
    left = max(after - min(tone, _room_tone(own)), 0)
    overlapped = float(is_active[np.delete(hearing.is_active, track, axis=0).any(axis=0)].mean())
    loud = own[is_active].mean() if is_active.any() else 0
    return Solos(_decibels(before, after), _decibels(before, left), _decibels(loud, left), voice, overlapped)


def _decibels(power: float, other: float) -> float:
    return float(np.clip(10 * np.log10((power + 1e-30) / (other + 1e-30)), -_MOST_DB, _MOST_DB))

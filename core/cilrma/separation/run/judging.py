"""The verdict on a finished run. Only the part that separates is judged, and the rest is told as it is."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.separation.filters.edited import Edited
from cilrma.separation.filters.on_mended import OnMended, mended_recording
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.filters.with_stereo import WithStereo
from cilrma.separation.verdict.grades import worst
from cilrma.separation.verdict.verdict import Assessment, TrackVerdict, assess, merged

_SIDE = TrackVerdict("good", "Stereo, as recorded", "It is one side of a stereo source, and has no bleed to remove.")


def judged(separator: AnySeparator, mixture: Audio, inconsistency: float, *, is_automatic: bool) -> Assessment:
    def of(separator: AnySeparator, audio: Audio) -> Assessment:
        if isinstance(separator, OnMended):
            return of(separator.inner, mended_recording(audio, separator.repairs))
        if isinstance(separator, WithStereo):  # the sides are alike by nature
            found = of(separator.inner, audio)
            tracks = tuple(found.tracks[n] if n < len(found.tracks) else _SIDE for n in separator.tracks)
            return _renumbered(found, tracks, separator.track_of)
        if isinstance(separator, Edited):
            return _by_person(of(separator.judged, audio), separator)
        return assess(separator, audio, inconsistency, is_automatic=is_automatic)

    found, marks = of(separator, mixture), separator.marks
    harmed = [(one.start, one.end) for one in marks if one.is_harmful]
    return replace(found, bad_spans=merged([*found.bad_spans, *harmed], mixture.seconds), marks=marks)


def _by_person(found: Assessment, edited: Edited) -> Assessment:
    """Each has the verdict of the worst of their voices."""
    plan, people = edited.plan, edited.people
    voices = [[plan.homes[one], *np.flatnonzero((plan.speaks & (plan.owners == one)).any(axis=1))] for one in people]
    tracks = tuple(worst(found.tracks[voice] for voice in own) for own in voices)
    return _renumbered(found, tracks, lambda voice: next((n for n, own in enumerate(voices) if voice in own), None))


def _renumbered(
    found: Assessment, tracks: tuple[TrackVerdict, ...], track_of: Callable[[int], int | None]
) -> Assessment:
    def renumbered(named: re.Match[str]) -> str:
        track = track_of(int(named[1]) - 1)
        return "A track in the background" if track is None else f"Track {track + 1}"

    return replace(found, reason=re.sub(r"^Track (\d+)", renumbered, found.reason), tracks=tracks)

"""The verdict on a finished run. The sides of a stereo source are alike by nature, and are not judged."""

import re
from dataclasses import replace

from cilrma.audio.signal import Audio
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.filters.with_stereo import WithStereo
from cilrma.separation.verdict.verdict import Assessment, TrackVerdict, assess

_SIDE = TrackVerdict("good", "Stereo, as recorded", "It is one side of a stereo source, and has no bleed to remove.")


def judged(separator: AnySeparator, mixture: Audio, inconsistency: float, *, is_automatic: bool) -> Assessment:
    if not isinstance(separator, WithStereo):
        return assess(separator, mixture, inconsistency, is_automatic=is_automatic)
    found = assess(separator.inner, mixture, inconsistency, is_automatic=is_automatic)

    def renumbered(named: re.Match[str]) -> str:
        track = int(named[1]) - 1
        if track in separator.tracks:
            return f"Track {separator.tracks.index(track) + 1}"
        return f"Track {separator.mics.index(separator.inner.mics[track]) + 1}"

    tracks = tuple(found.tracks[n] if n < len(found.tracks) else _SIDE for n in separator.tracks)
    return replace(found, reason=re.sub(r"^Track (\d+)", renumbered, found.reason), tracks=tracks)

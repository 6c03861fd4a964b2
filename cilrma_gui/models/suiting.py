"""Settings that follow the open recording."""

from dataclasses import replace

from cilrma.audio.recording import Recording
from cilrma.basics.limits import MAX_SOURCES
from cilrma.separation.settings import Settings


def for_recording(settings: Settings, recording: Recording) -> Settings:
    """The settings, less what belonged to the previous recording."""
    ref_mic = settings.ref_mic if settings.ref_mic < recording.audio.n_channels else 0
    count = _usual_count(settings, recording)
    return replace(settings, layout=None, ref_mic=ref_mic, n_sources=count, keep=(), sync=True)


def with_method(settings: Settings, method: str, recording: Recording | None) -> Settings:
    """A number of sources that the user chose stays. Otherwise it becomes the new method's usual one."""
    changed = replace(settings, method=method)
    if recording and settings.n_sources == _usual_count(settings, recording):
        return replace(changed, n_sources=_usual_count(changed, recording))
    return changed


def _usual_count(settings: Settings, recording: Recording) -> int | None:
    """Scores need a track for each reference. `auto` is left to find that out."""
    count = len(recording.references)
    has_spare_channels = 2 <= count < min(recording.audio.n_channels, MAX_SOURCES + 1)
    return count if has_spare_channels and not settings.is_automatic else None

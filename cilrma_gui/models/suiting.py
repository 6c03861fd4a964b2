"""Settings that follow the open recording."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cilrma.audio.recording import Recording
from cilrma.basics.limits import MAX_SOURCES
from cilrma.separation.settings import Settings

_OWN: dict[str, Callable[[Any], str]] = {
    "polish": lambda polish: f"Strength {polish:.0%}",
    "layout": lambda layout: "a mic per source" if layout == "close" else "array or pair",
    "n_sources": lambda count: f"{count} sources",
    "keep": lambda kept: f"with channel {' and '.join(str(channel + 1) for channel in kept)}",
    "sync": lambda _: "no sync",
}


def for_recording(settings: Settings, recording: Recording) -> Settings:
    """The settings, less what belonged to the previous recording."""
    ref_mic = settings.ref_mic if settings.ref_mic < recording.audio.n_channels else 0
    count = _usual_count(settings, recording)
    return replace(for_any_recording(settings), ref_mic=ref_mic, n_sources=count)


def for_any_recording(settings: Settings) -> Settings:
    """Less what is chosen for one recording, by listening to it or on its card."""
    usual = Settings()
    return replace(settings, **{field: getattr(usual, field) for field in _OWN})


def own_choices(settings: Settings) -> str:
    """What `for_any_recording` leaves out, in words."""
    usual = Settings()
    return ", ".join(
        say(value) for field, say in _OWN.items() if (value := getattr(settings, field)) != getattr(usual, field)
    )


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

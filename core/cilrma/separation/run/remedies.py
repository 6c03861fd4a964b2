"""The settings that a verdict suggests."""

from dataclasses import dataclass, replace

from cilrma.basics import limits
from cilrma.separation.run.results import Result
from cilrma.separation.settings import Settings
from cilrma.separation.verdict.verdict import Cure


@dataclass(frozen=True)
class Remedy:
    label: str
    settings: Settings


def remedy_for(result: Result, cure: Cure) -> Remedy | None:
    """None where no setting helps, or where it is at its limit."""
    settings, more = result.settings, result.separator.n_sources + 1
    automatic = replace(settings, method="auto")
    if cure == "sources" and more <= limits.MAX_SOURCES:
        return Remedy(f"Try {more} sources", replace(automatic, n_sources=more))
    if cure and not settings.is_automatic:
        return Remedy("Try Automatic", automatic)
    if cure == "array":
        return Remedy("Try as an array", replace(settings, layout="array"))
    if cure == "polish" and settings.polish < limits.MAX_POLISH:
        return Remedy("Remove more", replace(settings, polish=min(settings.polish + 0.5, limits.MAX_POLISH)))
    if cure == "seed":
        return Remedy("Try another start", replace(settings, seed=(settings.seed + 1) % limits.MAX_SEED))
    if cure == "window" and 2 * settings.window_ms <= limits.MAX_WINDOW_MS:
        return Remedy("Try a longer window", replace(settings, window_ms=2 * settings.window_ms))
    return None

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
    """None where no setting helps. `benchmarks.verdicts` counts how often each does, and those that were dropped."""
    settings, more = result.settings, result.separator.n_sources + 1
    if cure and not settings.is_automatic:
        # The window, the iterations or the number of sources may be what went wrong, so they don't carry over.
        automatic = Settings(method="auto", ref_mic=settings.ref_mic, keep=settings.keep, sync=settings.sync)
        return Remedy("Try Automatic", automatic)
    if cure == "sources" and more <= limits.MAX_SOURCES:
        # Close microphones give no more tracks than they have channels.
        layout = settings.layout if more <= result.mixture.n_channels else None
        return Remedy(f"Try {more} sources", replace(settings, n_sources=more, layout=layout))
    if cure == "polish" and settings.polish < Settings.polish:
        # Past its usual strength, or without turns, the polish brings no track much nearer to the truth.
        goes_by_turns = result.separator.with_polish(Settings.polish).turns is not None
        return Remedy("Set Strength to 100%", replace(settings, polish=Settings.polish)) if goes_by_turns else None
    return None

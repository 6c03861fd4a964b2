"""From the signs to a grade, a likely cause and a remedy."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.signal import Audio
from cilrma.audio.wiring import Wired
from cilrma.basics import limits
from cilrma.basics.progress import Progress, unwatched
from cilrma.separation.analysis.layout import looks_close
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.verdict.evidence import Evidence, evidence_of, probes

Grade = Literal["good", "partial", "failed"]
Cure = Literal["automatic", "array", "polish", "seed", "window", "sources"] | None

# In dB. Shared sound is the main sign; tracks that rise and fall together make less of it count.
GOOD_SHARED, FAILED_SHARED, _CLEAN_SHARED, _FAILED_CLOSE = -21.5, -18.5, -27, -12
TOGETHER = 1.2
_GOOD_INCONSISTENCY, _FAILED_INCONSISTENCY = -16.5, -12
_GOOD_ASTRAY, _FAILED_ASTRAY = 0.15, 0.25
_STEADY_DB = 8
FLAT = 0.015  # microphones a few centimetres apart have a depth of 0.05 and more
_BAD_SECONDS = 3


@dataclass(frozen=True)
class Assessment:
    """How a separation went, judged without the true sources.

    >>> result = cilrma.separate(*cilrma.read("podcast/mixture.flac"), cilrma.Settings(method="auto"))
    >>> result.assessment.grade, result.assessment.bad_spans
    ('good', ())
    """

    grade: Grade
    reason: str
    bad_spans: tuple[tuple[float, float], ...] = ()  # in seconds
    cure: Cure = None  # the kind of change that `reason` suggests


def assess(
    separator: AnySeparator, mixture: Audio, inconsistency: float, *, is_automatic: bool, progress: Progress = unwatched
) -> Assessment:
    found = evidence_of(separator, mixture, progress)
    whole = ((0.0, mixture.seconds),)
    if found.liveliness_db.max() < _STEADY_DB:
        return Assessment(
            "failed",
            "There are only steady sounds, which cannot be told apart. It takes sources that come and go.",
            whole,
        )
    spans = _bad_spans(found, _FAILED_CLOSE if separator.has_own_mics else FAILED_SHARED)
    if separator.has_own_mics:
        grade, reason, cure = _of_close(found)
    else:
        grade, reason, cure = _of_distant(found, separator, 10 * np.log10(inconsistency + 1e-12), is_automatic, spans)
    if found.depth < FLAT and (found.shared_db > _CLEAN_SHARED or grade != "good"):
        grade, cure = "failed", None
        reason = (
            "The channels differ in level at most, like a finished mix or a copy of one microphone. "
            "Use the recordings of separate microphones."
        )
    elif grade == "good" and not is_automatic and _has_close_microphones(separator, mixture):
        grade, cure = "partial", "automatic"
        reason = "These are close microphones, and all tracks but one sound distant. Use the method Automatic."
    return Assessment(grade, reason, spans or (whole if grade == "failed" else ()), cure)


def _of_close(found: Evidence) -> tuple[Grade, str, Cure]:
    if found.shared_db < GOOD_SHARED:
        return "good", "The tracks have next to no sound in common.", None
    if found.shared_db < _FAILED_CLOSE:
        return "partial", "Some bleed is left, as when people move. Try a stronger polish.", "polish"
    return (
        "failed",
        "Much bleed is left: a source may have no microphone of its own. Set the layout to an array.",
        "array",
    )


def _of_distant(
    found: Evidence,
    separator: AnySeparator,
    inconsistency_db: float,
    is_automatic: bool,
    spans: tuple[tuple[float, float], ...],
) -> tuple[Grade, str, Cure]:
    if (found.liveliness_db > _STEADY_DB).sum() == 1:
        return (
            "partial",
            "Only one source was found, apart from steady noise. If there are more, set their number.",
            "sources",
        )
    is_together = found.together_db > TOGETHER and found.shared_db > _CLEAN_SHARED
    is_inconsistent = inconsistency_db > _GOOD_INCONSISTENCY and not (is_automatic and found.shared_db < _CLEAN_SHARED)
    is_astray = found.astray > _GOOD_ASTRAY and found.shared_db > _CLEAN_SHARED
    is_shared = found.shared_db > GOOD_SHARED
    bad_share = sum(stop - start for start, stop in spans) / np.ptp(found.seconds)
    if not (is_together or is_inconsistent or is_astray or is_shared or found.is_drowned or bad_share > 0.15):
        return "good", "The tracks have next to no sound in common.", None
    has_failed = (
        (found.shared_db > FAILED_SHARED and found.together_db > TOGETHER / 2)
        or (found.shared_db > GOOD_SHARED + 1.5 and is_together)
        or (is_inconsistent and inconsistency_db > _FAILED_INCONSISTENCY)
        or (is_astray and found.astray > _FAILED_ASTRAY)
    )
    automatic = "" if is_automatic else " with the method Automatic"
    more = f"Try {min(separator.n_sources + 1, limits.MAX_SOURCES)} sources{automatic}"
    is_even = np.percentile(found.shared_db_each, 35) > GOOD_SHARED - 3
    cure: Cure = "sources"
    if found.is_drowned:
        cure = None
        reason = "The microphones' own hiss covers the differences between them. Record louder, or nearer."
    elif is_astray:
        cure = "seed"
        reason = f"Some frequencies went to the wrong track. Try another seed or more iterations{automatic}."
    elif is_inconsistent:
        cure = "window"
        reason = f"The filter is shorter than the room's echo, or has not settled. Try a longer window{automatic}."
    elif spans and not is_even:
        reason = f"Parts went badly: somebody moved, or a further source joined in. {more}, or each part by itself."
    else:
        reason = f"The tracks have sound in common: there may be more sources, or much echo. {more}."
    return "failed" if has_failed else "partial", reason, cure


def _bad_spans(found: Evidence, limit: float) -> tuple[tuple[float, float], ...]:
    """Where most of a few seconds in a row are over the limit."""
    is_over = np.convolve(found.shared_db_each > limit, np.ones(_BAD_SECONDS))[1 : 1 + len(found.seconds)] >= 2
    edges = np.flatnonzero(np.diff(np.r_[False, is_over, False])).reshape(-1, 2)
    spans = [(float(found.seconds[first, 0]), float(found.seconds[last - 1, 1])) for first, last in edges]
    return tuple((start, stop) for start, stop in spans if stop - start >= _BAD_SECONDS)


def _has_close_microphones(separator: AnySeparator, mixture: Audio) -> bool:
    wiring = separator.wiring
    inputs = stretches.join(Wired(mixture, wiring), probes(mixture, wiring.missing(mixture.n_samples)), fade=True)
    return looks_close(inputs, mixture.rate, is_apart=wiring.has_several_recorders)

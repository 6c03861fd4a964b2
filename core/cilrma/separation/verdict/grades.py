"""What a verdict is made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeVar

Grade = Literal["good", "partial", "failed"]
Cure = Literal["automatic", "array", "polish", "seed", "window", "sources"] | None
Spans = tuple[tuple[float, float], ...]  # in seconds

_RANKS: dict[Grade, int] = {"good": 0, "partial": 1, "failed": 2}


@dataclass(frozen=True)
class Finding:
    grade: Grade
    summary: str  # a few words, for a lane's header
    text: str  # whole sentences
    cure: Cure = None
    spans: Spans = ()


@dataclass(frozen=True)
class TrackVerdict:
    """A figure is None where the recording has no moments to measure it on."""

    grade: Grade
    summary: str  # "Bleed down 24 dB"
    text: str  # all that was found, in whole sentences
    bleed_down_db: float | None = None  # its microphone over the track, where another speaks alone
    voice_db: float | None = None  # the track over its microphone, where it speaks alone
    overlap_gain_db: float | None = None  # where another's solo is laid over its own


Graded = TypeVar("Graded", Finding, TrackVerdict)


def worst(findings: Iterable[Graded]) -> Graded:
    """Of equally bad ones, the first."""
    return max(findings, key=lambda one: _RANKS[one.grade])


def graded(value: float, good: float, failed: float) -> Grade:
    """By the two limits, of which either may be the higher."""
    if (value - good) * (good - failed) >= 0:
        return "good"
    return "failed" if (failed - value) * (good - failed) > 0 else "partial"

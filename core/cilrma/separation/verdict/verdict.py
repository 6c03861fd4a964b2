"""From the measurements to a grade for each track and for the whole, a likely cause and a remedy."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.signal import Audio
from cilrma.audio.wiring import Wired
from cilrma.basics.progress import Progress, unwatched
from cilrma.separation.analysis.layout import looks_close
from cilrma.separation.filters.marks import Mark
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.verdict import by_track
from cilrma.separation.verdict.doubles import doubled
from cilrma.separation.verdict.evidence import Evidence, evidence_of, probes
from cilrma.separation.verdict.grades import Cure, Finding, Grade, Spans, TrackVerdict, worst
from cilrma.separation.verdict.hearing import Hearing, hear
from cilrma.separation.verdict.moves import is_a_move
from cilrma.separation.verdict.overlaps import overlap_gains
from cilrma.separation.verdict.places import places_of
from cilrma.separation.verdict.solos import Solos, lost_sound, solos_of

__all__ = ["FLAT", "GOOD_SHARED", "TOGETHER", "Assessment", "Cure", "Grade", "TrackVerdict", "assess"]

GOOD_SHARED, TOGETHER = -21.5, 1.2  # for `retired.attempts` only
FLAT = 0.015  # microphones a few centimetres apart have a depth of 0.05 and more
_BAD_SHARED, _BAD_SECONDS = -18.5, 3  # for single seconds, which scatter more than a whole track
_CONVERSATION = 0.25  # of the time with sound that is solos; people who talk at once have up to 0.2 by their levels
_LOST = 0.05  # of the loud moments; results that have every source lose up to 0.02

_STEADY = "There are only steady sounds, which cannot be told apart. It takes sources that come and go."
_FLAT = (
    "The channels differ in level at most, like a finished mix or a copy of one microphone. "
    "Use the recordings of separate microphones."
)
_DROWNED = "The microphones' own hiss covers the differences between them. Record louder, or nearer."
_CLOSE = "These are close microphones, and all tracks but one sound distant."
_DOUBLED = "At times one voice is in two tracks, so a talker may have no track of their own."
_MISSING = "Some loud sound is in no track: a talker may have none, or a turn was missed."


@dataclass(frozen=True)
class Assessment:
    """How a separation went, judged without the true sources. The grade is that of the worst track, or worse.

    >>> result = cilrma.separate(*cilrma.read("podcast/mixture.flac"), cilrma.Settings(method="auto"))
    >>> result.assessment.grade, result.assessment.bad_spans
    ('good', ())
    >>> [track.bleed_down_db > 20 for track in result.assessment.tracks]
    [True, True, True]
    """

    grade: Grade
    reason: str
    bad_spans: Spans = ()  # in seconds
    cure: Cure = None  # the kind of change that is likely to help
    tracks: tuple[TrackVerdict, ...] = field(default=(), compare=False)
    marks: tuple[Mark, ...] = field(default=(), compare=False)  # stretches with a known cause, such as a mute


def assess(
    separator: AnySeparator, mixture: Audio, inconsistency: float, *, is_automatic: bool, progress: Progress = unwatched
) -> Assessment:
    evidence, hearing = evidence_of(separator, mixture, progress), hear(separator, mixture, progress)
    count, is_close = separator.n_sources, separator.has_own_mics
    solos, gains = [Solos()] * count, list[float | None]([None] * count)
    if separator.turns is not None or hearing.is_alone.sum() > _CONVERSATION * hearing.is_active.any(axis=0).sum():
        solos, gains = solos_of(hearing), overlap_gains(separator, mixture, hearing, progress)
    # What `auto` leaves of it says little, since it chooses its window by that.
    inconsistency_db = -np.inf if is_automatic else 10 * np.log10(inconsistency + 1e-12)
    findings, needs_signs = [], False
    for track, (own, gain, places) in enumerate(zip(solos, gains, places_of(hearing), strict=True)):
        found = by_track.by_solos(own, gain)
        if count == 1:
            found.insert(0, Finding("good", "The only source", "It is the only source, so there is no bleed."))
        elif not by_track.is_settled(own, gain):
            evidence = evidence_of(separator, mixture, progress, of_overlaps=separator.turns is not None)
            signs = by_track.by_signs(evidence, track, inconsistency_db, is_close=is_close)
            found, needs_signs = (found + signs if own.bleed_down is not None else signs + found), True
        noise = [] if is_close else by_track.by_liveliness(evidence, track)  # a close one may play a drone
        findings.append(noise + found + by_track.by_place(places, partial(is_a_move, separator, mixture, track)))

    whole = _of_the_whole(findings, solos, hearing, evidence)
    if hopeless := not separator.wiring.echoes and _hopeless(evidence, whole.grade, count):
        whole = hopeless
        findings = [[replace(hopeless, summary="Not separated")]] * count
    elif not is_automatic:
        if whole.grade == "good" and _has_close_microphones(separator, mixture):
            whole = Finding("partial", "", _CLOSE)
        if whole.grade != "good":
            whole = replace(whole, text=f"{whole.text} Use the method Automatic.", cure="automatic")
    spans = list(whole.spans) + [span for own in findings for one in own for span in one.spans]
    if needs_signs and whole.grade != "good":
        spans += _bad_spans(evidence, by_track.SHARED_CLOSE[1] if is_close else _BAD_SHARED)
    tracks = tuple(map(by_track.verdict_of, findings, solos, gains))
    bad_spans = merged(spans, mixture.seconds) or (((0.0, mixture.seconds),) if whole.grade == "failed" else ())
    return Assessment(whole.grade, whole.text, bad_spans, whole.cure, tracks)


def _of_the_whole(findings: list[list[Finding]], solos: list[Solos], hearing: Hearing, evidence: Evidence) -> Finding:
    named = [replace(one, text=f"Track {n + 1}: {one.text}") for n, own in enumerate(findings) for one in own]
    share, spans = lost_sound(hearing)
    if share > _LOST:
        named.insert(0, Finding("partial", "", _MISSING, "sources", spans))
    if any(one.bleed_down is not None for one in solos) and (spans := doubled(hearing)):
        named.insert(0, Finding("partial", "", _DOUBLED, "sources", spans))
    found = worst(named)
    if found.grade == "good":
        return Finding("good", "", _praise(solos))
    # Two people in a track, or one in none, is the likely cause of whatever else went wrong.
    if cause := next((one for one in named if one.cure == "sources"), None):
        return replace(cause, grade=found.grade)
    return replace(found, text=_DROWNED, cure=None) if evidence.is_drowned else found


def _praise(solos: list[Solos]) -> str:
    if len(solos) == 1:
        return "There is one source, and it has its track."
    downs = [one.bleed_down for one in solos if one.bleed_down is not None and by_track.has_bleed(one)]
    if len(downs) < len(solos):
        return "There is almost no bleed between the tracks."
    is_level = all(one.voice is not None and abs(one.voice) < by_track.LEVEL_DB for one in solos)
    return f"Bleed is down by {min(downs):.0f} dB or more{', and every voice kept its level' * is_level}."


def _hopeless(evidence: Evidence, grade: Grade, count: int) -> Finding | None:
    if evidence.liveliness_db.max() < by_track.STEADY_DB:
        return Finding("failed", "", _STEADY)
    # Microphones without any bleed have no depth either.
    is_clean = grade == "good" and count > 1 and evidence.shared_db < by_track.CLEAN_SHARED
    return Finding("failed", "", _FLAT) if evidence.depth < FLAT and not is_clean else None


def _bad_spans(found: Evidence, limit: float) -> Spans:
    """Where most of a few seconds in a row are over the limit."""
    is_over = np.convolve(found.shared_db_each > limit, np.ones(_BAD_SECONDS))[1 : 1 + len(found.seconds)] >= 2
    edges = np.flatnonzero(np.diff(np.r_[False, is_over, False])).reshape(-1, 2)
    spans = [(float(found.seconds[first, 0]), float(found.seconds[last - 1, 1])) for first, last in edges]
    return tuple((start, stop) for start, stop in spans if stop - start >= _BAD_SECONDS)


def merged(spans: list[tuple[float, float]], seconds: float) -> Spans:
    """In order, and as one where they nearly touch."""
    found: list[tuple[float, float]] = []
    for start, stop in sorted(spans):
        if found and start <= found[-1][1] + 0.5:
            start, stop = found[-1][0], max(found.pop()[1], stop)
        found.append((start, min(stop, seconds)))
    return tuple(found)


def _has_close_microphones(separator: AnySeparator, mixture: Audio) -> bool:
    wiring = separator.wiring
    inputs = stretches.join(Wired(mixture, wiring), probes(mixture, wiring.missing(mixture.n_samples)), fade=True)
    return looks_close(inputs, mixture.rate, is_apart=wiring.has_several_recorders)

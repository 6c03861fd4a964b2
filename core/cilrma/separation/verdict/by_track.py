"""The verdict on one track: from its solos where it has them, from the signs otherwise, and from its place."""

from collections.abc import Callable

import numpy as np

from cilrma.audio.signal import clock
from cilrma.separation.verdict.evidence import Evidence
from cilrma.separation.verdict.grades import Finding, Grade, TrackVerdict, graded, worst
from cilrma.separation.verdict.places import Places
from cilrma.separation.verdict.solos import Solos

# All limits were set on variants 0 to 2 of the scenes and on the paper's mixtures. Pairs are (good, failed), in dB.
_GAIN = 10, 4  # what the words mean: the true gain of a good track, and of one that failed
_VOICE = 3, 6  # off its level; tracks that gain 10 dB are within 1
LEVEL_DB = 1  # a smaller change is not heard
_CLEAN = 30  # below the voice; bleed that faint needs no removing
_FEW_OVERLAPS = 0.25
SHARED, SHARED_CLOSE = (
    (-20.5, -16.5),
    (-19, -12),
)  # tracks over 10 dB have -21 and less; nearly all under 4, -16 and more
CLEAN_SHARED = -27  # below this, the other signs are those of music
_TOGETHER = 1.5  # tracks over 10 dB of people who talk at once have up to 1.4
_INCONSISTENCY = -17.5, -13.5  # the true gain is about 7 dB less than its size
_ASTRAY = 0.22, 0.3  # tracks over 10 dB have up to 0.2
STEADY_DB = 8  # steady noise has 5, and a voice in a bus 13
_APART, _CLOSENESS = 1.0, 0.3  # two seats are 1.4 apart and more; a swaying head has up to 0.4


def verdict_of(findings: list[Finding], solos: Solos, overlap_gain: float | None) -> TrackVerdict:
    found, text = worst(findings), " ".join(one.text for one in findings)
    is_kept = found.grade == "good" and has_bleed(solos) and solos.voice is not None and abs(solos.voice) < LEVEL_DB
    summary = found.summary + ", voice kept" * is_kept
    return TrackVerdict(found.grade, summary, text, solos.bleed_down, solos.voice, overlap_gain)


def by_solos(solos: Solos, overlap_gain: float | None) -> list[Finding]:
    found = []
    if solos.bleed_down is not None:
        found.append(_of_bleed(solos, solos.bleed_down, overlap_gain))
    if (voice := solos.voice) is not None:
        grade, change = graded(abs(voice), *_VOICE), f"{'down' if voice < 0 else 'up'} {abs(voice):.0f} dB"
        text = f"Its own voice is {change}." if abs(voice) >= LEVEL_DB else "Its own voice kept its level."
        found.append(Finding(grade, f"Voice {change}" if abs(voice) >= LEVEL_DB else "Voice kept its level", text))
    return found


def is_settled(solos: Solos, overlap_gain: float | None) -> bool:
    """Whether the solos tell enough, so that the signs are not needed."""
    return solos.bleed_down is not None and (overlap_gain is not None or solos.overlapped < _FEW_OVERLAPS)


def has_bleed(solos: Solos) -> bool:
    """Whether there was any to take out."""
    return solos.bleed_down is not None and (solos.bleed_down >= _GAIN[0] or solos.below_voice < _CLEAN)


def _of_bleed(solos: Solos, down: float, overlap_gain: float | None) -> Finding:
    if not has_bleed(solos):
        return Finding("good", "No bleed to remove", "Its microphone has almost no bleed.")
    summary = f"Bleed down {down:.0f} dB" if down > -0.5 else f"Bleed up {-down:.0f} dB"
    to_tone = ", to the room tone" if solos.above_tone > down + 10 else ""
    text, alone = f"{summary} where the others speak alone{to_tone}.", solos.above_tone
    if overlap_gain is None:
        return Finding(graded(alone, *_GAIN), summary, text, "polish")
    text += f" In overlaps it gains about {overlap_gain:.0f} dB."
    left = np.average(10 ** (-np.array([overlap_gain, alone]) / 10), weights=(solos.overlapped, 1 - solos.overlapped))
    grade = graded(-10 * np.log10(left), *_GAIN)
    if grade != "good" and alone >= _GAIN[0]:
        return Finding(grade, f"Overlaps gain only {overlap_gain:.0f} dB", text)
    return Finding(grade, summary, text, "polish")


def by_signs(found: Evidence, track: int, inconsistency_db: float, *, is_close: bool) -> list[Finding]:
    """Without solos nothing can be measured, so these give no figures."""
    shared = found.shared_db_by_track[track]
    grade: Grade = graded(shared, *(SHARED_CLOSE if is_close else SHARED))
    if grade == "good" and not is_close and found.together_db > _TOGETHER and shared > CLEAN_SHARED:
        grade = "partial"
    if grade == "good":
        first = Finding(grade, "No sign of bleed", "It has almost no bleed from the others.")
    else:
        amount = "Much" if grade == "failed" else "Some"
        cause = "a source may have no microphone" if is_close else "a wrong number of sources, a move, or much echo"
        first = Finding(grade, f"{amount} bleed is left", f"It still has bleed from the others: {cause}.", "polish")
    if is_close:
        return [first]
    astray = Finding(
        graded(found.astray, *_ASTRAY), "Frequencies are swapped", "Some frequencies went to the wrong track."
    )
    unsettled = Finding(
        graded(inconsistency_db, *_INCONSISTENCY),
        "Not well separated",
        "The filter has not settled, has frequencies swapped, or is shorter than the room's echo.",
    )
    return [first, *(one for one in (astray, unsettled) if one.grade != "good")]


def by_liveliness(found: Evidence, track: int) -> list[Finding]:
    text = "It holds only steady noise, so there may be fewer sources."
    return [Finding("partial", "Only steady noise", text)] if found.liveliness_db[track] < STEADY_DB else []


def by_place(places: Places, is_a_move: Callable[[float], bool]) -> list[Finding]:
    """`is_a_move` is asked about the second at which the place changes."""
    if len(places.strays) >= 2:
        spans = tuple((max(time - 0.5, 0), time + 0.5) for time in places.strays)
        text = f"At {clock(places.strays[0])} it holds sound from the place of another track's talker."
        return [Finding("partial", "Holds another's turn", text, None, spans)]
    if places.apart < _APART or places.closeness < _CLOSENESS:
        return []
    if places.returns > 1:
        return [
            Finding(
                "partial",
                "May be two people",
                "Its sound comes from two places in turn, so it may be two people.",
                "sources",
            )
        ]
    if is_a_move(places.change):
        return [Finding("good", "Moved", f"Its talker seems to have moved at {clock(places.change)}.")]
    text = f"Its sound comes from another place after {clock(places.change)}: a second person, unless somebody moved."
    return [Finding("partial", "Two people, or one moved", text, "sources")]

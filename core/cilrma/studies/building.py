"""From recordings and runs to the sounds of a study: cut, with anchors, and equally loud."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cilrma.audio.loudness import measure_level
from cilrma.audio.signal import ArrayAudio, Audio, clock
from cilrma.basics.errors import InputError
from cilrma.basics.files import distinct_names
from cilrma.basics.progress import Progress, part_of, unwatched
from cilrma.basics.words import counted
from cilrma.evaluation.blind_tests import LowPassed
from cilrma.evaluation.scoring import references_for
from cilrma.outputs.runs import can_score, match_sources
from cilrma.separation.run.results import Result
from cilrma.studies.study import LOW_ANCHOR, MID_ANCHOR, MIXTURE, MOST_ITEMS, MOST_SOUNDS, REFERENCE, Item, Kind, Study
from cilrma.studies.takes import EXCERPT_SECONDS, Take, common_conditions

SHORTEST_SECONDS, LONGEST_SECONDS = 1, 30
QUESTIONS = (
    "How good is the overall quality of each sound, compared with the reference?",
    "How free is each sound of the other sources? Give 100 if none of them is left.",
    "How natural is the wanted source? Ignore what is left of the others.",
)

# Each anchor's cut-off, and the lowest sample rate that leaves it something to remove.
_ANCHORS = {LOW_ANCHOR: (3500, 9000), MID_ANCHOR: (7000, 18_000)}
_FADE_SECONDS = 0.01
_CEILING = 0.98


@dataclass(frozen=True)
class Excerpt:
    take: Take
    source: int
    start: float
    seconds: float = EXCERPT_SECONDS


@dataclass(frozen=True)
class Design:
    """Refuses, as it is made, what could not be built."""

    title: str
    kind: Kind
    question: str
    excerpts: Sequence[Excerpt]
    conditions: Sequence[str]  # of the takes, or MIXTURE
    is_matched: bool = True
    n_trials: int = 1

    def __post_init__(self) -> None:
        if not 1 <= len(self.excerpts) <= MOST_ITEMS:
            raise InputError(f"A study has 1 to {MOST_ITEMS} items. Add recordings, and tick their sources.")
        offered = common_conditions([one.take for one in self.excerpts])
        for name in self.conditions:
            if name.casefold() in (REFERENCE, *_ANCHORS) or (name == MIXTURE and name in offered):
                raise InputError(f'The study needs the name "{name}" for one of its own sounds. Rename that run.')
            if name not in (*offered, MIXTURE):
                raise InputError(f"Not every recording has a run named {name}. Give the runs the same names.")
        if len(self.conditions) < 2:
            raise InputError("A study compares two conditions or more. Tick another.")
        if (extra := len(self.conditions) + len(self.added) - MOST_SOUNDS) > 0:
            raise InputError(f"A page holds {MOST_SOUNDS} sounds, with any reference and anchors. Untick {extra}.")
        for one in self.excerpts:
            recording = one.take.recording
            if self.kind == "rating" and not recording.references:
                raise InputError(f"{recording.name} has no true sources as the reference. Add them, or choose ABX.")
            if not SHORTEST_SECONDS <= min(one.seconds, recording.audio.seconds - one.start) <= LONGEST_SECONDS:
                raise InputError(
                    f"An excerpt lasts {SHORTEST_SECONDS} to {LONGEST_SECONDS} s, and {recording.name} ends at "
                    f"{clock(recording.audio.seconds)}. Change its start or its length."
                )

    @property
    def added(self) -> list[str]:
        """The hidden reference, and the anchors that every item's rate allows."""
        rate = min(one.take.recording.audio.rate for one in self.excerpts)
        anchors = [name for name, (_, lowest) in _ANCHORS.items() if rate >= lowest]
        return [REFERENCE, *anchors] if self.kind == "rating" else []

    def summary(self) -> str:
        count = len(self.conditions)
        if self.kind == "abx":
            return (
                f"{counted(len(self.excerpts) * count * (count - 1) // 2 * self.n_trials, 'trial')} for each listener."
            )
        anchors = counted(len(self.added) - 1, "anchor") + " at this sample rate" * (MID_ANCHOR not in self.added)
        return f"{counted(len(self.excerpts), 'page')}, each of {count} conditions, the hidden reference and {anchors}."


def build(design: Design, progress: Progress = unwatched) -> Study:
    takes, sounds = list(dict.fromkeys(one.take for one in design.excerpts)), dict[Excerpt, dict[str, Audio]]()
    names = [name for name in design.conditions if name != MIXTURE]
    for index, take in enumerate(takes):
        own, results = part_of(progress, index, len(takes)), dict[str, tuple[Result, list[int]]]()
        for step, name in enumerate(names):
            own(step / len(names))
            result = take.conditions[name](part_of(own, step, len(names)))
            first = next(iter(results.values()))[0] if results else result
            order, scores = match_sources(take.recording, result, first)
            results[name] = result, scores.order if scores and result.separator.has_own_mics else order
        sounds |= {one: _sounds(design, one, results) for one in design.excerpts if one.take is take}
    titles = [f"{one.take.recording.name}, source {one.source + 1}, {clock(one.start)}" for one in design.excerpts]
    items = tuple(Item(title, sounds[one]) for title, one in zip(distinct_names(titles), design.excerpts, strict=True))
    identifier = f"study-{secrets.token_hex(4)}"
    return Study(identifier, design.title, design.kind, design.question, items, design.is_matched, design.n_trials)


def _sounds(design: Design, excerpt: Excerpt, results: Mapping[str, tuple[Result, list[int]]]) -> dict[str, Audio]:
    """`results` has each condition's run, and its track for each source."""
    recording, source, whole = excerpt.take.recording, excerpt.source, {}
    for name, (result, tracks) in results.items():
        if source >= len(tracks) or (recording.references and not can_score(recording, result)):
            raise InputError(
                f"{name} does not have a track for each source of {recording.name}. Untick one of the two."
            )
        whole[name] = result.audio.channel(tracks[source])
    # Where any run keeps close microphones, the source's own is the fair one to compare with.
    result, tracks = max(results.values(), key=lambda one: one[0].separator.has_own_mics)
    separator = result.separator
    whole[MIXTURE] = separator.inputs(recording.audio).channel(separator.linear.heard_at[tracks[source]])
    if design.added:
        reference = whole[REFERENCE] = references_for(recording, separator)[source]
        whole |= {name: LowPassed(reference, hertz) for name, (hertz, _) in _ANCHORS.items()}
    cut = {name: _cut(whole[name], excerpt) for name in (*design.conditions, *design.added)}
    rate = recording.audio.rate
    levels = {name: measure_level(ArrayAudio(samples, rate)) for name, samples in cut.items()}
    if silent := [name for name, level in levels.items() if not np.isfinite(level.lufs)]:
        raise InputError(f"In {recording.name}, {silent[0]} is silent from {clock(excerpt.start)}. Move the excerpt.")
    gains = {name: level.matching_gain if design.is_matched else 1.0 for name, level in levels.items()}
    headroom = min(_CEILING / max(gains[name] * level.peak for name, level in levels.items()), 1)  # one for all
    return {name: ArrayAudio((headroom * gains[name] * cut[name]).astype(np.float32), rate) for name in cut}


def _cut(audio: Audio, excerpt: Excerpt) -> np.ndarray:
    """Faded at both ends, so that a loop has no click."""
    start = round(excerpt.start * audio.rate)
    samples = audio.read(start, min(start + round(excerpt.seconds * audio.rate), audio.n_samples))[0]
    to_end = np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1]) / (_FADE_SECONDS * audio.rate)
    return np.asarray(samples * np.sin(np.pi / 2 * np.minimum(to_end, 1)) ** 2)

"""The lessons' two sounds in a simulated room, and real separations of that."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from cilrma.audio.recording import Recording
from cilrma.audio.signal import ArrayAudio, Audio
from cilrma.basics.progress import Progress, part_of
from cilrma.lessons.material import RATE, Material
from cilrma.outputs.runs import matched
from cilrma.separation.api import fit
from cilrma.separation.run.results import Result
from cilrma.separation.settings import Settings
from cilrma.simulation.mixing import convolve
from cilrma.simulation.rooms import Room

PAPERS_METHOD = "consistent-ilrma-bp"
_HISS_DB = -42  # without it, the least difference between two microphones would separate perfectly


@dataclass(frozen=True, eq=False)
class Trial:
    """What the Separate tab needs to go on where a lesson is."""

    recording: Recording
    settings: Settings


@dataclass(frozen=True, eq=False)
class Measured:
    """A run with its tracks in the order of the sources. The figures are means over those, in dB."""

    result: Result
    sdr: float
    gain: float

    @cached_property
    def tracks(self) -> list[Audio]:
        return [self.result.separator.source(self.result.mixture, n) for n in range(2)]


class Scene:
    def __init__(self, material: Material, room: Room) -> None:
        self.room, self.responses = room, [room.response(source, RATE) for source in range(2)]
        images = np.array([convolve(*pair) for pair in zip(material.sources, self.responses, strict=True)])
        level = material.sources.std()
        self.images = (images * level / images.std()).astype(np.float32)  # (sources, microphones, samples)
        hiss = level * 10 ** (_HISS_DB / 20) * np.random.default_rng(0).standard_normal(images.shape[1:], np.float32)
        self.mixture = ArrayAudio(self.images.sum(axis=0) + hiss, RATE)
        self.microphones = [self.mixture.channel(m) for m in range(2)]
        references = tuple(ArrayAudio(image, RATE) for image in self.images)
        self.recording = Recording("The lesson's room (synthetic)", self.mixture, references)
        self.runs: dict[Settings, Measured] = {}

    def measure(self, wanted: Sequence[Settings], progress: Progress) -> Iterator[None]:
        """Add these to `runs`. Yields at once, and after each that was missing."""
        yield
        missing = [settings for settings in wanted if settings not in self.runs]
        for index, settings in enumerate(missing):
            result = fit(self.mixture, settings, curves=False, progress=part_of(progress, index, len(missing)))
            result, scores = matched(self.recording, result)
            assert scores is not None
            self.runs[settings] = Measured(result, scores.mean("sdr"), scores.mean("sdr_improvement"))
            yield

    def trial(self, settings: Settings) -> Trial:
        return Trial(self.recording, settings)


@lru_cache(maxsize=6)
def in_room(material: Material, room: Room) -> Scene:
    return Scene(material, room)


def usual_room(t60: float = 0.3) -> Room:
    return replace(Room.arranged(2), t60=t60)


def usual_trial(material: Material, values: Mapping[str, Any]) -> Trial:
    """The paper's method, with whichever of its settings the lesson has."""
    fields = {"window_ms": "window_ms", "shift": "shift", "bases": "n_bases"}
    chosen = {field: values[key] for key, field in fields.items() if key in values}
    return in_room(material, usual_room()).trial(Settings(method=PAPERS_METHOD, **chosen))

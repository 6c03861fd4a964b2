"""What a lesson is made of."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from cilrma.audio.signal import ArrayAudio, Audio
from cilrma.audio.stft import Stft
from cilrma.basics.progress import Progress
from cilrma.lessons.material import RATE, Material
from cilrma.lessons.scene import Trial, usual_trial
from cilrma.separation.settings import SHIFTS, shift_label
from cilrma.simulation.rooms import Room
from cilrma.visuals import spectrograms
from cilrma.visuals.charts import Chart
from cilrma.visuals.typesetting import Formula

Values = Mapping[str, Any]  # each control's value; "strokes" holds what was drawn, as lists of (second, Hz)


@dataclass(frozen=True)
class Control:
    """A choice among `options` (value → text), or a slider over a range."""

    key: str
    label: str
    default: Any
    options: Mapping[Any, str] | range
    unit: str = ""
    at_most: Callable[[Values], int] | None = None  # where other values bound its range

    def text(self, value: Any) -> str:
        return f"{value}{self.unit}" if isinstance(self.options, range) else self.options[value]


@dataclass(frozen=True, eq=False)
class Exhibit:
    title: str
    content: spectrograms.Subject | Chart | Formula | Room
    audio: Audio
    level_of: Audio | None = None  # play it at the gain of this audio, so that faint stays faint
    pick: Callable[[float, float], Values] | None = None  # the values that a click or a drag to that place sets
    cursor: float | None = None  # a second to mark on a spectrogram

    @property
    def is_heard(self) -> bool:
        return isinstance(self.content, spectrograms.Subject | Chart)


@dataclass(frozen=True, eq=False)
class Outcome:
    exhibits: Sequence[Exhibit]
    columns: int
    number: str
    caption: str
    measured: Mapping[str, Any]  # the figures behind the lesson's claim
    focus: tuple[tuple[float, float], tuple[float, float]] | None = None  # seconds and Hz to zoom to
    top_db: float = -25


@dataclass(frozen=True)
class Lesson:
    """Its texts are under `key` in the assets. `compute` yields a better outcome each time, or just one."""

    key: str
    controls: Sequence[Control]
    compute: Callable[[Material, Values, Progress], Iterator[Outcome]]
    gesture: Literal["", "paint", "band"] = ""
    uses_material: bool = True
    is_slow: bool = False  # it takes seconds, so it shows progress and gives way to the next request
    picked: Values = field(default_factory=dict)  # the first values of what is set in its pictures
    move: Callable[[Values, int, tuple[float, float]], Values] | None = None  # for a drag on its floor plan
    advance: Callable[[Values], Values] | None = None  # the values of its next step
    trial: Callable[[Material, Values], Trial] = usual_trial  # for the Separate tab

    def defaults(self) -> dict[str, Any]:
        return {control.key: control.default for control in self.controls} | {"strokes": ()} | dict(self.picked)

    def changed(self, values: Values, changes: Values) -> dict[str, Any]:
        """With no control past its bound."""
        new = {**values, **changes}
        return new | {one.key: min(new[one.key], one.at_most(new)) for one in self.controls if one.at_most}

    def describe(self, values: Values) -> str:
        """The controls as they stand, in one line."""
        return "; ".join(f"{control.label}: {control.text(values[control.key])}" for control in self.controls)


def window_control(default: int, lengths: Sequence[int] = (32, 64, 128, 256)) -> Control:
    return Control("window_ms", "Window", default, {ms: f"{ms} ms" for ms in lengths})


ROOMS = {0.0: "No echo", 0.15: "Dry: echo lasts 0.15 s", 0.3: "Living room: 0.3 s", 0.5: "Bare room: 0.5 s"}
SHIFT_CONTROL = Control("shift", "Shift", 1 / 4, {shift: shift_label(shift) for shift in SHIFTS})
SOUND_CONTROL = Control("source", "Sound", 0, {0: "Source 1", 1: "Source 2"})


def room_control(default: float, offered: Sequence[float] = (0.15, 0.3, 0.5)) -> Control:
    return Control("t60", "Room", default, {t60: ROOMS[t60] for t60 in offered})


def stft_of(values: Values) -> Stft:
    return Stft.design(RATE, "hann", values.get("window_ms", 64), values.get("shift", 1 / 4))


def energy(values: np.ndarray) -> float:
    return float(np.square(np.abs(values)).sum(dtype=float))


def heard(title: str, audio: Audio) -> Exhibit:
    """A sound, with its spectrogram."""
    return Exhibit(title, spectrograms.of_audio(audio, stft_of({})), audio)


def exhibit(title: str, spectrogram: np.ndarray, stft: Stft, n_samples: int, level_of: Audio | None = None) -> Exhibit:
    """A spectrogram, which need not be consistent, and the sound that the inverse STFT makes of it."""
    subject = spectrograms.of_power(np.square(np.abs(spectrogram)), stft, n_samples)
    return Exhibit(title, subject, ArrayAudio(stft.synthesise(spectrogram, n_samples), stft.rate), level_of)

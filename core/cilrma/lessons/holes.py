"""Holes heal: projection fills dropped bins from their neighbours."""

from collections.abc import Iterator

import numpy as np

from cilrma.basics.progress import Progress
from cilrma.lessons.lesson import (
    SHIFT_CONTROL,
    SOUND_CONTROL,
    Control,
    Lesson,
    Outcome,
    Values,
    energy,
    exhibit,
    stft_of,
)
from cilrma.lessons.material import Material


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    stft, signal = stft_of(values), material.excerpt[values["source"]]
    original = stft.analyse(signal)
    is_hole = np.random.default_rng(0).random(original.shape) < values["dropped"] / 100
    holed = np.where(is_hole, 0, original)
    projected = stft.project(holed, len(signal))
    lost, filled = original[is_hole], projected[is_hole]
    likeness = float(np.vdot(lost, filled).real / np.sqrt(energy(lost) * energy(filled) + 1e-30))
    spectrograms = {"Original": original, "With holes": holed, "Projected": projected}
    yield Outcome(
        [exhibit(title, spectrogram, stft, len(signal)) for title, spectrogram in spectrograms.items()],
        columns=3,
        number=f"{likeness:.2f}",
        caption="correlation between what filled the holes and what was lost (1 is perfect)",
        measured={"likeness": likeness, "level": energy(filled) / (energy(lost) + 1e-30)},
    )


LESSON = Lesson("holes", [SOUND_CONTROL, Control("dropped", "Dropped", 50, range(5, 96), "%"), SHIFT_CONTROL], compute)

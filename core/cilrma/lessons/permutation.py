"""The permutation problem: two sources swapped in some bins."""

from collections.abc import Iterator

import numpy as np

from cilrma.basics.progress import Progress
from cilrma.lessons.lesson import Control, Lesson, Outcome, Values, energy, exhibit, stft_of, window_control
from cilrma.lessons.material import Material


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    stft, signals = stft_of(values), material.excerpt
    n_samples, true = signals.shape[1], stft.analyse(signals)
    is_swapped = np.random.default_rng(0).random(stft.n_bins) < values["swapped"] / 100
    for stroke in values["strokes"][-1:]:
        low, high = sorted((stroke[0][1], stroke[-1][1]))
        is_swapped[round(low / stft.bin_hz) : round(high / stft.bin_hz) + 1] ^= True
    swapped = np.where(is_swapped, true[::-1], true)
    projected = stft.project(swapped, n_samples)
    inconsistency = energy(swapped - projected) / energy(true)
    stages = {"Source {}": true, "Source {}, swapped": swapped, "Source {}, projected": projected}
    yield Outcome(
        [exhibit(title.format(n + 1), pair[n], stft, n_samples) for n in range(2) for title, pair in stages.items()],
        columns=3,
        number=f"{inconsistency:.1%}",
        caption="of the energy is inconsistent",
        measured={"inconsistency": inconsistency, "error": energy(swapped - true) / energy(true)},
    )


LESSON = Lesson(
    "permutation", [Control("swapped", "Swapped", 30, range(101), "%"), window_control(128)], compute, gesture="band"
)

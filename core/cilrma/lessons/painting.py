"""Not every picture is a sound: a painted spectrogram, its projection, and the residual."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from cilrma.basics.progress import Progress
from cilrma.lessons.lesson import (
    SHIFT_CONTROL,
    Control,
    Lesson,
    Outcome,
    Values,
    energy,
    exhibit,
    stft_of,
    window_control,
)
from cilrma.lessons.material import RATE, Material

_SECONDS = 2
_BRUSH = np.array([0.025, 160])  # its radius, in seconds and Hz
_SPOT = (1.0, 2000.0)

Stroke = Sequence[tuple[float, float]]


def _face() -> list[Stroke]:
    def arc(radius: float, first: float, last: float) -> Stroke:
        return [(1 + 0.62 * radius * np.cos(a), 4000 + 3200 * radius * np.sin(a)) for a in np.linspace(first, last, 40)]

    return [arc(1, 0, 2 * np.pi), arc(0.6, 3.6, 5.8), [(0.8, 4700), (0.8, 5500)], [(1.2, 4700), (1.2, 5500)]]


def _paint(canvas: np.ndarray, seconds: np.ndarray, hertz: np.ndarray, stroke: Stroke) -> None:
    for start, end in pairwise(np.array([*stroke, stroke[-1]])):
        for second, frequency in np.linspace(start, end, 2 + int(2 * np.abs((end - start) / _BRUSH).max())):
            across, up = (seconds - second) / _BRUSH[0], (hertz - frequency) / _BRUSH[1]
            rows = slice(max(np.abs(across).argmin() - 16, 0), np.abs(across).argmin() + 17)
            # The nearest frame always gets paint, even if frames are further apart than the brush is wide.
            canvas[rows] |= (across[rows, None] ** 2 - (across**2).min() + up**2) <= 1


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    stft, n_samples = stft_of(values), _SECONDS * RATE
    seconds = np.array([stft.frame_seconds(frame) for frame in range(stft.n_frames(n_samples))])
    hertz = np.arange(stft.n_bins) * stft.bin_hz
    canvas = np.zeros((len(seconds), len(hertz)), bool)
    if values["start"] == "bin":
        canvas[np.abs(seconds - _SPOT[0]).argmin(), np.abs(hertz - _SPOT[1]).argmin()] = True
    for stroke in [*(_face() if values["start"] == "shape" else []), *values["strokes"]]:
        _paint(canvas, seconds, hertz, stroke)
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(canvas.shape, np.float32))
    painted = (canvas * phases * 0.02 * stft.window.sum()).astype(np.complex64)
    projected = stft.project(painted, n_samples)
    share = energy(painted - projected) / energy(painted) if canvas.any() else 0.0
    drawn = exhibit("A picture (paint)", painted, stft, n_samples)
    reach = 1.5 * stft.window_ms / 1000, 12 * stft.bin_hz
    focus = (_SPOT[0] - reach[0], _SPOT[0] + reach[0]), (_SPOT[1] - reach[1], _SPOT[1] + reach[1])
    yield Outcome(
        [
            drawn,
            exhibit("Its projection", projected, stft, n_samples),
            exhibit("The residual", painted - projected, stft, n_samples, drawn.audio),
        ],
        columns=3,
        number=f"{share:.0%}",
        caption="of the picture's energy belongs to no sound",
        measured={"share": share, "projected": projected},
        focus=focus if values["start"] == "bin" else None,
    )


LESSON = Lesson(
    "painting",
    [
        Control("start", "Start from", "shape", {"shape": "A shape", "bin": "One cell", "blank": "Nothing"}),
        window_control(64),
        SHIFT_CONTROL,
    ],
    compute,
    gesture="paint",
    uses_material=False,
)

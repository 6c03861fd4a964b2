"""Is the Gaussian model fair? The dependence between the real and the imaginary part of a bin."""

from collections.abc import Iterator

import numpy as np

from cilrma.basics.progress import Progress
from cilrma.lessons.lesson import (
    SHIFT_CONTROL,
    SOUND_CONTROL,
    Exhibit,
    Lesson,
    Outcome,
    Values,
    exhibit,
    stft_of,
    window_control,
)
from cilrma.lessons.material import Material
from cilrma.separation.settings import PAPER_WINDOWS_MS
from cilrma.visuals.charts import COLOURS, Chart, Line

_CLASSES = 32  # per axis of the histogram; few enough for a few seconds of sound to fill it
_DOTS = 1500


def symmetric_uncertainty(first: np.ndarray, second: np.ndarray) -> float:
    """2·(H₁ + H₂ − H₁₂)/(H₁ + H₂): 0 if independent, 1 if one decides the other. Classes are equally full."""

    def classes(values: np.ndarray) -> np.ndarray:
        return np.searchsorted(np.sort(values)[np.arange(1, _CLASSES) * len(values) // _CLASSES], values)

    def entropy(counts: np.ndarray) -> float:
        shares = counts[counts > 0] / counts.sum()
        return float(-(shares * np.log(shares)).sum())

    joint = np.bincount(classes(first) * _CLASSES + classes(second), minlength=_CLASSES**2).reshape(_CLASSES, -1)
    apart = entropy(joint.sum(axis=0)) + entropy(joint.sum(axis=1))
    return 2 * (apart - entropy(joint)) / apart if apart else 0.0


def _scatter(title: str, values: np.ndarray, reach: float, colour: str) -> Chart:
    dots = np.random.default_rng(0).choice(values, _DOTS)
    limits, circle = (-reach, reach), np.sqrt(-2 * np.log(0.05)) * np.exp(2j * np.pi * np.linspace(0, 1, 60))
    return Chart(
        title,
        "Size × cos(phase)",
        "Size × sin(phase)",
        [Line(dots.real, dots.imag, colour, style="dots"), Line(circle.real, circle.imag, COLOURS[7], style="thin")],
        (),
        limits,
        limits,
        is_square=True,
    )


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    stft, signal = stft_of(values), material.excerpt[values["source"]]
    spectrogram = stft.analyse(signal)
    power, step = np.abs(spectrogram) ** 2, max(stft.length // stft.hop // 4, 1)
    # The level around each bin, without the bin itself: one bin to each side, and a quarter window in time.
    around = power[step:-step, :-2] + power[step:-step, 2:] + power[: -2 * step, 1:-1] + power[2 * step :, 1:-1]
    has_sound = around > 0
    raw = spectrogram[step:-step, 1:-1][has_sound]
    levelled = raw / np.sqrt(around[has_sound] / 8)
    raw, levelled = raw / raw.real.std(), levelled / levelled.real.std()
    pooled, local = (symmetric_uncertainty(one.real, one.imag) for one in (raw, levelled))
    shown = exhibit("The source", spectrogram, stft, len(signal))
    charts = (
        _scatter("All cells as they are", raw, 4, COLOURS[0]),
        _scatter("Levelled cells", levelled, 4, COLOURS[1]),
    )
    yield Outcome(
        [shown, *(Exhibit(chart.title, chart, shown.audio) for chart in charts)],
        columns=3,
        number=f"{pooled:.3f} → {local:.3f}",
        caption="how far from Gaussian: picture 2 → 3",
        measured={"pooled": pooled, "local": local},
    )


LESSON = Lesson("gaussian", [SOUND_CONTROL, window_control(128, PAPER_WINDOWS_MS), SHIFT_CONTROL], compute)

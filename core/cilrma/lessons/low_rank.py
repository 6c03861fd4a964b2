"""A source is low-rank: ILRMA's source model fitted to one spectrogram."""

from collections.abc import Iterator
from functools import lru_cache
from operator import itemgetter

import numpy as np

from cilrma.audio.signal import ArrayAudio
from cilrma.basics.progress import Progress
from cilrma.lessons.lesson import Control, Exhibit, Lesson, Outcome, Values, exhibit, stft_of
from cilrma.lessons.material import RATE, Material
from cilrma.separation import kernels
from cilrma.separation.models.nmf import LowRankModel
from cilrma.visuals import spectrograms
from cilrma.visuals.charts import COLOURS, Chart, Line

_STFT = stft_of({"window_ms": 128, "shift": 1 / 2})
_STEPS = 100
_MOST_BASES = 20
_RANGE = 1e-6  # of the loudest bin; what lies further down can be neither seen nor heard, and is not fitted
_MIXTURE = 2


@lru_cache(maxsize=8)
def _fit(material: Material, which: int, n_bases: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The spectrogram (frames, bins), the bases (K, bins) and the activations (frames, K), strongest first."""
    spectrogram = _STFT.analyse(material.excerpt.sum(axis=0) if which == _MIXTURE else material.excerpt[which])
    power = kernels.lanes.to_tiles(_floored(np.abs(spectrogram) ** 2)[None])
    model = LowRankModel((1, len(spectrogram), _STFT.n_bins), n_bases, np.random.default_rng(0))
    for _ in range(_STEPS):
        model.update(power)
    factors = model.factors(1.0)
    bases, activations = factors.bases[0], factors.activations[0]
    order = np.argsort(-bases.sum(axis=1) * activations.sum(axis=0))
    return spectrogram, bases[order], activations[:, order]


def _floored(power: np.ndarray) -> np.ndarray:
    return power + _RANGE * power.max() + 1e-12


def _stacked(title: str, x_label: str, x: np.ndarray, curves: np.ndarray, chosen: int) -> Chart:
    """One curve above the other, each at its own scale."""
    curves = curves - curves.min(axis=1, keepdims=True)
    curves = 0.8 * curves / (curves.max(axis=1, keepdims=True) + 1e-30) + np.arange(1, len(curves) + 1)[:, None]
    others = np.pad(np.delete(curves, chosen, axis=0), ((0, 0), (0, 1)), constant_values=np.nan)
    lines = [
        Line(np.tile(np.r_[x, x[-1]], len(others)), others.ravel(), COLOURS[7], style="thin"),
        Line(x, curves[chosen], COLOURS[0]),
    ]
    return Chart(title, x_label, "Basis number", lines)


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    n_samples, chosen = material.excerpt.shape[1], min(values["basis"], values["bases"]) - 1
    spectrogram, bases, activations = _fit(material, values["sound"], values["bases"])
    model = activations @ bases
    ratio = _floored(np.abs(spectrogram) ** 2) / model
    misfit = float(np.mean(ratio - np.log(ratio) - 1))  # the Itakura–Saito divergence per cell
    above_floor = np.maximum(model - _RANGE * np.abs(spectrogram).max() ** 2, 0)  # the floor is not the source's
    as_modelled = _STFT.synthesise(np.sqrt(above_floor) * np.exp(1j * np.angle(spectrogram)), n_samples)
    one_basis = ArrayAudio(
        _STFT.synthesise(spectrogram * np.outer(activations[:, chosen], bases[chosen]) / model, n_samples), RATE
    )
    seconds = np.array([_STFT.frame_seconds(frame) for frame in range(len(model))])
    hertz = np.arange(_STFT.n_bins) * _STFT.bin_hz
    decibels = np.log10(bases + 1e-5 * bases.max(axis=1, keepdims=True))
    yield Outcome(
        [
            exhibit("The spectrogram", spectrogram, _STFT, n_samples),
            Exhibit(
                "The model T × V", spectrograms.of_power(above_floor, _STFT, n_samples), ArrayAudio(as_modelled, RATE)
            ),
            Exhibit(
                f"T: the spectra (plays basis {chosen + 1})",
                _stacked("T: the spectra", "Frequency (Hz)", hertz, decibels, chosen),
                one_basis,
            ),
            Exhibit(
                f"V: when each sounds (plays basis {chosen + 1})",
                _stacked("V: when each sounds", "Time (s)", seconds, np.sqrt(activations.T), chosen),
                one_basis,
            ),
        ],
        columns=2,
        number=f"{misfit:.2f}",
        caption="misfit of the model (0 is perfect)",
        measured={"misfit": misfit},
    )


LESSON = Lesson(
    "low_rank",
    [
        Control("sound", "Sound", 1, {0: "Source 1", 1: "Source 2", _MIXTURE: "Their mixture"}),
        Control("bases", "Bases K", 6, range(1, _MOST_BASES + 1)),
        Control("basis", "Hear basis", 1, range(1, _MOST_BASES + 1), at_most=itemgetter("bases")),
    ],
    compute,
)

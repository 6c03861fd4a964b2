"""Why back projection: each bin with an arbitrary complex scale, and that scale undone."""

from collections.abc import Iterator

import numpy as np

from cilrma.basics.progress import Progress
from cilrma.lessons.lesson import Control, Lesson, Outcome, Values, energy, exhibit, stft_of
from cilrma.lessons.material import Material
from cilrma.separation.demixing.estimate import back_projection
from cilrma.separation.spectra import apply_per_bin

_MOST_DB = 20
_DELAYS = np.array([-0.15e-3, 0.2e-3])  # of the two sources at the second microphone, in seconds


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    stft, signals = stft_of(values), material.excerpt
    n_samples, true = signals.shape[1], stft.analyse(signals)
    second_mic = np.array([0.8, 1.1]) * np.exp(-2j * np.pi * np.arange(stft.n_bins)[:, None] * stft.bin_hz * _DELAYS)
    mixing = np.stack([np.ones_like(second_mic), second_mic], axis=1)
    gains, turns = np.random.default_rng(0).uniform(-1, 1, (2, stft.n_bins, 2, 1)) * values["amount"] / 100
    scales = 10 ** (_MOST_DB / 20 * gains * (values["kind"] != "phase")) * np.exp(
        1j * np.pi * turns * (values["kind"] != "gain")
    )
    demixing = scales * np.linalg.inv(mixing)  # separates perfectly, whatever the scales
    if values["undo"]:
        first_mic = np.tile(np.array([1, 0], complex), (stft.n_bins, 1))
        demixing = demixing * back_projection(demixing, first_mic)[0][:, :, None]
    estimate = apply_per_bin(demixing, apply_per_bin(mixing, true))[0]
    residual = estimate - stft.project(estimate, n_samples)
    inconsistency = energy(residual) / energy(estimate)
    shown = exhibit("Back-projected" if values["undo"] else "Separated, at any scale", estimate, stft, n_samples)
    yield Outcome(
        [
            exhibit("Source 1", true[0], stft, n_samples),
            shown,
            exhibit("Its residual", residual, stft, n_samples, shown.audio),
        ],
        columns=3,
        number=f"{inconsistency:.1%}",
        caption="of the energy is inconsistent",
        measured={"inconsistency": inconsistency, "error": energy(estimate - true[0]) / energy(true[0])},
    )


LESSON = Lesson(
    "scaling",
    [
        Control("amount", "Scramble", 70, range(101), "%"),
        Control("kind", "What", "both", {"both": "Gain and phase", "gain": "Gain only", "phase": "Phase only"}),
        Control("undo", "Back projection", False, {False: "Off", True: "On"}),
    ],
    compute,
)

"""`auto` beside `realigned` on mixtures at 48 kHz that have sound above 8 kHz, which the corpus lacks.

Each dry sound gets copies of its top octave, moved up, and is put into a simulated room.
"""

import time
import warnings
from unittest.mock import patch

import numpy as np
import pyroomacoustics
import scipy.fft
import soxr
from scipy.signal import fftconvolve

import cilrma
from benchmarks import corpus
from benchmarks.measuring import line, table
from cilrma.separation.api import warm_up
from cilrma.separation.demixing.low_band import LowBand

RATE, SECONDS, SPLIT_HZ = 48_000, 14, 8000

# The dry sounds, whether each has highs, and the number of microphones.
CASES = {
    "two talkers, 2 mics": ({"female4_1": True, "male4_2": True}, 2),
    "one without highs, 2 mics": ({"female4_3": True, "male4_1": False}, 2),
    "voice and drums, 2 mics": ({"nz_tour_vocals": True, "nz_tour_drums": True}, 2),
    "two talkers, 4 mics": ({"female4_2": True, "male4_3": True}, 4),
    "one without highs, 4 mics": ({"female4_4": False, "male4_4": True}, 4),
    "three talkers, 7 mics": ({"female4_1": True, "male4_3": True, "female4_3": True}, 7),
}


def _dry(name: str, has_highs: bool) -> np.ndarray:
    once = corpus.load(f"dry/{name}.flac")[0]
    signal = soxr.resample(np.r_[once, once[::-1]][: SECONDS * corpus.RATE], corpus.RATE, RATE)
    spectrum, width = scipy.fft.rfft(signal / signal.std()), 3700 * SECONDS
    for copy in range(1, 1 + 3 * has_highs):
        spectrum[(1 + copy) * width : (2 + copy) * width] = spectrum[width : 2 * width] * 0.6**copy
    return scipy.fft.irfft(spectrum, len(signal))


def case(name: str, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The mixture, with hiss 55 dB down, and the sources at microphone 1."""
    (sounds, n_mics), rng, size = CASES[name], np.random.default_rng(seed), (6, 5, 2.8)
    absorption, order = pyroomacoustics.inverse_sabine(0.3, size)
    material = pyroomacoustics.Material(absorption)
    room = pyroomacoustics.ShoeBox(size, RATE, materials=material, max_order=order, air_absorption=True)
    for angle in np.linspace(0.6, 2.5, len(sounds)) + rng.uniform(-0.3, 0.3, len(sounds)):
        room.add_source([2.9 + 1.3 * np.cos(angle), 2 + 1.3 * np.sin(angle), 1.4])
    room.add_microphone_array(np.array([[2.8 + 0.05 * m, 2, 1.2] for m in range(n_mics)]).T)
    room.compute_rir()
    dry = [_dry(*sound) for sound in sounds.items()]
    images = 0.02 * np.array([[fftconvolve(x, mic[n])[: len(x)] for mic in room.rir] for n, x in enumerate(dry)])
    hiss = 10 ** (-55 / 20) * images.sum(axis=0).std() * rng.standard_normal(images.shape[1:])
    return images.sum(axis=0) + hiss, images[:, 0]


def gains(mixture: np.ndarray, truth: np.ndarray, tracks: np.ndarray) -> tuple[float, float]:
    """By how many dB the error is lower than in microphone 1: overall, and above SPLIT_HZ. A mean over the sources."""
    own = tracks[np.abs(truth @ tracks.T).argmax(axis=1)]
    before, after = (np.abs(scipy.fft.rfft(one - truth)) ** 2 for one in (mixture[0], own))
    high = SPLIT_HZ * truth.shape[1] // RATE
    # A source that the microphone already has by itself up there can gain nothing, so all errors there are pooled.
    overall = np.mean(10 * np.log10(before.sum(axis=1) / after.sum(axis=1)))
    return float(overall), float(10 * np.log10(before[:, high:].sum() / after[:, high:].sum()))


def measured(name: str, seed: int) -> list[tuple[float, float, float]]:
    """The seconds and both gains: of `auto`, of `auto` learning from all bins, and of `realigned`."""
    mixture, truth = case(name, seed)

    def run(method: str) -> tuple[float, float, float]:
        started = time.perf_counter()
        tracks = cilrma.separate(mixture, RATE, cilrma.Settings(method=method), curves=False).sources
        return time.perf_counter() - started, *gains(mixture, truth, tracks)

    with patch.object(LowBand, "of", lambda whole: LowBand(whole, whole)):
        from_all_bins = run("auto")
    return [run("auto"), from_all_bins, run("realigned")]


def main() -> None:
    warnings.simplefilter("ignore", cilrma.InputWarning)
    warm_up()
    table("14 s at 48 kHz", "`auto`", "Over `realigned`", "Gain (above 8 kHz), dB", "From all bins", "`realigned`")
    for name in CASES:
        ours, *others = np.mean([measured(name, seed) for seed in range(2)], axis=0)
        figures = (f"{overall:.1f} ({high:.1f})" for _, overall, high in (ours, *others))
        line(name, f"{ours[0]:.1f} s", f"{ours[0] / others[1][0]:.2f}", *figures)


if __name__ == "__main__":
    main()

"""Quality where a microphone changes as the recording goes: `python -m benchmarks.faults [FAULT...]`."""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import butter, lfilter, sosfilt

from benchmarks import corpus
from benchmarks.corpus import RATE
from benchmarks.everyday import automatic
from benchmarks.measuring import line, quietly_on_one_core, table
from cilrma.basics import threads

SCENES = (("podcast-2", 1), ("podcast-3", 2), ("lavaliers", 1))
_UNHEARD = 10**-3.5  # of a voice's power

# Each takes the images (talkers, microphones, samples) and the share of the recording that has passed. It gives the
# factors (microphones, samples) and a noise that belongs to the last microphone's own track.
Fault = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray | float]]


def _at_last(fader: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Fault:
    def fault(images: np.ndarray, passed: np.ndarray) -> tuple[np.ndarray, float]:
        faders = np.ones(images.shape[1:])
        faders[-1] = fader(images.sum(axis=0)[-1], passed)
        return faders, 0.0

    return fault


def _envelope(sound: np.ndarray, seconds: float) -> np.ndarray:
    kept = np.exp(-1 / (seconds * RATE))
    return np.sqrt(lfilter([1 - kept], [1, -kept], sound**2) + 1e-12)


def _compressor(seconds: float, sound: np.ndarray, _: np.ndarray) -> np.ndarray:
    """4:1, from 20 dB under the loud moments."""
    level = _envelope(sound, seconds)
    return np.minimum(1, (10 * level / np.quantile(level, 0.95)) ** -0.75)


def _silenced(images: np.ndarray, _: np.ndarray) -> tuple[np.ndarray, float]:
    own = _envelope(np.diagonal(images).T, 0.01)
    return maximum_filter1d(own > 0.03 * np.quantile(own, 0.99), RATE // 2), 0.0


def _wind(images: np.ndarray, passed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rumble = sosfilt(butter(2, 200, fs=RATE, output="sos"), np.random.default_rng(0).standard_normal(len(passed)))
    gusts = sum(np.exp(-(((passed - at) / 0.015) ** 2)) for at in (0.1, 0.4, 0.65, 0.9))
    return np.ones(images.shape[1:]), 0.15 * gusts * rumble / rumble.std()


FAULTS: dict[str, Fault] = {
    "none": _at_last(lambda _, passed: passed >= 0),
    "knob": _at_last(lambda _, passed: np.interp(passed, [0.5, 0.52], [1, 3])),
    "leveller": _at_last(partial(_compressor, 0.7)),
    "compressor": _at_last(partial(_compressor, 0.05)),
    "dropouts": _at_last(lambda _, passed: passed % 0.15 > 0.004),
    "mute": _at_last(lambda _, passed: np.abs(passed - 0.45) > 0.1),
    "silenced": _silenced,
    "wind": _wind,
}


def cell(name: str, scene: str, variant: int) -> str:
    """The least plain gain of a track and, in brackets, that of the worst five seconds."""
    made = corpus.scene(scene, variant)
    faders, noise = FAULTS[name](made.images, np.linspace(0, 1, made.truth.shape[1]))
    mixture, truth = made.mixture * faders, made.truth * faders
    mixture[-1], truth[-1] = mixture[-1] + noise, truth[-1] + noise
    with quietly_on_one_core():
        tracks = automatic(mixture).sources
    if len(tracks) != len(truth):
        return f"{len(tracks)} tracks"
    errors = np.square([mixture - truth, tracks - truth])
    seconds = errors[..., : errors.shape[2] // RATE * RATE].reshape(2, len(truth), -1, RATE).mean(axis=3)
    fives = np.lib.stride_tricks.sliding_window_view(seconds, 5, axis=2).mean(axis=3)
    fives = fives + _UNHEARD * np.square(truth).mean(axis=1, keepdims=True)
    whole, worst = (10 * np.log10(before / after).min() for before, after in (errors.sum(axis=2), fives))
    return f"{whole:.1f} ({worst:.1f})"


def row(name: str) -> list[str]:
    return [name, *(cell(name, *scene) for scene in SCENES)]


if __name__ == "__main__":
    table("Fault", *(name for name, _ in SCENES))
    with ProcessPoolExecutor(threads.core_count()) as pool:
        for cells in pool.map(row, sys.argv[1:] or FAULTS):
            line(*cells)

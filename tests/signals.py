"""Generated audio, and ways to compare it."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve, lfilter

import cilrma
import cilrma_assets
from benchmarks.corpus import CORPUS

RATE = 16_000
SAMPLES = Path(__file__).parent / "samples"
PAPER_METHODS = [name for name, method in cilrma.METHODS.items() if not method.is_staged]

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason=f"the corpus is not at {CORPUS}; set CILRMA_CORPUS")


def bursts(n_sources=2, n_mics=None, n_samples=24_001, seed=0):
    """Coloured noise that comes and goes, through short random rooms: (sources, microphones, samples)."""
    rng = np.random.default_rng(seed)
    images = []
    for _ in range(n_sources):
        envelope = np.interp(
            np.arange(n_samples) / 800, np.arange(n_samples // 800 + 2), rng.random(n_samples // 800 + 2) ** 4
        )
        source = lfilter([1], [1, -rng.uniform(-0.6, 0.6)], rng.standard_normal(n_samples)) * (envelope + 0.01)
        room = rng.standard_normal((n_mics or n_sources, 16)) * 0.6 ** np.arange(16)
        images.append(0.05 * fftconvolve(source[None], room)[:, :n_samples])
    return np.array(images)


@cache
def demo(name="two_talkers"):
    """A demo's sources at every microphone, read without the package."""
    paths = sorted(cilrma_assets.demo_path(name).parent.glob("source*"))
    images = np.array([soundfile.read(path)[0].T for path in paths])
    images.flags.writeable = False
    return images


def write(path, samples, rate=RATE, subtype="FLOAT", **options):
    soundfile.write(path, np.transpose(samples), rate, subtype, **options)
    return path


def write_folder(folder, images, rate=RATE):
    folder.mkdir(parents=True, exist_ok=True)
    for number, image in enumerate(images, 1):
        write(folder / f"source{number}.wav", image, rate)
    return write(folder / "mixture.wav", images.sum(axis=0), rate)


def agreement(truth, estimate):
    """In dB."""
    return 10 * np.log10(np.sum(np.abs(truth) ** 2) / (np.sum(np.abs(truth - estimate) ** 2) + 1e-300))


def gain(sources, images, mic=0):
    return cilrma.evaluate(sources, images[:, mic], images[:, mic].sum(axis=0)).mean("sdr_improvement")


def hiss(shape, level=1e-4, seed=0):
    return level * np.random.default_rng(seed).standard_normal(shape)


def at(place, samples, n_mics=2):
    """As microphones hear it from one of any number of places in a small room."""
    responses = 0.05 * hiss((n_mics, 500), 1, place) * np.exp(-np.arange(500) / 100)
    responses[range(n_mics), 12 + np.arange(n_mics) * (place % 5 - 2)] = 1
    return fftconvolve(samples[None], responses, axes=1)[:, : len(samples)]

"""What the benchmarks share: their input, the clock and the memory gauge."""

import statistics
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import psutil
import soxr
from threadpoolctl import threadpool_limits

import cilrma
from benchmarks import corpus
from cilrma.basics import threads

FIXED_WINDOW_METHODS = tuple(name for name, method in cilrma.METHODS.items() if not method.is_automatic)
_DRY = ("nz_tour_guitar", "nz_tour_vocals", "nz_tour_drums", "nz_tour_synth")


def plain_gain(tracks: np.ndarray, truth: np.ndarray, heard: np.ndarray) -> float:
    """By how many dB the tracks are nearer to the truth than the microphones `heard` are, in the mean.

    Unlike SDR it forgives no filter, level or delay. Each track is used once, and a missing one is silence.
    """
    from scipy.optimize import linear_sum_assignment

    tracks = np.pad(tracks, ((0, max(len(truth) - len(tracks), 0)), (0, 0)))
    errors = np.array([np.square(tracks - one).sum(axis=1) for one in truth])
    gains = 10 * np.log10(np.square(heard - truth).sum(axis=1)[:, None] / errors)
    return float(gains[linear_sum_assignment(gains, maximize=True)].mean())


def images(seconds: float = 18, n_sources: int = 2, rate: int = corpus.RATE) -> np.ndarray:
    """Music in the room E2A as (sources, microphones, samples), repeated to the length asked for."""
    rooms = corpus.ROOMS["E2A"] if n_sources == 2 else [f"E2A_4mics_{angle:03}" for angle in (10, 50, 90, 130)]
    once = corpus.convolve([corpus.load(f"dry/{name}.flac") for name in _DRY[:n_sources]], list(rooms[:n_sources]))
    once = np.array([soxr.resample(image[:n_sources].T, corpus.RATE, rate).T for image in once])
    return once.take(np.arange(round(seconds * rate)), axis=2, mode="wrap")


def timed(work: Callable[[], object], repeats: int = 1) -> float:
    """The median, in seconds."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


@contextmanager
def memory_samples() -> Iterator[list[int]]:
    """This process's resident bytes, every 2 ms."""
    process, is_over = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def watch() -> None:
        while not is_over.wait(0.002):
            samples.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        is_over.set()
        watcher.join()


@contextmanager
def quietly_on_one_core() -> Iterator[None]:
    with threadpool_limits(1), threads.limited_to(1), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", cilrma.InputWarning)
        yield


def table(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|", flush=True)


def line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)

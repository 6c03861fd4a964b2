"""Getting the kernels ready without holding up the other threads: other processes compile, and this one loads."""

import threading

import numpy as np

from cilrma.audio.signal import as_audio
from cilrma.basics import threads
from cilrma.basics.progress import Progress, unwatched
from cilrma.separation import kernels
from cilrma.separation.methods import METHODS
from cilrma.separation.problem import pose
from cilrma.separation.run.first_start import compile_elsewhere
from cilrma.separation.run.solving import solve
from cilrma.separation.settings import Settings

_lock, _is_ready = threading.Lock(), threading.Event()


class _NotCached(Exception):
    pass


def make_ready(progress: Progress = unwatched) -> None:
    """Returns once every kernel is loaded. Any number of threads may wait in it, and each can be cancelled."""
    with threads.holding(_lock, progress):
        if not _is_ready.is_set():
            progress(0)
            _load(lambda _: progress(0))
            _is_ready.set()


def warm_up(progress: Progress = unwatched) -> None:
    """Compile every kernel, or load it from the cache, so that the first run starts at once."""
    noise = as_audio(np.random.default_rng(0).standard_normal((2, 4000)), 8000)

    def fit(settings: Settings, *, curves: bool) -> None:
        solve(pose(noise, settings, progress), settings, curves=curves, progress=progress)

    for method in METHODS:
        fit(Settings(method=method, window_ms=64, n_iter=10), curves=True)
    fit(Settings(method="auto", n_sources=3, window_ms=64), curves=False)


def _load(progress: Progress) -> None:
    def refuse() -> None:
        raise _NotCached

    try:
        with threads.limited_to(1), kernels.compiling.before_compiling(refuse):
            warm_up(progress)
    except _NotCached:
        compile_elsewhere(progress)
        warm_up(progress)  # compiles after all if no cache could be written

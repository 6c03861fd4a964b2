"""Compiling the kernels on all cores, the first time they are needed on a computer.

numba compiles one function at a time, and keeps the GIL meanwhile. So other processes fill its cache.
"""

import gc
import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.basics import threads
from cilrma.basics.progress import Progress, unwatched
from cilrma.separation import kernels
from cilrma.separation.demixing.estimate import Estimate
from cilrma.separation.demixing.projector import Projector
from cilrma.separation.models.nmf import LowRankModel
from cilrma.separation.smoothing import bell, smoothed
from cilrma.separation.spectra import correlation

WAIT = "Compiling the engine for this computer. That takes about 10 seconds, and only once."

_RARE = {"measure_frames", "explain"}  # for methods without back projection, and for more sources than microphones
_PROGRAM = "from cilrma.separation.run.first_start import _serve; _serve({}, {}, {})"
_STFT, _N_SAMPLES = Stft(8000, "hann", 64, 16), 256
_SHAPE = (2, _STFT.n_frames(_N_SAMPLES), _STFT.n_bins)  # (sources, frames, bins)

_lock, _was_tried, _is_cached = threading.Lock(), threading.Event(), threading.Event()


def is_due() -> bool:
    """Whether kernels that most runs need are missing from the cache, and nothing has been done about it yet."""
    if _was_tried.is_set() or _is_cached.is_set():
        return False
    if set(kernels.compiling.uncached(getattr(kernels, name) for name in kernels.__all__)) <= _RARE:
        _is_cached.set()
    return not _is_cached.is_set()


def compile_if_due(progress: Progress = unwatched, *, with_rare: bool = False) -> None:
    """With one thread, it is quicker to leave each kernel until it is called."""
    if threads.in_use() > 1 and is_due():
        compile_elsewhere(progress, with_rare=with_rare)


def compile_elsewhere(progress: Progress = unwatched, *, with_rare: bool = True) -> None:
    """If another thread is at it, this just waits for that. What is not compiled here will be at its first call."""
    with threads.holding(_lock, progress) as has_waited:
        if not (has_waited and _was_tried.is_set()) and not getattr(sys, "frozen", False):  # a bundle has no Python
            with suppress(OSError):
                _run_compilers(with_rare, progress)
        _was_tried.set()


def _run_compilers(with_rare: bool, progress: Progress) -> None:
    count, null, compilers = min(threads.core_count(), len(_PARTS)), subprocess.DEVNULL, []
    with ExitStack() as stack:
        for index in range(count):
            # -P: a file in the user's folder must not pass for a module.
            command = [sys.executable, "-P", "-c", _PROGRAM.format(index, count, with_rare)]
            compiler = stack.enter_context(subprocess.Popen(command, stdin=null, stdout=subprocess.PIPE, stderr=null))
            stack.callback(compiler.kill)
            compilers.append(compiler)
        for compiler in compilers:
            while compiler.poll() is None:
                progress(0)
                with suppress(subprocess.TimeoutExpired):
                    compiler.wait(threads.POLL_SECONDS)


def _serve(index: int, count: int, with_rare: bool) -> None:
    threads.end_process_after(_write_until_unread)
    _compile_share(index, count, with_rare)


def _write_until_unread() -> None:
    """Not a read of stdin: on Windows, a thread that waits there stops other threads from loading libraries."""
    while True:
        os.write(1, b".")
        time.sleep(threads.POLL_SECONDS)


def _compile_share(index: int, count: int, with_rare: bool) -> None:
    gc.disable()  # the compiler makes millions of objects, and looking through them takes a fifth of its time
    with threads.limited_to(1):
        for part in _PARTS[index::count]:
            part(with_rare)
    gc.freeze()  # or it would, at exit


def _model() -> LowRankModel:
    return LowRankModel(_SHAPE, 2, np.random.default_rng(0))


def _tiles(*shape: int) -> np.ndarray:
    return kernels.lanes.zeros(kernels.lanes.n_tiles(_STFT.n_bins), *shape)


def _power() -> np.ndarray:
    return kernels.lanes.to_tiles(np.ones(_SHAPE))


def _demixing(with_rare: bool) -> None:
    estimate, model = Estimate(np.ones((2, _N_SAMPLES), np.float32), _STFT, 2, 0), _model()
    estimate.update_demixing(model.bases, model.activations)
    estimate.back_project(model.bases)
    estimate.power()


def _projection(with_rare: bool) -> None:
    projector, x, rows = Projector(_STFT, _N_SAMPLES), _tiles(_SHAPE[1], 4), _tiles(2, 4)
    projector.project(x, rows, 2, 0, _power())
    kernels.spectra.demix_frames(x, rows, 0, np.zeros((2, 0, 0), np.complex64))
    if with_rare:
        projector.distance(x, rows, 2)


def _statistics(with_rare: bool) -> None:
    correlation(_tiles(1, 2), _tiles(1, 2), _STFT.n_bins)
    smoothed(np.ones(_SHAPE, np.float32), bell(1), bell(1))
    v = kernels.lanes.zeros(1, 1, 1)
    kernels.wiener.solve(v, v, kernels.lanes.zeros(1, 1, 1, 1, 2), v, v, v, 0, 0)
    if with_rare:
        cells, variances = np.zeros((0, 0, 0), np.complex64), np.zeros((0, 0, 0), np.float32)
        places = np.zeros((0, 0, 0, 0), complex)
        kernels.spatial.explain(cells, variances, places, cells, variances, places, np.zeros(0))


def _source_model(with_rare: bool) -> None:
    model, activity = _model(), np.zeros((_STFT.n_bins, *_SHAPE[:2]), np.float32)
    model.update(_power())
    model.cost(_power())
    kernels.ordering.activity(_power(), activity, 0, 0)
    kernels.ordering.agreement(activity, 1)


# Between them they call every kernel. Dealt out in this order, they take two processes about equally long.
_PARTS = (_demixing, _projection, _statistics, _source_model)

"""Getting the kernels ready without holding up the other threads: other processes compile, and this one loads."""

import threading

from cilrma.basics import threads
from cilrma.basics.progress import Progress, unwatched
from cilrma.separation import kernels
from cilrma.separation.api import warm_up
from cilrma.separation.first_start import compile_elsewhere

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


def _load(progress: Progress) -> None:
    def refuse() -> None:
        raise _NotCached

    try:
        with threads.limited_to(1), kernels.compiling.before_compiling(refuse):
            warm_up(progress)
    except _NotCached:
        compile_elsewhere(progress)
        warm_up(progress)  # compiles after all if no cache could be written

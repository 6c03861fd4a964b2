"""Getting the kernels ready without holding up the other threads.

The compiler is Python, and keeps the GIL for many seconds. So another process compiles, and this one loads.
"""

import subprocess
import sys
import threading
from contextlib import suppress

from cilrma import threads
from cilrma.progress import Progress, unwatched
from cilrma.separation import kernels
from cilrma.separation.api import warm_up

_POLL_SECONDS = 0.1
_PROGRAM = "from cilrma.separation.api import warm_up; warm_up()"

_lock, _is_ready = threading.Lock(), threading.Event()


class _NotCached(Exception):
    pass


def make_ready(progress: Progress = unwatched) -> None:
    """Returns once every kernel is loaded. Any number of threads may wait in it, and each can be cancelled."""
    while not _is_ready.is_set():
        progress(0)
        if _lock.acquire(timeout=_POLL_SECONDS):
            try:
                if not _is_ready.is_set():
                    _load(lambda _: progress(0))
                    _is_ready.set()
            finally:
                _lock.release()


def _load(progress: Progress) -> None:
    def refuse() -> None:
        raise _NotCached

    try:
        with threads.limited_to(1), kernels.compiling.before_compiling(refuse):
            warm_up(progress)
    except _NotCached:
        with suppress(OSError):
            _compile_elsewhere(progress)
        warm_up(progress)  # compiles after all if no cache could be written


def _compile_elsewhere(progress: Progress) -> None:
    null = subprocess.DEVNULL
    # -P: a file in the user's folder must not pass for a module.
    with subprocess.Popen([sys.executable, "-P", "-c", _PROGRAM], stdin=null, stdout=null, stderr=null) as compiler:
        try:
            while compiler.poll() is None:
                progress(0)
                with suppress(subprocess.TimeoutExpired):
                    compiler.wait(_POLL_SECONDS)
        finally:
            compiler.kill()

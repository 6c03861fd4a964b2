"""How every kernel is compiled."""

import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Serial and without the GIL, because numba's own parallel mode can abort when several threads call it.
# Sums may be reordered and fused, but the rest of fastmath would break the tests for NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}, "no_cfunc_wrapper": True}
# numba watches only a kernel's own file, and would go on using code with an old helper compiled into it.
_EDITION = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: Function) -> Function:
    """Compile on first use. numba caches beside the package or, if that is read-only, per user."""
    function.__qualname__ += f"_{_EDITION:08x}"  # which names the cache's files
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither place can be written
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A helper that becomes part of its callers. It cannot allocate, and so need not count references."""
    return numba.njit(forceinline=True, _nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function)


@contextmanager
def before_compiling(call: Callable[[], object]) -> Iterator[None]:
    """Within the block, `call` comes first whenever the calling thread has to compile."""
    thread = threading.get_ident()

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            if threading.get_ident() == thread:
                call()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield

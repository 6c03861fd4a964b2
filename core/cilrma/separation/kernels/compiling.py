"""How every kernel is compiled."""

import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

# Serial and without the GIL, because numba's own parallel mode can abort when several threads call it.
# Sums may be reordered and fused, but the rest of fastmath would break the tests for NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}, "no_cfunc_wrapper": True}
# numba watches only a kernel's own file, and would go on using code with an old helper compiled into it.
_EDITION = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


class _CheckedFiles(caching.IndexDataCacheFile):
    """Damaged machine code would crash the process, so each file has a checksum."""

    def save(self, key: object, data: object) -> None:
        super().save(key, (key, data))

    def load(self, key: object) -> object:
        """An index that was written anew can name a file of another signature, if the disk then filled up."""
        stored_key, data = super().load(key) or (None, None)
        return data if stored_key == key else None

    def _dump(self, value: object) -> bytes:
        data = bytes(super()._dump(value))
        return data + zlib.crc32(data).to_bytes(4)  # pickle stops before it

    def _load_data(self, name: str) -> object:
        data = Path(self._data_path(name)).read_bytes()
        if zlib.crc32(data[:-4]).to_bytes(4) != data[-4:]:
            raise OSError("damaged")  # which numba takes for a missing file
        return super()._load_data(name)

    def _load_index(self) -> dict[object, str]:
        try:
            return dict(super()._load_index())
        except Exception:  # unpickling damage can raise anything
            return {}


class _Cache(caching.FunctionCache):
    """What cannot be loaded is compiled again, and what cannot be saved still runs."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, *arguments: object) -> object:
        try:
            return super().load_overload(*arguments)
        except Exception:
            return None

    def save_overload(self, *arguments: object) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def kernel(function: Function) -> Function:
    """Compile on first use. numba caches beside the package or, if that is read-only, per user."""
    function.__qualname__ += f"_{_EDITION:08x}"  # which names the cache's files
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # neither place can be written
        compiled._cache = _Cache(function)
    return compiled


def uncached(modules: Iterable[ModuleType]) -> list[str]:
    """The names of their kernels that have a place in the cache, and nothing there."""
    return [
        name
        for module in modules
        for name, one in vars(module).items()
        if isinstance(cache := getattr(one, "_cache", None), _Cache) and not cache._cache_file._load_index()
    ]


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

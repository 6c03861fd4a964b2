"""Keeping glibc from holding on to memory that was freed. With another C library, these do nothing."""

import ctypes
import sys
from contextlib import suppress

_M_ARENA_MAX = -8  # from glibc's malloc.h


def share_among_threads() -> None:
    """Threads get heaps of their own, and each would keep its peak."""
    _call("mallopt", _M_ARENA_MAX, 1)


def give_back() -> None:
    """For the moment before large arrays are made: they are mapped afresh, so the heap's holes only add to the peak."""
    _call("malloc_trim", 0)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(AttributeError):
            getattr(ctypes.CDLL(None), name)(*arguments)

"""A small thread pool for work that releases the GIL.

Work is cut into pieces whose bounds never depend on the number of threads, so neither does a result.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

# An iteration lasts milliseconds: past this, handing out the work costs more than it saves.
_MOST_THREADS = 8


def core_count() -> int:
    """The cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_count: ContextVar[int] = ContextVar("threads", default=min(core_count(), _MOST_THREADS))  # noqa: B039
_pool = ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="cilrma-pool")


def in_use() -> int:
    """The threads that the caller's work is spread over."""
    return _count.get()


@contextmanager
def limited_to(count: int) -> Iterator[None]:
    """Use `count` threads for the work that the calling thread starts."""
    token = _count.set(count)
    try:
        yield
    finally:
        _count.reset(token)


def spread(work: Callable[[int, int], Value], size: int) -> list[Value]:
    """Call `work(start, stop)` on consecutive parts of `range(size)`, one part for each thread."""
    parts = max(min(in_use(), size), 1)
    bounds = [(size * part // parts, size * (part + 1) // parts) for part in range(parts)]
    futures = [_pool.submit(work, *bound) for bound in bounds[1:]]
    try:
        values = [work(*bounds[0])]
        for future, bound in zip(futures, bounds[1:], strict=True):
            # A part that no thread has picked up yet is done sooner here.
            values.append(work(*bound) if future.cancel() else future.result())
    except BaseException:
        wait([future for future in futures if not future.cancel()])
        raise
    return values


def each(work: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """`map` over the threads, in order."""
    parts = spread(lambda start, stop: [work(item) for item in items[start:stop]], len(items))
    return [value for part in parts for value in part]

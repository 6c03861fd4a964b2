"""A small thread pool for work that releases the GIL.

`spread` cuts work into a part for each thread. No result depends on that, since callers write each item's own
result and add those up in one order afterwards.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from cilrma.basics import containers
from cilrma.basics.progress import Progress

Item = TypeVar("Item")
Value = TypeVar("Value")

# An iteration lasts milliseconds: past this, handing out the work costs more than it saves.
_MOST_THREADS = 8
POLL_SECONDS = 0.1  # how often a thread that waits asks whether it is cancelled


def core_count() -> int:
    """The cores this process may use."""
    present = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([present, *map(math.ceil, containers.cores())])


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


@contextmanager
def holding(lock: threading.Lock, progress: Progress) -> Iterator[bool]:
    """`with lock`, but `progress` can cancel the wait. Gives whether another thread had it first."""
    has_waited = not lock.acquire(blocking=False)
    while has_waited and not lock.acquire(timeout=POLL_SECONDS):
        progress(0)
    try:
        yield has_waited
    finally:
        lock.release()


def end_process_after(use_pipe: Callable[[], object]) -> None:
    """So that a child never outlives a killed parent. `use_pipe` runs on a thread until the pipe breaks."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            use_pipe()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()

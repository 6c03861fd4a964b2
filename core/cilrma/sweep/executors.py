"""Where a sweep's tasks run: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

from cilrma.basics import threads
from cilrma.basics.errors import InputError

_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more there


class Workers(Protocol):
    def capacity(self) -> int:
        """How many tasks to have under way. Raises InputError if the workers are lost for good."""

    def submit(self, task: Callable[..., Any], cargo: object = None) -> Future[Any]:
        """`cargo` is the task's argument, if it has one: something large, which the next tasks may share."""

    def close(self) -> None:
        """Drop the tasks that are under way."""


def _serve_until_closed(lifeline: Any) -> None:
    """Ends the worker when its parent closes the pipe, or is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    threads.end_process_after(lifeline.recv)


class LocalWorkers:
    """A process for each core. Spawned, since forking a process with threads is unsafe."""

    def __init__(self, count: int) -> None:
        self._count = min(count, _MOST_ON_WINDOWS) if os.name == "nt" else count
        self._open()

    def capacity(self) -> int:
        return self._count + 1

    def submit(self, task: Callable[..., Any], cargo: object = None) -> Future[Any]:
        arguments = () if cargo is None else (cargo,)
        try:
            return self._pool.submit(task, *arguments)
        except BrokenProcessPool:  # a worker was killed, perhaps for lack of memory
            self.close()
            self._open()
            return self._pool.submit(task, *arguments)

    def close(self) -> None:
        self._lifeline.close()
        if sys.version_info < (3, 11, 5) and (calls := getattr(self._pool, "_call_queue", None)):
            # These Pythons, Debian 12's among them, wait for ever to send a large task to a worker that is gone.
            calls._reader.close()
        self._pool.shutdown()

    def _open(self) -> None:
        context = multiprocessing.get_context("spawn")
        theirs, self._lifeline = context.Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(self._count, context, _serve_until_closed, (theirs,))


class ClusterWorkers:
    """Dask itself runs a task again if its worker dies."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError('Dask is not installed. Install this package with its extra, "cluster".') from error
        self._address = address
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"No Dask scheduler answers at {address}. Start one with `dask scheduler`.") from error
        self._executor = self._client.get_executor(pure=False)
        self._last_sent: tuple[object, Any] = None, None

    def capacity(self) -> int:
        with suppress(OSError):
            if self._client.status == "running":
                return 2 * max(sum(self._client.nthreads().values()), 1)
        raise InputError(
            f"The Dask scheduler at {self._address} was lost. Start it, and run the same sweep to continue."
        )

    def submit(self, task: Callable[..., Any], cargo: object = None) -> Future[Any]:
        try:
            future: Future[Any] = self._executor.submit(task, *(() if cargo is None else (self._sent(cargo),)))
        except Exception:  # Dask has no narrower class in all releases for a client that has just lost its scheduler
            self.capacity()
            raise
        return future

    def close(self) -> None:
        self._client.close()

    def _sent(self, cargo: object) -> Any:
        """Once, as a task of its own. Scattered, it would need a worker now, and be lost with that worker."""
        if cargo is not self._last_sent[0]:
            import dask

            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
                self._last_sent = cargo, self._client.submit(partial(_same, cargo), pure=False)
        return self._last_sent[1]


def _same(value: object) -> object:
    return value

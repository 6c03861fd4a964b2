"""A function on a QThread, with progress, results and errors delivered on the GUI thread."""

import os
import sys
import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import Any

from PySide6.QtCore import QObject, QThread, Signal, Slot

from cilrma.audio.signal import clock
from cilrma.basics.progress import Progress

Work = Callable[[Progress], Any]
Handler = Callable[[Any], object]

_REPORT_SECONDS = 0.1
_NICENESS = 8


class Cancelled(BaseException):
    """Unwinds a job from inside its progress callback."""


def _yield_to_the_window() -> None:
    """Linux ignores Qt's thread priorities. The threads that this one starts inherit its niceness."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)


class Job(QThread):
    """If the work returns a generator, each of its values is a result."""

    result = Signal(object)
    failed = Signal(object)
    progressed = Signal()
    ended = Signal()  # always, and last

    _produced = Signal(object)

    def __init__(self, work: Work, title: str, *, writes: bool = False) -> None:
        super().__init__()
        self.title, self.writes, self.done = title, writes, 0.0
        self.error: Exception | None = None
        self._work: Work | None = work
        self._stopping = threading.Event()
        self._is_cancelled = False
        self._started = self._reported = time.monotonic()
        self._produced.connect(self._deliver)
        self.finished.connect(self._end)

    @property
    def is_stopping(self) -> bool:
        return self._stopping.is_set()

    def stop(self) -> None:
        """End at the next progress report. Results that are on their way still arrive."""
        self._stopping.set()

    def cancel(self) -> None:
        """Stop, and deliver no more results or errors."""
        self._is_cancelled = True
        self.stop()

    def seconds_left(self) -> float | None:
        elapsed = time.monotonic() - self._started
        return elapsed * (1 - self.done) / self.done if self.done > 0.01 and elapsed > 0.3 else None

    def run(self) -> None:
        work, self._work = self._work, None
        assert work is not None
        _yield_to_the_window()
        try:
            value = work(self._report)
            if isinstance(value, Generator):
                with closing(value):
                    for item in value:
                        self._produced.emit([item])
                        self._report(self.done)
            else:
                self._produced.emit([value])
        except Cancelled:
            pass
        except Exception as error:
            self.error = error

    def _report(self, done: float) -> None:
        if self._stopping.is_set():
            raise Cancelled
        now = time.monotonic()
        if not done:  # waiting for the compiler says nothing about the time that is left
            self._started = now
        self.done = done
        if self.title and now - self._reported > _REPORT_SECONDS:
            self._reported = now
            self.progressed.emit()

    @Slot(object)
    def _deliver(self, wrapped: list[Any]) -> None:
        if not self._is_cancelled:
            self.result.emit(wrapped[0])

    @Slot()
    def _end(self) -> None:
        self.wait()  # `finished` comes just before the thread is really gone
        if self.error and not self._is_cancelled:
            self.failed.emit(self.error)
        self.ended.emit()


def time_left(job: Job) -> str:
    """Empty until it can be told."""
    seconds = job.seconds_left()
    return "" if seconds is None else f"About {clock(seconds + 1)[:-2]} left"


class Jobs(QObject):
    """Owns every job, since a QThread that is destroyed while it runs aborts the process."""

    changed = Signal()  # a job with a title started, progressed or ended
    failed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.running: list[Job] = []
        self._is_closed = False

    def start(
        self,
        work: Work,
        on_result: Handler | None = None,
        *,
        title: str = "",
        on_end: Callable[[], object] | None = None,
        on_error: Handler | None = None,
        writes: bool = False,
    ) -> Job:
        """A job with a title is shown in the status bar, where it can be cancelled.

        `writes` marks one that makes files for the user, which quitting must not end unasked.
        """
        job = Job(work, title, writes=writes)
        if self._is_closed:
            return job
        job.setParent(self)
        job.ended.connect(lambda: self._forget(job))
        if on_result:
            job.result.connect(lambda value: on_result(value))
        if on_end:
            job.ended.connect(lambda: self._is_closed or on_end())
        job.failed.connect(lambda error: (on_error or self.failed.emit)(error))
        job.progressed.connect(self.changed)
        self.running.append(job)
        job.start(QThread.Priority.LowPriority)
        if title:
            self.changed.emit()
        return job

    def shown(self) -> list[Job]:
        return [job for job in self.running if job.title and not job.is_stopping]

    def writing(self) -> list[Job]:
        return [job for job in self.shown() if job.writes]

    def stop(self, job: Job) -> None:
        job.stop()
        self.changed.emit()

    def cancel_all(self) -> None:
        """No job starts after this."""
        self._is_closed = True
        for job in self.running:
            job.cancel()

    def wait(self) -> None:
        for job in self.running:
            job.wait()

    def _forget(self, job: Job) -> None:
        self.running.remove(job)
        job.deleteLater()
        if job.title:
            self.changed.emit()

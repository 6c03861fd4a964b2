"""Coalescing requests, so that work never queues up."""

from collections.abc import Callable

from cilrma_gui.workers.jobs import Handler, Job, Jobs, Work


class Latest:
    """Runs one piece of work at a time. Of the requests that come meanwhile, only the last is done."""

    def __init__(self, jobs: Jobs, on_result: Handler, on_error: Handler | None = None) -> None:
        self._jobs, self._on_result, self._on_error = jobs, on_result, on_error
        self._job: Job | None = None
        self._waiting: tuple[Work, str] | None = None

    @property
    def is_busy(self) -> bool:
        return self._job is not None

    def request(self, work: Work, title: str = "") -> None:
        self._waiting = work, title
        if self._job is None:
            self._next()

    def replace(self, work: Work, title: str = "") -> None:
        """As `request`, but the work in hand is dropped too."""
        self.cancel()
        self.request(work, title)

    def cancel(self) -> None:
        self._waiting = None
        if self._job:
            self._job.cancel()

    def when_idle(self, then: Callable[[], object]) -> None:
        """Call `then` once the work in hand has ended."""
        if self._job:
            self._job.ended.connect(then)
        else:
            then()

    def _next(self) -> None:
        self._job, waiting, self._waiting = None, self._waiting, None
        if waiting:
            work, title = waiting
            self._job = self._jobs.start(work, self._on_result, title=title, on_end=self._next, on_error=self._on_error)

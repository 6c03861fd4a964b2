"""The queue of runs: starting and stopping them."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import QObject, Signal

import cilrma
from cilrma.basics.progress import Progress
from cilrma.outputs.runs import reheard, same_fit
from cilrma.separation.findings import next_step
from cilrma.separation.run.readiness import make_ready
from cilrma.separation.run.results import Result
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot
from cilrma_gui.models.iterations import Iterations
from cilrma_gui.models.ordering import Ordering
from cilrma_gui.models.scoring import Scoring
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Job, Jobs


class Separation(QObject):
    state_changed = Signal()  # a run started or ended
    rested = Signal()  # `is_at_rest` may have become true

    def __init__(
        self, session: Session, iterations: Iterations, ordering: Ordering, scoring: Scoring, jobs: Jobs
    ) -> None:
        super().__init__()
        self._session, self._iterations, self._jobs = session, iterations, jobs
        self._ordering, self._scoring = ordering, scoring
        self._queue: list[Settings] = []
        self._job: Job | None = None
        session.replaced.connect(self._forget)
        ordering.kept.connect(self._go_on)
        scoring.idle.connect(self._next)
        for signal in (self.state_changed, scoring.idle):
            signal.connect(self.rested)

    @property
    def is_running(self) -> bool:
        return self._job is not None or bool(self._queue) or self._ordering.is_busy

    @property
    def is_at_rest(self) -> bool:
        """No run is being made, put in order or changed."""
        return not self.is_running and self._scoring.is_at_rest

    @property
    def job(self) -> Job | None:
        return self._job

    def start(self, queue: Sequence[Settings]) -> None:
        """Run these after whatever is running."""
        if self._session.recording:
            self._queue += queue
            self._go_on()

    def adopt(self, result: Result, name: str) -> None:
        """Keep a result that was made elsewhere."""
        self._ordering.admit(result, has_history=False, name=name)
        self.state_changed.emit()

    def stop(self) -> None:
        """The run in hand is kept as far as it got."""
        self._queue.clear()
        if self._job:
            self._jobs.stop(self._job)
        self.state_changed.emit()

    def _next(self) -> None:
        recording = self._session.recording
        if self._job or self._ordering.is_busy or self._scoring.is_busy or recording is None:
            return
        if not self._queue:
            self._iterations.trace()
            return
        self._scoring.give_way()
        settings = self._queue.pop(0)
        if fitted := same_fit(self._session.runs, settings):
            self._ordering.admit(reheard(fitted.result, settings), has_history=fitted is self._iterations.owner)
            self.state_changed.emit()
            return

        def work(progress: Progress) -> Iterator[Snapshot]:
            snapshots = cilrma.iterate(recording.audio, recording.audio.rate, settings, progress=progress)
            make_ready(progress)  # after the checks, so that a refusal does not wait for the compiler
            return snapshots

        job = self._job = self._jobs.start(
            work,
            lambda snapshot: self._on_snapshot(settings, snapshot),
            title=self._title(settings, None),
            on_end=lambda: self._on_end(job),
        )

    def _title(self, settings: Settings, snapshot: Snapshot | None) -> str:
        more = f", then {len(self._queue)} more" if self._queue else ""
        return f"{next_step(snapshot)} ({cilrma.METHODS[settings.method].label}{more})"

    def _on_snapshot(self, settings: Settings, snapshot: Snapshot) -> None:
        assert self._job is not None
        self._job.title = self._title(settings, snapshot)
        self._iterations.add(settings, snapshot)

    def _on_end(self, job: Job) -> None:
        if job is not self._job:
            return
        if job.is_stopping or job.error:
            self._queue.clear()
        self._job = None
        if result := self._iterations.finish():
            self._ordering.admit(result, has_history=True)
        self._iterations.refresh()
        self._go_on()

    def _go_on(self) -> None:
        self._next()
        self.state_changed.emit()

    def _forget(self) -> None:
        if self._job:
            self._job.cancel()
        self._queue.clear()
        self._job = None
        self.state_changed.emit()

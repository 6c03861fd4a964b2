"""Scoring kept runs again, when their Strength, their layout or the true sources change; and their SDR curves."""

from PySide6.QtCore import QObject, QTimer, Signal

from cilrma.evaluation.scoring import Scores
from cilrma.outputs.runs import Run, can_score, gain_curve, match_sources, names_for
from cilrma.separation.run.history import History
from cilrma.separation.run.results import Result
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest

_REST_MS = 400  # after a change, before the run is scored again


class Scoring(QObject):
    reordered = Signal(object, object)  # a run, and the order that its sources were just given
    idle = Signal()

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__()
        self._session, self._jobs = session, jobs
        self._waiting: list[Run] = []
        self._changed: Run | None = None
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self._match_changed)
        self._matcher = Latest(jobs, self._on_matched, self._on_error)
        self._tracer = Latest(jobs, self._on_gain, lambda _: None)  # the matcher has reported the same error
        session.replaced.connect(self._catch_up)
        session.restored.connect(self._on_restored)
        session.references_changed.connect(lambda: self._start_over(list(session.runs)))

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting)

    @property
    def is_at_rest(self) -> bool:
        return not (self._waiting or self._changed)

    def match_soon(self, run: Run) -> None:
        """Once it has stopped changing."""
        if run is not self._changed:
            self._match_changed()
        self._changed = run
        self._rest.start()

    def match(self, run: Run) -> None:
        self._waiting.append(run)
        if len(self._waiting) == 1:
            self._next()

    def trace(self, run: Run, history: History) -> None:
        """Fill in the run's SDR curve, point by point."""
        recording, result = self._session.recording, run.result
        if recording and run.scores and can_score(recording, result) and not run.gain_curve:
            self._tracer.replace(lambda _: ((run, *point) for point in gain_curve(recording, result, history)))

    def give_way(self) -> None:
        """A run is starting, and gets the cores."""
        self._tracer.cancel()

    def _match_changed(self) -> None:
        self._rest.stop()
        if run := self._changed:
            self._changed = None
            self.match(run)

    def _catch_up(self) -> None:
        """A workspace can have been saved between a run and its scoring."""
        recording, self._changed = self._session.recording, None
        assert recording is not None
        self._start_over([run for run in self._session.runs if not run.scores and can_score(recording, run.result)])

    def _on_restored(self, runs: list[Run]) -> None:
        for run in runs:
            if not run.scores:  # it may have been deleted before its turn
                self.match(run)

    def _start_over(self, runs: list[Run]) -> None:
        self._matcher.cancel()
        self._tracer.cancel()
        self._waiting = runs
        self._next()

    def _next(self) -> None:
        self._waiting = [run for run in self._waiting if run in self._session.runs]
        recording = self._session.recording
        if not self._waiting or recording is None:
            self.idle.emit()
            return
        result, first = self._waiting[0].result, self._session.runs[0].result
        self._matcher.request(lambda _: (result, *match_sources(recording, result, first)))

    def _on_matched(self, outcome: tuple[Result, list[int], Scores | None]) -> None:
        run, (result, order, scores) = self._waiting.pop(0), outcome
        run.scores = scores if result is run.result else None  # it has changed meanwhile, and it is scored again
        if order != sorted(order) and not run.result.edits:
            run.result = run.result.reordered(order)
            run.names = {n: run.names[old] for n, old in enumerate(order) if old in run.names}
            run.order = tuple(order.index(old) for old in run.order if old in order)
            self.reordered.emit(run, order)
        run.names = run.names or names_for(run, self._session.runs)
        self._session.touch()
        self._next()

    def _on_error(self, error: Exception) -> None:
        self._waiting.pop(0)
        self._jobs.failed.emit(error)
        self._session.runs_changed.emit()
        self._next()

    def _on_gain(self, point: tuple[Run, int, float]) -> None:
        run, iteration, gain = point
        run.gain_curve[iteration] = gain
        self._session.touch()

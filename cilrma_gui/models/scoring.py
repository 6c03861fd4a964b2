"""Putting each run's sources in the common order, and scoring them, between runs."""

from PySide6.QtCore import QObject, Signal

from cilrma.progress import Progress
from cilrma.runs import Run, can_score, gain_curve, match_sources
from cilrma.scoring import Scores, faint_sources
from cilrma.separation.history import History
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest


class Scoring(QObject):
    reordered = Signal(object, object)  # a run, and the order that its sources were just given
    remarked = Signal(str)
    idle = Signal()

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__()
        self._session, self._jobs = session, jobs
        self._waiting: list[Run] = []
        self._matcher = Latest(jobs, self._on_matched, self._on_error)
        self._tracer = Latest(jobs, self._on_gain, lambda _: None)  # the matcher has reported the same error
        session.replaced.connect(self._catch_up)
        session.restored.connect(self._on_restored)
        session.references_changed.connect(lambda: self._start_over(list(session.runs)))

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting)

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

    def _catch_up(self) -> None:
        """A workspace can have been saved between a run and its scoring."""
        recording = self._session.recording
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

        def work(_: Progress) -> tuple[list[int], Scores | None, list[str]]:
            order, scores = match_sources(recording, result, first)
            return order, scores, faint_sources(result.separator.reordered(order), result.mixture)

        self._matcher.request(work)

    def _on_matched(self, outcome: tuple[list[int], Scores | None, list[str]]) -> None:
        run, (order, scores, notes) = self._waiting.pop(0), outcome
        if notes:
            self.remarked.emit(" ".join(notes))
        run.result, run.scores = run.result.reordered(order), scores
        self.reordered.emit(run, order)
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

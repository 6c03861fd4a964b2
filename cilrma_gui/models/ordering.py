"""Putting a new result's tracks in the order of the other runs', and then keeping it."""

from PySide6.QtCore import QObject, Signal

from cilrma.evaluation.scoring import Scores
from cilrma.outputs.runs import match_sources, names_for, order_for
from cilrma.separation.run.results import Result
from cilrma_gui.models.iterations import Iterations
from cilrma_gui.models.scoring import Scoring
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs


class Ordering(QObject):
    """A run joins the session only once it is in order and scored, so that its tracks never change places."""

    kept = Signal()  # a run has joined the session

    def __init__(self, session: Session, iterations: Iterations, scoring: Scoring, jobs: Jobs) -> None:
        super().__init__()
        self._session, self._iterations, self._scoring, self._jobs = session, iterations, scoring, jobs
        self._waiting: list[Result] = []
        session.replaced.connect(self._forget)

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting)

    def admit(self, result: Result, *, has_history: bool, name: str = "") -> None:
        recording, runs = self._session.recording, self._session.runs
        assert recording is not None
        first = runs[0].result if runs else result
        self._waiting.append(result)

        def keep(outcome: tuple[list[int], Scores | None]) -> None:
            if result not in self._waiting:  # another recording is open
                return
            self._waiting.remove(result)
            order, scores = outcome
            run = self._session.new_run(result if order == sorted(order) else result.reordered(order))
            run.name, run.scores = name or run.name, scores
            every = [*self._session.runs, run]
            run.names, run.order = names_for(run, every), order_for(run, every)
            if has_history:
                self._iterations.hand_to(run, order)
            self._session.add(run)
            if self._session.recording is not recording:  # it has other references by now
                run.scores = None
                self._scoring.match(run)
            self.kept.emit()

        def fail(error: Exception) -> None:
            keep((list(range(result.separator.n_sources)), None))
            self._jobs.failed.emit(error)

        self._jobs.start(lambda _: match_sources(recording, result, first), keep, on_error=fail)

    def _forget(self) -> None:
        self._waiting.clear()

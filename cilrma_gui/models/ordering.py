"""Putting a new result's tracks in the order of the other runs', and then keeping it."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from cilrma.basics.progress import Progress
from cilrma.evaluation.scoring import Scores
from cilrma.outputs.carrying import Carried, carried, run_to_carry_from
from cilrma.outputs.runs import match_sources, names_for, order_for
from cilrma.separation.run.results import Result
from cilrma_gui.models.correcting import made_ready
from cilrma_gui.models.iterations import Iterations
from cilrma_gui.models.scoring import Scoring
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs


class Ordering(QObject):
    """A run joins the session only once it is in order and scored, so that its tracks never change places."""

    kept = Signal()  # a run has joined the session
    carried = Signal(int, int)  # after that: how many of an earlier run's edits it has got, and how many did not fit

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

        earlier = run_to_carry_from(runs, self._session.current)
        takes_edits = result.is_finished and not (result.is_imported or result.edits)
        corrected = replace(earlier) if earlier and takes_edits else None  # a copy, for the worker

        def arrange(progress: Progress) -> tuple[list[int], Scores | None, Carried | None]:
            order, scores = match_sources(recording, result, first)
            if corrected is None:
                return order, scores, None
            taken = carried(corrected, result if order == sorted(order) else result.reordered(order), progress)
            if taken.result.edits:
                _, scores = match_sources(recording, made_ready(taken.result), first)
            return order, scores, taken

        def keep(outcome: tuple[list[int], Scores | None, Carried | None]) -> None:
            if result not in self._waiting:  # another recording is open
                return
            self._waiting.remove(result)
            order, scores, taken = outcome
            run = self._session.new_run(result if order == sorted(order) else result.reordered(order))
            run.name, run.scores = name or run.name, scores
            every = [*self._session.runs, run]
            run.names, run.order = names_for(run, every), order_for(run, every)
            if taken:
                run.result, run.names, run.order = taken.result, taken.names, taken.order
            if has_history:
                self._iterations.hand_to(run, order)
            self._session.add(run)
            if self._session.recording is not recording:  # it has other references by now
                run.scores = None
                self._scoring.match(run)
            self.kept.emit()
            if taken:
                self.carried.emit(len(taken.result.edits), taken.n_lost)

        def fail(error: Exception) -> None:
            keep((list(range(result.separator.n_sources)), None, None))
            self._jobs.failed.emit(error)

        self._jobs.start(arrange, keep, on_error=fail)

    def _forget(self) -> None:
        self._waiting.clear()

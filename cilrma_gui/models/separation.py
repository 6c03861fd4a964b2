"""Starting and stopping runs, and the iteration that is on show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, QTimer, Signal

import cilrma
from cilrma.basics.progress import Progress
from cilrma.evaluation.scoring import Scores
from cilrma.outputs.runs import Run, match_sources, names_for, reheard, same_fit
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.findings import next_step
from cilrma.separation.run.history import History
from cilrma.separation.run.readiness import make_ready
from cilrma.separation.run.results import Result, Tally
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot
from cilrma_gui.models.scoring import Scoring
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Job, Jobs
from cilrma_gui.workers.latest import Latest

_REFRESH_MS = 250  # every iteration is kept, but the screen follows only this often
_REST_MS = 400  # of the polish's slider, before the run is scored again


@dataclass(frozen=True, eq=False)
class Shown:
    """A run at one of its iterations. Only the newest run has snapshots."""

    run: Run
    separator: AnySeparator
    iteration: int
    snapshot: Snapshot | None = None


class Separation(QObject):
    state_changed = Signal()  # a run started or ended
    shown_changed = Signal()
    kept = Signal()  # a run has joined the session

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__()
        self._session, self._jobs = session, jobs
        self.scoring = Scoring(session, jobs)
        self.shown: Shown | None = None
        self._queue: list[Settings] = []
        self._job: Job | None = None
        self._live: Tally | None = None  # from a job's first snapshot until its run is kept
        self._unmatched: list[Result] = []
        self._history = History()
        self._history_of: Run | None = None
        self._order: list[int] | None = None  # from the snapshots' sources to the run's
        self._iteration: int | None = None  # None follows the newest
        self._refresher = QTimer(self, singleShot=True, interval=_REFRESH_MS)
        self._refresher.timeout.connect(self._refresh)
        self._changed: Run | None = None
        self._origins: WeakKeyDictionary[AnySeparator, AnySeparator] = WeakKeyDictionary()
        self._rescorer = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rescorer.timeout.connect(self._rescore)
        self._relocator = Latest(jobs, self._on_relocated)
        session.replaced.connect(self._forget)
        session.current_changed.connect(lambda: self.show_iteration(None))
        self.scoring.reordered.connect(self._on_reordered)
        self.scoring.idle.connect(self._next)

    @property
    def is_running(self) -> bool:
        return self._job is not None or bool(self._queue or self._unmatched)

    @property
    def is_at_rest(self) -> bool:
        """No run is being made, put in order or changed."""
        return not (self.is_running or self.scoring.is_busy or self._changed)

    @property
    def job(self) -> Job | None:
        return self._job

    def set_polish(self, strength: float) -> None:
        """Of the current run, in place."""
        run = self._session.current
        if run and run.result.separator.has_polish and run.result.settings.polish != strength:
            result = run.result.with_polish(strength)
            self._origins[result.separator] = self.origin_of(run.result.separator)
            self._change(run, result)

    def set_layout(self, layout: str) -> None:
        """Likewise. A worker prepares it, since the filter must be worked out for the other microphones."""
        if (run := self._session.current) and run.result.can_switch_layout:
            self.scoring.give_way()
            self._relocator.replace(partial(_relocated, run, run.result, layout))

    def origin_of(self, separator: AnySeparator) -> AnySeparator:
        """As it was before `set_polish`."""
        return self._origins.get(separator, separator)

    def start(self, queue: Sequence[Settings]) -> None:
        """Run these after whatever is running."""
        if self._session.recording:
            self._queue += queue
            self._next()
            self.state_changed.emit()

    def adopt(self, result: Result, name: str) -> None:
        """Keep a result that was made elsewhere."""
        self._match(result, has_history=False, name=name)
        self.state_changed.emit()

    def stop(self) -> None:
        """The run in hand is kept as far as it got."""
        self._queue.clear()
        if self._job:
            self._jobs.stop(self._job)
        self.state_changed.emit()

    def show_iteration(self, iteration: int | None) -> None:
        self._iteration = iteration
        self._refresh()

    def with_model(self) -> Snapshot | None:
        """The snapshot nearest to the one on show that still has its source model."""
        if not (self.shown and self.shown.snapshot):
            return None
        return self._ordered(self._history.nearest(self.shown.iteration, with_factors=True))

    def _next(self) -> None:
        recording = self._session.recording
        if self._job or self._unmatched or self.scoring.is_busy or recording is None:
            return
        if not self._queue:
            if self._history_of in self._session.runs:
                assert self._history_of is not None
                self.scoring.trace(self._history_of, self._history)
            return
        self.scoring.give_way()
        settings = self._queue.pop(0)
        if fitted := same_fit(self._session.runs, settings):
            self._match(reheard(fitted.result, settings), has_history=fitted is self._history_of)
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

    def _on_relocated(self, outcome: tuple[Run, Result, str, Result]) -> None:
        run, before, layout, after = outcome
        if run.result is not before:  # its polish or its order has changed meanwhile
            self._relocator.request(partial(_relocated, run, run.result, layout))
        elif after is not before and run in self._session.runs:
            run.gain_curve = {}  # the true sources are those at other microphones now
            self._change(run, after)

    def _change(self, run: Run, result: Result) -> None:
        if run is not self._changed:
            self._rescore()
        run.result, run.scores, self._changed = result, None, run
        self._rescorer.start()
        self._refresh()
        self._session.touch()

    def _rescore(self) -> None:
        self._rescorer.stop()
        if run := self._changed:
            self._changed = None
            self.scoring.match(run)

    def _on_snapshot(self, settings: Settings, snapshot: Snapshot) -> None:
        if snapshot.iteration == 0:
            # The clock starts here, so that a wait for the compiler is not the method's time.
            self._live, self._iteration = Tally(settings), None
            self._history, self._history_of, self._order = History(), None, None
        assert self._live is not None and self._job is not None
        self._job.title = self._title(settings, snapshot)
        self._live.add(snapshot)
        self._history.add(snapshot)
        if not self._refresher.isActive():
            self._refresher.start()

    def _on_end(self, job: Job) -> None:
        if job is not self._job:
            return
        if job.is_stopping or job.error:
            self._queue.clear()
        result = self._live.result() if self._live else None
        self._job = None
        if result and (result.iterations or result.is_finished):
            self._match(result, has_history=True)
        else:
            self._live = None
        self._refresh()
        self._next()
        self.state_changed.emit()

    def _match(self, result: Result, *, has_history: bool, name: str = "") -> None:
        """A run joins the session only once it is in order and scored, so that its tracks never change places."""
        recording, runs = self._session.recording, self._session.runs
        assert recording is not None
        first = runs[0].result if runs else result
        self._unmatched.append(result)

        def keep(outcome: tuple[list[int], Scores | None]) -> None:
            if result not in self._unmatched:  # another recording is open
                return
            self._unmatched.remove(result)
            order, scores = outcome
            run = self._session.new_run(result if order == sorted(order) else result.reordered(order))
            run.name, run.scores = name or run.name, scores
            run.names = names_for(run, [*self._session.runs, run])
            if has_history:
                self._history_of, self._live = run, None
                self._on_reordered(run, order)
            self._session.add(run)
            if self._session.recording is not recording:  # it has other references by now
                run.scores = None
                self.scoring.match(run)
            self.kept.emit()
            self._next()
            self.state_changed.emit()

        def fail(error: Exception) -> None:
            keep((list(range(result.separator.n_sources)), None))
            self._jobs.failed.emit(error)

        self._jobs.start(lambda _: match_sources(recording, result, first), keep, on_error=fail)

    def _on_reordered(self, run: Run, order: list[int]) -> None:
        if run is self._history_of:
            self._order = [self._order[n] for n in order] if self._order else order
        self._refresh()

    def _forget(self) -> None:
        if self._job:
            self._job.cancel()
        self._queue.clear()
        self._unmatched.clear()
        self._job = self._live = self._history_of = self._changed = self.shown = None
        self._history = History()
        self.state_changed.emit()

    def _ordered(self, snapshot: Snapshot) -> Snapshot:
        fits = self._order and len(self._order) == snapshot.separator.n_sources  # another candidate's need not
        return snapshot.reordered(self._order) if self._order and fits else snapshot

    def _refresh(self) -> None:
        self._refresher.stop()
        run = self._session.new_run(self._live.result()) if self._live else self._session.current
        if run is None:
            self.shown = None
        elif self._live or run is self._history_of:
            last = run.result.iterations
            snapshot = self._ordered(self._history.nearest(last if self._iteration is None else self._iteration))
            separator = run.result.separator if snapshot.iteration == last else snapshot.separator
            self.shown = Shown(run, separator, snapshot.iteration, snapshot)
        else:
            self.shown = Shown(run, run.result.separator, run.result.iterations)
        self.shown_changed.emit()


def _relocated(run: Run, before: Result, layout: str, _: Progress) -> tuple[Run, Result, str, Result]:
    after = before.with_layout(layout)
    after.mics  # noqa: B018  this is what takes the time
    return run, before, layout, after

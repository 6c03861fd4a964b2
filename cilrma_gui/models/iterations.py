"""The iterations of the newest run, and the one that is on show."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal

from cilrma.outputs.runs import Run
from cilrma.separation.filters.edited import Edited
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.run.history import History
from cilrma.separation.run.results import Result, Tally
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot
from cilrma_gui.models.scoring import Scoring
from cilrma_gui.models.session import Session

_REFRESH_MS = 250  # every iteration is kept, but the screen follows only this often


@dataclass(frozen=True, eq=False)
class Shown:
    """A run at one of its iterations. Only the newest run has snapshots."""

    run: Run
    separator: AnySeparator
    iteration: int
    snapshot: Snapshot | None = None


class Iterations(QObject):
    shown_changed = Signal()

    def __init__(self, session: Session, scoring: Scoring) -> None:
        super().__init__()
        self._session, self._scoring = session, scoring
        self.shown: Shown | None = None
        self.owner: Run | None = None  # the run whose iterations these are
        self._live: Tally | None = None  # from a job's first snapshot until its run is kept
        self._history = History()
        self._order: list[int] | None = None  # from the snapshots' sources to the run's
        self._iteration: int | None = None  # None follows the newest
        self._refresher = QTimer(self, singleShot=True, interval=_REFRESH_MS)
        self._refresher.timeout.connect(self.refresh)
        session.replaced.connect(self._forget)
        session.current_changed.connect(lambda: self.show(None))
        session.result_changed.connect(self.refresh)
        scoring.reordered.connect(self._on_reordered)

    def show(self, iteration: int | None) -> None:
        is_last = iteration is not None and self.shown and iteration >= self.shown.run.result.iterations
        self._iteration = None if is_last else iteration  # a correction may add more
        self.refresh()

    def with_model(self) -> Snapshot | None:
        """The snapshot nearest to the one on show that still has its source model."""
        if not (self.shown and self.shown.snapshot) or isinstance(self.shown.separator, Edited):
            return None
        return self._ordered(self._history.nearest(self.shown.iteration, with_factors=True))

    def add(self, settings: Settings, snapshot: Snapshot) -> None:
        if snapshot.iteration == 0:
            # The clock starts here, so that a wait for the compiler is not the method's time.
            self._live, self._iteration = Tally(settings), None
            self._history, self.owner, self._order = History(), None, None
        assert self._live is not None
        self._live.add(snapshot)
        self._history.add(snapshot)
        if not self._refresher.isActive():
            self._refresher.start()

    def finish(self) -> Result | None:
        """What the run under way has come to, if that is worth keeping. It stays on show until `hand_to`."""
        result = self._live.result() if self._live else None
        if result and (result.iterations or result.is_finished):
            return result
        self._live = None
        return None

    def hand_to(self, run: Run, order: list[int]) -> None:
        """They belong to this run, whose sources were put in that order."""
        self.owner, self._live = run, None
        self._on_reordered(run, order)

    def trace(self) -> None:
        """Have them scored, for their run's SDR curve."""
        if self.owner and self.owner in self._session.runs:
            self._scoring.trace(self.owner, self._history)

    def refresh(self) -> None:
        self._refresher.stop()
        run = self._session.new_run(self._live.result()) if self._live else self._session.current
        if run is None:
            self.shown = None
        elif self._live or run is self.owner:
            last = run.result.iterations
            wanted = last if self._iteration is None else self._iteration
            snapshot = self._ordered(self._history.nearest(wanted))
            # Those that followed a correction are not kept, so the last stands for them.
            if snapshot.iteration == last or wanted > self._history.nearest(last).iteration:
                self.shown = Shown(run, run.result.separator, last, snapshot)
            else:
                self.shown = Shown(run, snapshot.separator, snapshot.iteration, snapshot)
        else:
            self.shown = Shown(run, run.result.separator, run.result.iterations)
        self.shown_changed.emit()

    def _on_reordered(self, run: Run, order: list[int]) -> None:
        if run is self.owner:
            self._order = [self._order[n] for n in order] if self._order else order
        self.refresh()

    def _ordered(self, snapshot: Snapshot) -> Snapshot:
        fits = self._order and len(self._order) == snapshot.separator.n_sources  # another candidate's need not
        return snapshot.reordered(self._order) if self._order and fits else snapshot

    def _forget(self) -> None:
        self._live = self.owner = self.shown = None
        self._history = History()

"""Which runs are being compared."""

from PySide6.QtCore import QObject, Signal

from cilrma import METHODS
from cilrma.outputs.runs import Run, not_yet_run
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.models.suiting import with_method

MOST_SHOWN = 8


class Comparison(QObject):
    changed = Signal()

    def __init__(self, session: Session, separation: Separation, preferences: Preferences) -> None:
        super().__init__()
        self._session, self._separation, self._preferences = session, separation, preferences
        self.selected: list[Run] = []
        self.order: list[int] = []  # run numbers, as the table is sorted
        session.runs_changed.connect(lambda: self.select([run for run in self.selected if run in session.runs]))
        session.current_changed.connect(self._include_current)

    def in_order(self, runs: list[Run]) -> list[Run]:
        places = {number: place for place, number in enumerate(self.order)}
        return sorted(runs, key=lambda run: (places.get(run.number, len(places)), run.number))

    def select(self, runs: list[Run]) -> None:
        if set(runs) != set(self.selected):
            self.selected = runs
            self.changed.emit()

    def step(self, direction: int) -> None:
        """Hear the next run: among the selected ones if there are several, else among all."""
        is_among_selected = len(self.selected) > 1
        runs = self.in_order(self.selected if is_among_selected else self._session.runs)
        current = self._session.current
        if runs:
            run = runs[(runs.index(current) + direction) % len(runs) if current in runs else 0]
            if not is_among_selected:
                self.select([run])
            self._session.set_current(run)

    def run_all_methods(self) -> bool:
        """But those that are in the table already. Returns whether any was missing."""
        settings, recording = self._preferences.settings, self._session.recording
        missing, made = not_yet_run(self._session.runs, [with_method(settings, one, recording) for one in METHODS])
        self.select(made)
        if made:
            self._session.set_current(made[-1])
        self._separation.start(missing)
        return bool(missing)

    def _include_current(self) -> None:
        if (run := self._session.current) and run not in self.selected:
            self.select([*self.selected, run][-MOST_SHOWN:])

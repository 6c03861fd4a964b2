"""The live curves of the run on show, and the way back to any of its iterations."""

from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from cilrma import METHODS
from cilrma.audio.recording import Recording
from cilrma.outputs.runs import Run, can_score
from cilrma.visuals import charts
from cilrma_gui.models.iterations import Iterations
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.session import Session
from cilrma_gui.plot_widgets.pane import Panel
from cilrma_gui.plot_widgets.pane_grid import PaneGrid
from cilrma_gui.tabs.separate.iteration_slider import IterationSlider
from cilrma_gui.widgets.basic import column, row
from cilrma_gui.widgets.fold import Fold

_COST = Panel("Negative log-likelihood", "", help="How badly the model fits. Lower is better.")
_INCONSISTENCY = Panel(
    "Inconsistency energy", "", help="What no real sound could have. Lower is better.", term="Inconsistency"
)
_GAIN = Panel("SDR gain", "", help="How much cleaner the tracks are.", term="SDR gain")
_STAGED = "Lower is better. Each stage has its own scale."
_WAITING = "Drawn live while it separates."


class Curves(QWidget):
    def __init__(
        self,
        grid: PaneGrid,
        slider: IterationSlider,
        session: Session,
        iterations: Iterations,
        preferences: Preferences,
    ) -> None:
        super().__init__()
        self._session, self._iterations = session, iterations
        self.grid, self.iteration = grid, slider
        for index in range(3):  # made now, or making them would stall the first run's first frame
            self.grid.pane(index).need_chart()
        self.fold = Fold("Curves", [self.grid, self.iteration], preferences, "shows_curves")
        self.fold.changed.connect(self._refresh)
        self.setLayout(column(row(self.fold, None, self.iteration), self.grid, grow=self.grid, gap=2))
        self._soon = QTimer(self, singleShot=True, interval=30)  # not in one spell with the lanes
        self._soon.timeout.connect(self._refresh)
        for signal in (iterations.shown_changed, session.runs_changed):
            signal.connect(self._soon.start)

    def showEvent(self, event: QShowEvent) -> None:
        self._soon.start()

    def _refresh(self) -> None:
        recording, shown = self._session.recording, self._iterations.shown
        if recording is None or not (self.isVisible() and self.fold.is_open):
            return
        panels = _panels(recording, shown.run if shown else None)
        self.grid.set_panels(panels, len(panels))
        is_past = shown is not None and shown.iteration < shown.run.result.iterations
        for pane in self.grid.panes:
            pane.need_chart().set_cursor(shown.iteration if shown and is_past else None)


def _panels(recording: Recording, run: Run | None) -> list[Panel]:
    if run is None or run.result.is_imported:
        text = "Tracks from files have no curves." if run else _WAITING
        return [replace(one, content=text) for one in [_COST, _INCONSISTENCY] + [_GAIN] * bool(recording.references)]
    trace = replace(run.trace(), label="")
    is_staged = METHODS[run.result.settings.method].is_staged
    inconsistency = charts.inconsistency_chart([trace])
    panels = [
        replace(_COST, content=charts.staged_cost_chart(trace), help=_STAGED if is_staged else _COST.help),
        replace(_INCONSISTENCY, content=replace(inconsistency, marks=[(at, "") for at, _ in inconsistency.marks])),
    ]
    if not recording.references:
        return panels
    if not can_score(recording, run.result):
        text = f"Scores need as many tracks as true sources: {len(recording.references)}."
        return [*panels, replace(_GAIN, content=text)]
    if not run.scores:
        return [*panels, replace(_GAIN, content="Scored when the run has ended.")]
    mean = run.scores.mean("sdr_improvement")
    chart = charts.gain_chart(trace, run.gain_curve | {run.result.iterations: mean})
    return [*panels, replace(_GAIN, content=chart, detail=f"{mean:.1f} dB" + ", on an excerpt" * run.scores.is_excerpt)]

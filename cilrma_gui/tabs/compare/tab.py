"""The runs side by side."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QStackedLayout, QWidget

from cilrma.audio.signal import Difference
from cilrma.outputs.runs import Run
from cilrma.visuals import charts, spectrograms
from cilrma.visuals.charts import Chart
from cilrma.visuals.figure_files import Spectrogram
from cilrma_gui.commands import Commands
from cilrma_gui.models.blind import common_sources, stimuli
from cilrma_gui.models.comparison import MOST_SHOWN
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.plot_widgets.pane import Panel
from cilrma_gui.plot_widgets.pane_grid import PaneGrid
from cilrma_gui.plot_widgets.view_bar import ViewBar
from cilrma_gui.tabs.compare.answers import AnswersView
from cilrma_gui.tabs.compare.run_view import RunView
from cilrma_gui.tabs.compare.toolbar import CompareToolbar
from cilrma_gui.widgets.basic import ElidedLabel, card, column, combo, holder, label, set_items

_ABOUT = "Every run that you make is kept here, to be compared by ear and by number.\n"
_OPEN, _RUN = (
    "Open a recording in the Separate tab first.",
    "Press Compare all methods, or add another program's tracks.",
)


class CompareTab(QWidget):
    def __init__(self, bench: Workbench, commands: Commands) -> None:
        super().__init__()
        self._bench = bench
        self.table = RunView(bench.session, bench.comparison, bench.editing)
        self.pictures, self.curves = PaneGrid(bench), PaneGrid(bench)
        self.toolbar = CompareToolbar(bench, commands, self.table.rename_current)
        self._costs = combo("Costs to show", {}, "Costs share an axis only with the same source model and STFT.")
        self._costs.activated.connect(self._refresh)
        self.curves.pane(0).extras.insertWidget(0, self._costs)
        plots = QSplitter(childrenCollapsible=False, handleWidth=6)
        self.hint = ElidedLabel("muted")
        plots.addWidget(holder(column(self.hint, self.pictures, ViewBar(self.pictures), grow=self.pictures, gap=4)))
        plots.addWidget(self.curves)
        plots.setSizes([7500, 2500])
        whole = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=6)
        whole.addWidget(self.table)
        whole.addWidget(plots)
        whole.setSizes([3600, 6400])
        self._empty = label(role="prose")
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedLayout()
        self._pages.addWidget(card(self._empty))
        self._pages.addWidget(whole)
        self.answers, views = AnswersView(bench, commands.analyse_answers), QStackedLayout(self)
        views.addWidget(holder(column(self.toolbar, self._pages, grow=self._pages, gap=6)))
        views.addWidget(self.answers)
        bench.answers.changed.connect(lambda: views.setCurrentIndex(bench.answers.analysis is not None))
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._refresh)
        self._drawn: object = None
        for signal in (
            bench.session.runs_changed,
            bench.session.current_changed,
            bench.comparison.changed,
            bench.listening.changed,
        ):
            signal.connect(self._soon.start)

    def figure_panels(self) -> list[Chart | Spectrogram]:
        """With whole titles, and with every cost chart, of which the tab has room for one."""
        if self._bench.answers.analysis:
            return self.answers.charts.figure_panels()
        runs, index = self._on_show()
        traces = _traces(runs)
        titles = {title: f"{run.title}, source {index + 1}" for run in runs for title in (run.title, run.short_title)}
        drawn = [replace(one, title=titles.get(one.title, one.title)) for one in self.pictures.figure_panels()]
        return [*drawn, *charts.cost_charts(traces), charts.inconsistency_chart(traces)] if runs else []

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _on_show(self) -> tuple[list[Run], int]:
        """The runs, and the index of the source."""
        comparison = self._bench.comparison
        return comparison.in_order(comparison.selected)[:MOST_SHOWN], max(self._bench.listening.runs.digit - 1, 0)

    def _refresh(self) -> None:
        bench = self._bench
        if not self.isVisible():
            return
        self._pages.setCurrentIndex(bool(bench.session.runs))
        self._empty.setText(_ABOUT + (_RUN if bench.session.recording else _OPEN))
        self.table.sync()
        (runs, index), pair = self._on_show(), bench.listening.runs.difference
        self.hint.setText(
            f"Showing source {index + 1}. Hearing {bench.listening.runs.describe()}.   ↑↓ run, 0–9 source"
        )
        people = bench.session.current.result.people if bench.session.current else ()
        state = [(run.result, run.name) for run in runs], index, self._costs.currentIndex(), pair, people
        if state == self._drawn:
            return
        self._drawn = state
        # A polished track can be drawn only as it sounds, so beside one all are.
        as_heard = any(run.result.choice or run.result.is_imported for run in runs)
        panels = [
            self._panel(run, index, run.title if len(runs) < 3 else run.short_title, as_heard) for run in runs
        ] or [Panel("Spectrograms", "Select runs in the table.")]
        if pair and index in common_sources(pair):
            panels.append(_difference_panel(*pair, index))
        self.pictures.set_panels(panels, len(panels) if len(panels) <= 3 else math.ceil(len(panels) / 2))
        traces = _traces(runs)
        none = "Tracks from files have no curves." if runs else "Select runs in the table."
        costs = charts.cost_charts(traces) or [Chart("Cost", "", "")]
        set_items(self._costs, {n: chart.title.removeprefix("Cost: ") for n, chart in enumerate(costs)})
        self._costs.setVisible(len(costs) > 1)
        cost, inconsistency = (
            Panel.of(replace(chart, has_legend=False, placeholder=none))
            for chart in (costs[self._costs.currentIndex()], charts.inconsistency_chart(traces))
        )
        self.curves.set_panels([replace(cost, title="Cost") if len(costs) > 1 else cost, inconsistency])

    def _panel(self, run: Run, heard: int, title: str, as_heard: bool) -> Panel:
        """`heard` is a track of the current run."""
        result, bench = run.result, self._bench
        index = run.track_like(bench.session.current or run, heard)
        if index is None or index >= result.separator.n_sources + result.separator.has_background:
            return Panel(title, f"This run has no source {heard + 1}.", colour=run.colour)
        return Panel(
            title,
            (spectrograms.as_heard if as_heard else spectrograms.of_source)(result.separator, result.mixture, index),
            colour=run.colour,
            play=partial(self._play, run, index + 1),
            is_playing=lambda: run is bench.session.current and bench.listening.runs.is_playing(index + 1),
        )

    def _play(self, run: Run, digit: int) -> None:
        session, listening = self._bench.session, self._bench.listening
        if run is session.current:
            listening.runs.toggle(digit)
        else:
            session.set_current(run)
            listening.choose(digit)


def _traces(runs: list[Run]) -> list[charts.Trace]:
    return [run.trace() for run in runs if not run.result.is_imported]


def _difference_panel(first: Run, second: Run, index: int) -> Panel:
    audio = Difference(*(one.audio for one in stimuli((first, second), index)))
    return Panel(f"{first.number} minus {second.number}", spectrograms.beside_tracks(audio, first.result.separator))

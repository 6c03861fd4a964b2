"""The grid of settings on the left, the box plots on the right."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QSplitter, QStackedLayout, QWidget

import cilrma_assets
from cilrma.basics.words import counted
from cilrma.evaluation.scoring import MEASURES
from cilrma.sweep.grid import MOST_SETTINGS
from cilrma.sweep.report import save_boxes
from cilrma.sweep.store import Row
from cilrma.visuals.figure_files import FIGURE_SUFFIXES
from cilrma_gui.models.sweeping import Sweeping
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.tabs.sweep.box_view import BoxView
from cilrma_gui.tabs.sweep.grid_form import GridForm
from cilrma_gui.theme import swatch
from cilrma_gui.widgets import files
from cilrma_gui.widgets.basic import (
    ElidedLabel,
    button,
    card,
    clear,
    column,
    combo,
    holder,
    label,
    row,
    scrolling,
    set_items,
)
from cilrma_gui.widgets.results_table import ResultsTable

_ABOUT = "A sweep runs every ticked setting on every mixture, and draws the paper's grid of box plots.\n"
_ADD = "Add folders that hold mixture.wav and source1.wav, source2.wav, …, or add the demos."
_START = "Tick the values to try, and press Start."
_HINT = "Click a dot to run it again in Compare, and hear it."
_LEGEND_COLUMNS = 4


def _roughly(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds / 5), 1) * 5} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class SweepTab(QWidget):
    def __init__(self, bench: Workbench, show_compare: Callable[[], object]) -> None:
        super().__init__()
        self._bench, self._show_compare = bench, show_compare
        self.sweeping = sweeping = Sweeping(bench)
        self._mixtures, self.estimate, self._place = ElidedLabel("heading"), ElidedLabel(), ElidedLabel("muted")
        adders = row(
            button(
                "Add folder…",
                self._add_folder,
                tip="A folder with mixture.* and sourceN.*, or a folder of such folders.",
            ),
            button("Add demos", partial(sweeping.add_folder, cilrma_assets.FOLDER / "demos")),
            button("New", sweeping.clear, tip="Start another sweep. This one stays on disk."),
        )
        self.form = GridForm(sweeping)
        self._choices = holder(column(card(self._mixtures, adders), card(self.form), None, gap=6))
        self.start = button("Start", self._start_or_pause, role="primary")
        self._open = button("Open a sweep…", self._open_sweep, tip="Opens a sweep made here or with `cilrma sweep`.")
        for big in (self.start, self._open):
            big.setMinimumHeight(32)
        sheet = scrolling(column(self._choices))
        side = holder(column(sheet, self.estimate, row(self.start, self._open, gap=6), grow=sheet, gap=6))
        side.setFixedWidth(self.form.sizeHint().width() + 44)
        self.measure = combo("Measure", MEASURES, "What the boxes show: the mean over a run's sources.")
        self.measure.currentIndexChanged.connect(lambda: sweeping.set_measure(self.measure.currentData()))
        self.worst = button("Hear the worst run", self._hear_worst, tip="Runs the lowest dot again in Compare.")
        self._export = button("Export figure…", self.export_figure)
        self.view, self._readout, self._legend = BoxView(), ElidedLabel("muted"), QGridLayout()
        self._legend_entries: list[tuple[str, str]] = []
        self._legend.setVerticalSpacing(2)
        self.view.picked.connect(self._rerun)
        self.view.pointed.connect(self._describe)
        plots, self._empty = scrolling(column(self.view)), label(role="prose", wrap=True)
        plots.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedLayout()
        self._pages.addWidget(self._empty)
        self.baseline, self.differences = combo("Baseline", {}), ResultsTable("Differences from the baseline")
        self.baseline.activated.connect(lambda: sweeping.set_baseline(self.baseline.currentText()))
        head = row(label("Difference from", "heading"), self.baseline, None, button("Export table…", self.export_table))
        both = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=6)
        both.addWidget(holder(column(plots, self._legend, self._readout, grow=plots, gap=4)))
        both.addWidget(holder(column(head, self.differences, grow=self.differences, gap=4)))
        both.setSizes([6000, 4000])
        self._pages.addWidget(both)
        results = card(
            row(self.measure, self._place, self.worst, self._export, grow=self._place), self._pages, grow=self._pages
        )
        self.setLayout(row(side, results, grow=results, gap=6))
        sweeping.changed.connect(self._refresh)
        sweeping.arranged.connect(self._show_boxes)
        self._describe(None)
        self._refresh()

    def export_figure(self) -> None:
        if boxes := self.sweeping.boxes:
            files.export_file(
                self,
                self._bench,
                "box-plots",
                FIGURE_SUFFIXES,
                partial(save_boxes, boxes=boxes, measure=self.sweeping.measure),
            )

    def export_table(self) -> None:
        if table := self.sweeping.differences:
            files.export_file(self, self._bench, "differences", [".csv", ".tex"], table.write)

    def _add_folder(self) -> None:
        if folder := files.choose_folder(
            self, self._bench.preferences, "A folder with mixture.* and sourceN.*, or a folder of them"
        ):
            self._bench.preferences.set_folder(folder.parent)  # the results do not belong among the input
            self.sweeping.add_folder(folder)

    def _open_sweep(self) -> None:
        if folder := files.choose_folder(self, self._bench.preferences, "The folder of a sweep"):
            self.sweeping.open(folder)

    def _start_or_pause(self) -> None:
        self.start.setFocus()  # commits what was typed in a field
        if self.sweeping.is_running:
            self.sweeping.pause()
        elif folder := self.sweeping.folder or files.choose_folder(
            self, self._bench.preferences, "A folder for the results"
        ):
            self.sweeping.start(folder)

    def _rerun(self, picked: Row) -> None:
        self.sweeping.rerun(picked, self._show_compare)

    def _hear_worst(self) -> None:
        if self.sweeping.boxes and (worst := self.sweeping.boxes.lowest()):
            self._rerun(worst)

    def _describe(self, pointed: Row | None) -> None:
        if pointed is None:
            self._readout.setText(_HINT)
        else:
            value = getattr(pointed.measured, self.sweeping.measure)
            self._readout.setText(
                "" if value is None else f"{value:.1f} dB: {pointed.mixture.name}, {pointed.description}"
            )

    def _refresh(self) -> None:
        sweeping = self.sweeping
        names = ", ".join(folder.name for folder in sweeping.sizes)
        self._mixtures.setText(f"Mixtures ({len(sweeping.sizes)}): {names}" if names else "No mixtures yet")
        self._empty.setText(_ABOUT + (_START if names else _ADD))
        if not sweeping.grid:
            self.estimate.setText(f"Tick a value in every group, up to {MOST_SETTINGS:,} settings.")
        elif not sweeping.n_runs:
            self.estimate.setText(f"{counted(len(sweeping.grid), 'run')} for each mixture")
        elif not sweeping.n_missing:
            self.estimate.setText(f"All {sweeping.n_runs} runs are done")
        else:
            self.estimate.setText(
                f"{sweeping.n_missing} of {sweeping.n_runs} runs to do, about {_roughly(sweeping.seconds_left())}"
            )
        is_begun = 0 < sweeping.n_missing < sweeping.n_runs
        self.start.setText("Pause" if sweeping.is_running else "Resume" if is_begun else "Start")
        self.start.setEnabled(sweeping.is_running or sweeping.n_missing > 0)
        for part in (self._choices, self._open):
            part.setEnabled(not sweeping.is_running)
        for part in (self.worst, self._export):
            part.setEnabled(bool(sweeping.boxes and sweeping.boxes.cells))
        self._place.setText(f"Results are in the folder {sweeping.folder.name}" if sweeping.folder else "")

    def _show_boxes(self) -> None:
        boxes = self.sweeping.boxes
        if not self.view.underMouse():
            self._describe(None)
        self._pages.setCurrentIndex(bool(boxes and (boxes.cells or self.sweeping.is_running)))
        if boxes is None:
            return
        self.view.set_grid(boxes)
        set_items(self.baseline, {text: text for text, _ in boxes.legend}, self.sweeping.baseline)
        if table := self.sweeping.differences:
            self.differences.set_table(table)
        if boxes.legend != self._legend_entries:
            self._legend_entries = boxes.legend
            clear(self._legend)
            for place, (text, colour) in enumerate(boxes.legend):
                dot, name = label(), ElidedLabel()
                dot.setPixmap(swatch(colour).pixmap(13, 13))
                name.setText(f"{place + 1}  {text}")
                self._legend.addWidget(holder(row(dot, name, grow=name, gap=4)), *divmod(place, _LEGEND_COLUMNS))

"""What the answers of a listening study show."""

from collections.abc import Callable

from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from cilrma.studies import report
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.plot_widgets.pane import Panel
from cilrma_gui.plot_widgets.pane_grid import PaneGrid
from cilrma_gui.widgets import files
from cilrma_gui.widgets.basic import ElidedLabel, button, card, column, label, row, scrolling
from cilrma_gui.widgets.results_table import ResultsTable


class AnswersView(QWidget):
    def __init__(self, bench: Workbench, choose_files: Callable[[], object]) -> None:
        super().__init__()
        self._bench, self._source = bench, ElidedLabel("heading")
        self.screening, self.charts, self.tables = label(wrap=True), PaneGrid(bench), QTabWidget(documentMode=True)
        self.tables.tabBar().setDrawBase(False)
        self.tables.tabBar().setAccessibleName("Tables")
        self.back = button("Back to the runs", bench.answers.close, icon_name="arrow-left")
        tip = "Writes the tables as CSV and LaTeX, and the figure as PDF and PNG."
        self.export = button("Export the report…", self._export, tip=tip, role="primary")
        bar = row(
            self.back, self._source, button("Other answers…", choose_files), self.export, grow=self._source, gap=6
        )
        both = QSplitter(childrenCollapsible=False, handleWidth=6)
        both.addWidget(self.charts)
        both.addWidget(card(self.tables))
        both.setSizes([4000, 6000])
        notes = scrolling(column(self.screening, None))
        notes.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 4)
        self.setLayout(column(bar, both, card(notes), grow=both, gap=6))
        bench.answers.changed.connect(self._show)

    def _show(self) -> None:
        answers = self._bench.answers
        if (analysis := answers.analysis) is None:
            return
        self._source.setText(answers.name)
        self.screening.setText(" ".join([report.screening(analysis), *analysis.notes]))
        self.charts.set_panels(list(map(Panel.of, report.charts(analysis))) or [Panel("Ratings", "Nobody is left.")])
        while old := self.tables.widget(0):
            self.tables.removeTab(0)
            old.deleteLater()
        for table in report.tables(analysis).values():
            self.tables.addTab(view := ResultsTable(table.title), table.title)
            view.set_table(table)
        self.export.setEnabled(self.tables.count() > 0)

    def _export(self) -> None:
        bench, analysis = self._bench, self._bench.answers.analysis
        folder = files.choose_folder(self, bench.preferences, "A folder for the tables and the figure")
        if analysis and folder and files.may_write(self, bench, paths := report.paths_in(folder, analysis)):
            leftovers = report.left_over(folder, analysis)
            bench.documents.write(
                paths[0], lambda _: report.write_report(folder, analysis, overwrite=True), paths[1:], leftovers
            )

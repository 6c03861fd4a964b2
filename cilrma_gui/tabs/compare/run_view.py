"""The table of runs, kept in step with the selection and with the run that is heard."""

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QModelIndex, QSortFilterProxyModel, Qt
from PySide6.QtWidgets import QHeaderView, QTableView

from cilrma.outputs.runs import Run
from cilrma_gui.models.comparison import Comparison
from cilrma_gui.models.editing import Editing
from cilrma_gui.models.run_table import NAME_COLUMN, SCORE_COLUMNS, SETTINGS_COLUMN, SORT_ROLE, RunTable
from cilrma_gui.models.session import Session

_Flag = QItemSelectionModel.SelectionFlag


class RunView(QTableView):
    def __init__(self, session: Session, comparison: Comparison, editing: Editing) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self._session, self._comparison, self._is_syncing = session, comparison, False
        self._table = RunTable(session, editing)
        self._sorted = QSortFilterProxyModel(self, sortRole=SORT_ROLE)
        self._sorted.setSourceModel(self._table)
        self.setModel(self._sorted)
        self.setAccessibleName("Runs")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setEditTriggers(QTableView.EditTrigger.DoubleClicked | QTableView.EditTrigger.EditKeyPressed)
        self.setSortingEnabled(True)
        self.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setResizeContentsPrecision(12)  # about the rows in sight
        header.setSectionResizeMode(SETTINGS_COLUMN, QHeaderView.ResizeMode.Stretch)
        header.sortIndicatorChanged.connect(self.sync)
        self.selectionModel().selectionChanged.connect(self._on_selected)
        self.selectionModel().currentRowChanged.connect(self._on_current)

    def rename_current(self) -> None:
        self.edit(self.currentIndex().siblingAtColumn(NAME_COLUMN))

    def sync(self) -> None:
        if self._is_syncing:
            return
        session, comparison = self._session, self._comparison
        self._is_syncing = True
        self._table.sync()
        comparison.order = [self._run(self._sorted.index(line, 0)).number for line in range(self._sorted.rowCount())]
        selection = QItemSelection()
        for run in comparison.selected:
            if run in self._table.runs:
                selection.select(self._index(run), self._index(run))
        self.selectionModel().select(selection, _Flag.ClearAndSelect | _Flag.Rows)
        if session.current in self._table.runs and self.state() != QTableView.State.EditingState:
            assert session.current is not None
            self.selectionModel().setCurrentIndex(self._index(session.current), _Flag.NoUpdate)
        for column in range(self._table.columnCount()):
            self.setColumnHidden(
                column, column in SCORE_COLUMNS and not (session.recording and session.recording.references)
            )
            if column != SETTINGS_COLUMN:
                wanted = max(self.sizeHintForColumn(column) + 12, self.horizontalHeader().sectionSizeHint(column))
                self.setColumnWidth(column, min(wanted, 320))
        self._is_syncing = False

    def _run(self, index: QModelIndex) -> Run:
        return self._table.runs[self._sorted.mapToSource(index).row()]

    def _index(self, run: Run) -> QModelIndex:
        return self._sorted.mapFromSource(self._table.index(self._table.runs.index(run), NAME_COLUMN))

    def _on_selected(self) -> None:
        if not self._is_syncing:
            self._is_syncing = True
            selected = [self._run(index) for index in self.selectionModel().selectedRows()]
            current = self._run(self.currentIndex()) if self.currentIndex().isValid() else None
            self._comparison.select(selected)
            if selected:
                self._session.set_current(current if current in selected else selected[0])
            self._is_syncing = False
            self.viewport().update()

    def _on_current(self, index: QModelIndex) -> None:
        if index.isValid() and self.selectionModel().isRowSelected(index.row()):
            self._on_selected()

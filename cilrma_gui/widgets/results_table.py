"""A table of results, with the sentence on how they were computed."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QTableView, QWidget

from cilrma.evaluation.tables import Table
from cilrma_gui.widgets.basic import column, label

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_WIDEST = 330


class _Model(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.headings: list[str] = []
        self.texts: list[list[str]] = []

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.texts)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        is_heading = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.headings[section] if is_heading else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        return self.texts[index.row()][index.column()] if role == Qt.ItemDataRole.DisplayRole else None


class ResultsTable(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.model, self._method = _Model(self), label(role="help", wrap=True)
        self._view = view = QTableView(showGrid=False, wordWrap=False)
        view.setAlternatingRowColors(True)
        view.setModel(self.model)
        view.setAccessibleName(name)
        view.setTabKeyNavigation(False)
        view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        view.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = view.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        header.setDefaultSectionSize(self.fontMetrics().horizontalAdvance("Listeners") + 20)
        header.setResizeContentsPrecision(50)
        self.setLayout(column(view, self._method, grow=view, gap=3))

    def set_table(self, table: Table) -> None:
        self.model.beginResetModel()
        self.model.headings, self.model.texts = list(table.columns.values()), table.texts()
        self.model.endResetModel()
        self._method.setText(table.method)
        for index in range(len(table.columns) - 1):  # the last takes what is left
            self._view.resizeColumnToContents(index)
            self._view.setColumnWidth(index, min(self._view.columnWidth(index) + 6, _WIDEST))

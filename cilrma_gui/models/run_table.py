"""The session's runs as a Qt table model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont

from cilrma import METHODS
from cilrma.basics.words import counted
from cilrma.evaluation.scoring import MEASURES, METRIC
from cilrma.lessons.texts import defined
from cilrma.outputs.runs import Run
from cilrma_gui.models.editing import Editing
from cilrma_gui.models.session import Session
from cilrma_gui.theme import swatch

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
SORT_ROLE = Role.UserRole
NAME_COLUMN, SETTINGS_COLUMN = 1, 2
_ROOT = QModelIndex()


@dataclass(frozen=True)
class _Column:
    title: str
    tip: str
    cell: Callable[[Run], tuple[str, Any]]  # the text, and what to sort by


def _settings(run: Run) -> tuple[str, str]:
    result = run.result
    if result.is_imported:
        return ("Tracks from files. " + " ".join(result.notes),) * 2
    method = METHODS[result.settings.method].label
    summary = result.used_settings.summary()
    summary += f"; {counted(len(run.result.edits), 'correction')}" * bool(run.result.edits)
    text = summary if run.name == method else f"{method}; {summary}"
    if not result.is_finished:
        text = f"Stopped at {result.iterations}; {text}"
    return text, text


def _figure(value: float, form: str) -> tuple[str, float]:
    return ("–", math.inf) if math.isnan(value) else (f"{value:{form}}", value)


def _score(measure: str, run: Run) -> tuple[str, float]:
    if run.scores is None or getattr(run.scores, measure) is None:
        return "–", -1e9
    mean, each = (run.scores.mean(measure), " / ".join(f"{value:.1f}" for value in getattr(run.scores, measure)))
    return f"{mean:.1f}  ({each})", mean


_COLUMNS = (
    _Column("Run", "Its number and its colour in every plot.", lambda run: (str(run.number), run.number)),
    _Column("Name", "Double-click or press F2 to rename.", lambda run: (run.name, run.name.casefold())),
    _Column("Settings", "Window, shift, bases, seed and iterations.", _settings),
    _Column("Time (s)", "With live pictures and curves.", lambda run: _figure(run.result.seconds, ".1f")),
    _Column("Inconsistency", defined("Inconsistency"), lambda run: _figure(run.result.final_inconsistency, ".2%")),
    *(
        _Column(
            f"{name} (dB)",
            f"{defined(name.split()[0])} Mean (and each source). SDR, SIR and SAR: {METRIC}.",
            partial(_score, key),
        )
        for key, name in MEASURES.items()
    ),
)
SCORE_COLUMNS = range(len(_COLUMNS) - len(MEASURES), len(_COLUMNS))


class RunTable(QAbstractTableModel):
    def __init__(self, session: Session, editing: Editing) -> None:
        super().__init__()
        self._session, self._editing = session, editing
        self.runs: list[Run] = []

    def sync(self) -> None:
        """Row by row, so that a name that is being typed survives a run that ends meanwhile."""
        for line in reversed(range(len(self.runs))):
            if self.runs[line] not in self._session.runs:
                self.beginRemoveRows(_ROOT, line, line)
                del self.runs[line]
                self.endRemoveRows()
        if added := self._session.runs[len(self.runs) :]:
            self.beginInsertRows(_ROOT, len(self.runs), len(self.runs) + len(added) - 1)
            self.runs += added
            self.endInsertRows()
        if self.runs:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.runs) - 1, len(_COLUMNS) - 1))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.runs)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Role.InitialSortOrderRole and section in SCORE_COLUMNS:
            return Qt.SortOrder.DescendingOrder.value  # the best first
        return {int(Role.DisplayRole): _COLUMNS[section].title, int(Role.ToolTipRole): _COLUMNS[section].tip}.get(role)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return (
            super().flags(index) | Qt.ItemFlag.ItemIsEditable if index.column() == NAME_COLUMN else super().flags(index)
        )

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        run = self.runs[index.row()]
        if role in (Role.DisplayRole, Role.EditRole, SORT_ROLE):
            return _COLUMNS[index.column()].cell(run)[role == SORT_ROLE]
        if role == Role.ToolTipRole and index.column() == SETTINGS_COLUMN:
            return _settings(run)[0]
        if role == Role.DecorationRole and index.column() == 0:
            return swatch(run.colour)
        if role == Role.FontRole and index.column() <= NAME_COLUMN and run is self._session.current:
            font = QFont()
            font.setBold(True)
            return font
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        self._editing.rename_run(self.runs[index.row()], str(value))
        return True

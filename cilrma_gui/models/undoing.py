"""The steps that Edit → Undo takes back, and Redo makes again."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

Value = TypeVar("Value")


class _Change(QUndoCommand):
    def __init__(self, text: str, put: Callable[..., object], before: object, after: object, gesture: Hashable) -> None:
        super().__init__(text)
        self._put, self._before, self._after, self._gesture = put, before, after, gesture

    def id(self) -> int:
        return -1 if self._gesture is None else 0

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Change) or other._gesture != self._gesture:
            return False
        self._after = other._after
        self.setObsolete(self._after == self._before)
        return True

    def redo(self) -> None:
        self._put(self._after)

    def undo(self) -> None:
        self._put(self._before)


class Undoing(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.stack = QUndoStack(self)
        self._n_gestures = 0
        self.stack.indexChanged.connect(self.changed)

    def change(
        self, text: str, put: Callable[[Value], object], before: Value, after: Value, *, is_held: bool = False
    ) -> None:
        """Calls `put(after)` now and on Redo, and `put(before)` on Undo. `text` goes on from "Undo".

        Changes with one text that come while the mouse `is_held` are one step, until `let_go`.
        """
        if after != before:
            self.stack.push(_Change(text, put, before, after, (text, self._n_gestures) if is_held else None))

    def let_go(self) -> None:
        self._n_gestures += 1

    def clear(self) -> None:
        self.stack.clear()

"""Reaching controls by keyboard, and sharing the keys between them and the transport."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import QEvent, QObject, Qt, Slot
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QBoxLayout,
    QComboBox,
    QLayout,
    QLineEdit,
    QMainWindow,
    QWidget,
)


class KeyboardAccess(QObject):
    """Space and the arrows belong to the transport, so Enter presses a button or opens a list.

    A text field keeps all its keys. Only the focused widget is watched: a filter on the whole app is slow.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        app.focusChanged.connect(self._watch)

    @Slot(QWidget, QWidget)
    def _watch(self, _: QWidget | None, focused: QWidget | None) -> None:
        if isinstance(focused, QAbstractButton | QComboBox | QAbstractSpinBox | QLineEdit):
            focused.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent):
            return False
        is_text = isinstance(watched, QAbstractSpinBox | QLineEdit) or (
            isinstance(watched, QComboBox) and watched.isEditable()
        )
        if is_text and event.type() == QEvent.Type.ShortcutOverride:
            if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
                event.accept()
                return True
        elif (
            not is_text
            and event.type() == QEvent.Type.KeyPress
            and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        ):
            if isinstance(watched, QComboBox):
                watched.showPopup()
            elif isinstance(watched, QAbstractButton):
                watched.click()
            return True
        return False


def order_tab_stops(window: QMainWindow) -> None:
    """As they are laid out. Qt goes by when they were made, and panes and a lesson's controls come late."""
    for first, second in pairwise([*_tab_stops(window.centralWidget()), *_tab_stops(window.statusBar())]):
        QWidget.setTabOrder(first, second)


def _tab_stops(widget: QWidget | None) -> Iterator[QWidget]:
    if widget is None or not widget.isVisible():
        return
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy():
        yield widget
        return
    if layout := widget.layout():
        children = list(_laid_out(layout))
    else:  # tabs, splitters and scroll areas
        children = sorted(
            (one for one in widget.children() if isinstance(one, QWidget)), key=lambda one: (one.y(), one.x())
        )
    for child in children:
        yield from _tab_stops(child)


def _laid_out(layout: QLayout) -> Iterator[QWidget]:
    """From the top left. A nested layout is one piece, so that a side panel is finished before its neighbour."""
    items = [item for index in range(layout.count()) if (item := layout.itemAt(index))]
    for item in (
        items
        if isinstance(layout, QBoxLayout)
        else sorted(items, key=lambda one: (one.geometry().top(), one.geometry().left()))
    ):
        if widget := item.widget():
            yield widget
        elif nested := item.layout():
            yield from _laid_out(nested)

"""Sharing the keys between the transport and the control that has the focus."""

from PySide6.QtCore import QEvent, QObject, Qt, Slot
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QApplication, QComboBox, QLineEdit, QWidget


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

"""A heading that folds widgets away, and remembers that."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QToolButton, QWidget

from cilrma_gui.models.preferences import Preferences
from cilrma_gui.theme import icon
from cilrma_gui.widgets.basic import described, with_role


class Fold(QToolButton):
    changed = Signal()

    def __init__(
        self, title: str, parts: Sequence[QWidget], preferences: Preferences, key: str, *, is_open: bool = True
    ) -> None:
        super().__init__(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setText(title)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        with_role(described(self, f"Fold {title}", "Show or hide this section"), "fold")
        self._parts, self._preferences, self._key = parts, preferences, key
        self.is_open = preferences.get(key, is_open)
        self.setIcon(icon("chevron-down" if self.is_open else "chevron-right"))
        for part in parts if not self.is_open else ():
            part.hide()
        self.clicked.connect(self._toggle)

    def _toggle(self) -> None:
        self.is_open = not self.is_open
        self._preferences.set(self._key, self.is_open)
        self.setIcon(icon("chevron-down" if self.is_open else "chevron-right"))
        for part in self._parts:
            part.setVisible(self.is_open)
        self.changed.emit()

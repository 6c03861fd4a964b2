"""The strip that shows the latest message, without stopping the work."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame

from cilrma_gui.theme import GAP, icon
from cilrma_gui.widgets.basic import button, label, row, tool_button, with_role

_ICONS = {"error": "alert-circle-outline", "note": "information-outline", "success": "check-circle-outline"}
_LONGEST = 700
_SUCCESS_MS = 12_000  # errors, notes and offers stay until they are closed


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._icon, self.text = label(), label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(100)
        close = tool_button("Close this message", self.hide, icon_name="close", role="flat")
        self._action: Callable[[], object] = bool
        self.remedy = button("Remedy", lambda: self._action())
        self.setLayout(row(self._icon, self.text, self.remedy, close, grow=self.text, margin=GAP - 3))
        self._expiry = QTimer(self, singleShot=True, interval=_SUCCESS_MS)
        self._expiry.timeout.connect(self.hide)
        self.remedy.hide()
        self.hide()

    def offer(self, remedy: str, action: Callable[[], object]) -> None:
        self._action = action
        self.remedy.setText(remedy)
        self.remedy.setAccessibleName(remedy)
        self.remedy.show()
        self._expiry.stop()

    def post(self, tone: str, text: str) -> None:
        self.remedy.hide()
        self.text.setText(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…")
        self._icon.setPixmap(icon(_ICONS[tone]).pixmap(18, 18))
        self.setVisible(bool(text))
        with_role(self, tone)
        self._expiry.stop()
        if tone == "success":
            self._expiry.start()
        window = self.window()  # Qt does not make room for wrapped text in a window that is already shown
        if text and window.isVisible() and (layout := window.layout()):
            layout.activate()
            window.resize(window.width(), max(window.height(), layout.totalMinimumHeightForWidth(window.width())))

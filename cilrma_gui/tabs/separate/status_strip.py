"""The step in hand, or the verdict with its remedy."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame

from cilrma.basics.words import counted
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.status import Reporting, Status
from cilrma_gui.theme import GAP, icon
from cilrma_gui.widgets.basic import ElidedLabel, button, column, described, label, row, with_role

_ICONS = {
    "plain": "information-outline",
    "busy": "timer-sand",
    "success": "check-circle-outline",
    "note": "alert-outline",
    "error": "close-circle-outline",
}


class StatusStrip(QFrame):
    def __init__(self, reporting: Reporting, messages: Messages, try_remedy: Callable[[], object]) -> None:
        super().__init__()
        self._reporting = reporting
        self.status = Status("plain", "", "")
        self._icon, self.headline, self.text = label(), ElidedLabel("heading"), label(wrap=True)
        self.text.setMinimumWidth(100)
        self.remedy = button("Remedy", try_remedy, role="primary")
        self.notes = button("Notes", lambda: messages.post("note", " ".join(self.status.notes)))
        words = column(self.headline, self.text, gap=0)
        layout = row(self._icon, words, self.notes, self.remedy, grow=words)
        layout.setContentsMargins(GAP + 2, 4, GAP, 4)
        self.setLayout(layout)
        reporting.changed.connect(self._refresh)

    def _refresh(self) -> None:
        before, self.status = self.status, (status := self._reporting.now())
        if status == before:
            return
        if status.tone != before.tone or not before.headline:
            with_role(self, "card" if status.tone in ("plain", "busy") else status.tone)
            self._icon.setPixmap(icon(_ICONS[status.tone]).pixmap(24, 24))
        self.headline.setText(status.headline)
        self.text.setText(status.text)
        self.remedy.setText(status.remedy)
        described(self.remedy, status.remedy or "Remedy").setVisible(bool(status.remedy))
        self.notes.setText(counted(len(status.notes), "note"))
        described(self.notes, "Notes", " ".join(status.notes)).setVisible(bool(status.notes))

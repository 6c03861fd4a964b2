"""The engine's question about who is who, with its three answers."""

from PySide6.QtWidgets import QFrame

from cilrma.separation.edits import Swap
from cilrma_gui.models.suggesting import Suggesting
from cilrma_gui.theme import GAP, icon
from cilrma_gui.widgets.basic import button, label, row, with_role


class QuestionStrip(QFrame):
    def __init__(self, suggesting: Suggesting) -> None:
        super().__init__()
        with_role(self, "note")
        self._suggesting = suggesting
        self._icon, self.text = label(), label(wrap=True)
        self.text.setMinimumWidth(100)
        self.hear = button("Hear it", suggesting.hear, tip="Plays a turn from before, and then one from after.")
        self.accept = button("Yes", suggesting.accept, tip="Makes that correction. Ctrl+Z undoes it.", role="primary")
        self.dismiss = button("No", suggesting.dismiss, tip="Leaves the tracks as they are.")
        layout = row(self._icon, self.text, self.hear, self.accept, self.dismiss, grow=self.text)
        layout.setContentsMargins(GAP + 2, 3, GAP, 3)
        self.setLayout(layout)
        self.hide()
        for signal in (suggesting.changed, suggesting.audition.changed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        if found := self._suggesting.open:
            self._icon.setPixmap(icon("help-circle-outline").pixmap(24, 24))
            self.text.setText(self._suggesting.question)
            self.hear.setText("Stop" if self._suggesting.audition.is_playing else "Hear it")
            self.accept.setText("Yes, swap them" if isinstance(found[0].edit, Swap) else "Yes, merge them")
        self.setVisible(bool(found))

"""Where the tracks of the run on show are heard."""

from PySide6.QtWidgets import QWidget

from cilrma_gui.models.adjusting import Adjusting
from cilrma_gui.models.status import Reporting
from cilrma_gui.widgets.basic import combo, label, plain_tip, row, set_items


class LayoutSwitch(QWidget):
    def __init__(self, reporting: Reporting, adjusting: Adjusting) -> None:
        super().__init__()
        self._reporting = reporting
        self.choice, self._caption = combo("Tracks heard", {}), label("Tracks heard", "muted")
        self.choice.activated.connect(lambda: adjusting.set_layout(self.choice.currentData()))
        self.setLayout(row(self._caption, self.choice, grow=self.choice))
        reporting.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        found = self._reporting.layout_choice()
        set_items(self.choice, found.labels, found.current)
        self.choice.setToolTip(plain_tip(found.tip))
        for part in (self._caption, self.choice):
            part.setEnabled(found.is_possible)

"""Where the tracks of the run on show are heard."""

from PySide6.QtWidgets import QWidget

from cilrma_gui.models.status import layout_choice
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets.basic import combo, label, plain_tip, row, set_items


class LayoutSwitch(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.choice, self._caption = combo("Tracks heard", {}), label("Tracks heard", "muted")
        self.choice.activated.connect(lambda: bench.set_layout(self.choice.currentData()))
        self.setLayout(row(self._caption, self.choice, grow=self.choice))
        for signal in (bench.separation.shown_changed, bench.separation.state_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        found = layout_choice(self._bench)
        set_items(self.choice, found.labels, found.current)
        self.choice.setToolTip(plain_tip(found.tip))
        for part in (self._caption, self.choice):
            part.setEnabled(found.is_possible)

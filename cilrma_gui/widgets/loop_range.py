"""The two ends of the loop as numbers, for a screen that may show no picture to drag on."""

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from cilrma_gui.playback.transport import Transport
from cilrma_gui.widgets.basic import described, label, row

_SHORTEST = 0.5  # as ITU-R BS.1534-3 has it


class LoopRange(QWidget):
    def __init__(self, transport: Transport) -> None:
        super().__init__()
        self._transport = transport
        self.start, self.end = (
            described(QDoubleSpinBox(decimals=1, singleStep=0.5, suffix=" s"), name)
            for name in ("Loop from", "Loop to")
        )
        for field in (self.start, self.end):
            field.setKeyboardTracking(False)
            field.valueChanged.connect(lambda: transport.set_region(self.start.value(), self.end.value()))
        self.setLayout(row(label("Loop", "muted"), self.start, label("to", "muted"), self.end, gap=4))
        transport.changed.connect(self._refresh)
        self._refresh()

    @Slot()
    def _refresh(self) -> None:
        duration = self._transport.duration
        start, end = self._transport.region or (0, duration)
        for field, low, value, high in (
            (self.start, 0, start, end - _SHORTEST),
            (self.end, start + _SHORTEST, end, duration),
        ):
            field.blockSignals(True)
            field.setRange(low, high)
            field.setValue(value)
            field.blockSignals(False)

"""Choosing the channels and the time range to work on."""

import math

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QWidget

from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.theme import GAP
from cilrma_gui.widgets.basic import button, described, form, label, row


class SelectionDialog(Dialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, "Channels and time range")
        whole = bench.session.whole
        assert whole is not None
        self._bench = bench
        self.channels = [QCheckBox(str(number + 1)) for number in range(whole.audio.n_channels)]
        boxes = QGridLayout()
        boxes.setHorizontalSpacing(2 * GAP)
        for index, box in enumerate(self.channels):
            box.setChecked(True)
            boxes.addWidget(described(box, f"Channel {index + 1}"), *divmod(index, 8))
        boxes.setColumnStretch(8, 1)
        seconds = math.ceil(100 * whole.audio.seconds) / 100  # the fields have two decimals
        loop = bench.transport.region if whole is bench.session.recording else None
        self.start, self.end = (
            described(QDoubleSpinBox(maximum=seconds, suffix=" s", value=value), name)
            for name, value in zip(("From", "To"), loop or (0, seconds), strict=True)
        )
        self.go = button("Use these", self._apply, role="primary")
        self.go.setDefault(True)
        self.lay_out(
            label("The selection opens as a recording of its own, with its channels numbered from 1.", wrap=True),
            form({"Channels": boxes, "From": self.start, "To": self.end}),
            row(None, button("Cancel", self.reject), self.go),
        )

    def _apply(self) -> None:
        channels = [index for index, box in enumerate(self.channels) if box.isChecked()]
        self._bench.documents.select(channels, self.start.value(), self.end.value())
        self.accept()

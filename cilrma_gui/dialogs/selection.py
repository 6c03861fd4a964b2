"""Choosing the channels and the time range to work on."""

import math

from PySide6.QtCore import Qt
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
        strangers, labels = bench.session.strangers, whole.audio.labels
        self._usual = [index for index in range(len(labels)) if index not in strangers]
        across = 3 if any(one.name for one in labels) and len(labels) <= 24 else 8
        for index, box in enumerate(self.channels):
            if across < 8:
                name = box.fontMetrics().elidedText(labels[index].name, Qt.TextElideMode.ElideRight, 110)
                box.setText(f"{index + 1}  {name}".replace("&", "&&"))
            box.setChecked(index in self._usual)
            boxes.addWidget(described(box, f"Channel {index + 1}"), *divmod(index, across))
        boxes.setColumnStretch(across, 1)
        found = " ".join(f"Channel {index + 1} is {kind}." for index, kind in sorted(strangers.items()))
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
            *([label(f"{found} Tick a channel to use it all the same.", "muted", wrap=True)] if found else []),
            form({"Channels": boxes, "From": self.start, "To": self.end}),
            row(None, button("Cancel", self.reject), self.go),
        )

    def _apply(self) -> None:
        channels = [index for index, box in enumerate(self.channels) if box.isChecked()]
        self._bench.documents.select(
            None if channels == self._usual else channels, self.start.value(), self.end.value()
        )
        self.accept()

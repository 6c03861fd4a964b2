"""Recording from a multichannel input."""

import math
from pathlib import Path

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QLabel, QProgressBar, QWidget

from cilrma.audio.signal import clock
from cilrma.basics import limits
from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.playback.capture import Reading, capture
from cilrma_gui.playback.devices import Device, list_devices
from cilrma_gui.widgets import files
from cilrma_gui.widgets.basic import button, clear, column, combo, described, form, holder, label, row, set_items, spin
from cilrma_gui.workers.latest import Latest

_FLOOR_DB, _FALL_DB = -60, 2
_MOST_BELIEVED = 32
_ADVICE = (
    "Use at least as many microphones as sources, a few centimetres apart. Keep everyone still, and "
    "the levels below 0 dB."
)


class RecordDialog(Dialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, "Record", 560)
        self._bench = bench
        self._devices: list[Device] = []
        self._path: Path | None = None
        self.reading: Reading | None = None
        self._scanner = Latest(bench.jobs, self._on_devices, self.show_error)
        self._input = Latest(bench.jobs, self._on_reading, self._on_error)
        self.device, self.channels = combo("Input", {}), spin("Channels", 2, limits.MAX_CHANNELS, 2)
        self.device.activated.connect(self._on_device)
        self.channels.valueChanged.connect(self._listen)
        self._choices = holder(form({"Input": self.device, "Channels": self.channels}))
        self._meter_rows = column(gap=2)
        self.meters: list[tuple[QProgressBar, QLabel]] = []
        self._time, self.go = label(clock(0), "figure"), button("Record…", self._start_or_stop, role="primary")
        self.go.setEnabled(False)
        buttons = row(self._time, None, button("Close", self.reject), self.go)
        self.lay_out(label(_ADVICE, wrap=True), self._choices, self._meter_rows, None, buttons)
        self._scanner.request(lambda _: list_devices("input"))

    def done(self, result: int) -> None:
        """However the dialog is closed, a take is finished and opened."""
        bench, path = self._bench, self._path
        self._scanner.cancel()
        self._input.cancel()
        self._path = None
        if path:
            self._input.when_idle(lambda: bench.documents.open_files([path]))
        super().done(result)

    def _on_devices(self, devices: list[Device]) -> None:
        self._devices = [device for device in devices if device.channels >= 2]
        if not self._devices:
            self.banner.post(
                "error", "No input with two or more channels was found. Connect one, and open this window again."
            )
            return
        names = {device.name: f"{device.name} ({device.rate / 1000:g} kHz)" for device in self._devices}
        set_items(self.device, names, self._bench.preferences.get("input_device", ""))
        self._on_device()

    def _on_device(self) -> None:
        """All its inputs at first. ALSA's plug-ins claim dozens that they don't have."""
        count = next(one.channels for one in self._devices if one.name == self.device.currentData())
        with QSignalBlocker(self.channels):
            self.channels.setMaximum(min(count, limits.MAX_CHANNELS))
            self.channels.setValue(count if count < _MOST_BELIEVED else 2)
        self._listen()

    def _listen(self) -> None:
        if not self._devices:
            return
        name, path = self.device.currentData(), self._path
        self._bench.preferences.set("input_device", name)
        count = self.channels.value()
        self._input.replace(lambda _: capture(name, count, path))
        self._choices.setEnabled(path is None)
        self.go.setText("Stop and open" if path else "Record…")

    def _start_or_stop(self) -> None:
        if self._path:
            self.accept()
        elif path := files.choose_target(self, self._bench, "Record to", "recording", [".wav"]):
            self._path = path
            self._listen()

    def _on_error(self, error: Exception) -> None:
        self._path = None
        self._choices.setEnabled(True)
        self.go.setText("Record…")
        self.show_error(error)

    def _on_reading(self, reading: Reading) -> None:
        self.reading = reading
        self.go.setEnabled(True)
        self._time.setText(clock(reading.seconds))
        if len(self.meters) != len(reading.peaks):
            clear(self._meter_rows)
            self.meters = [self._meter(number + 1) for number in range(len(reading.peaks))]
        for (bar, text), peak in zip(self.meters, reading.peaks, strict=True):
            bar.setValue(max(min(round(20 * math.log10(peak + 1e-9)), 0), bar.value() - _FALL_DB, _FLOOR_DB))
            text.setText(f"{bar.value()} dB" if bar.value() > _FLOOR_DB else "silent")
        if reading.peaks.max() >= 0.999:
            self.banner.post("note", f"Channel {reading.peaks.argmax() + 1} clipped. Turn its gain down.")
        elif reading.has_gaps and self._path:
            self.banner.post("note", "The computer fell behind, so the take has a gap.")

    def _meter(self, number: int) -> tuple[QProgressBar, QLabel]:
        bar = described(QProgressBar(minimum=_FLOOR_DB, maximum=0, textVisible=False), f"Level of channel {number}")
        text = label(role="muted")
        text.setMinimumWidth(text.fontMetrics().horizontalAdvance("-60 dB "))
        self._meter_rows.addWidget(holder(row(label(f"Mic {number}"), bar, text, grow=bar)))
        return bar, text

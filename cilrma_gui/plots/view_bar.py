"""The controls and the read-out under a grid of spectrograms."""

from PySide6.QtWidgets import QCheckBox, QWidget

from cilrma_gui.plots.colour_bar import ColourBar
from cilrma_gui.plots.pane_grid import PaneGrid
from cilrma_gui.widgets.basic import ElidedLabel, described, label, row, spin, tool_button

_GESTURES = "Show all. The wheel zooms time, Ctrl+wheel frequency; Shift+drag or right-drag pans."


class ViewBar(QWidget):
    def __init__(self, grid: PaneGrid) -> None:
        super().__init__()
        self._viewport = viewport = grid.viewport
        self._log = described(QCheckBox("Log Hz"), "Logarithmic frequency", "Gives every octave the same height.")
        self._log.clicked.connect(viewport.set_log)
        self._range = spin("Colour range", 20, 120, 70, "How far below the loudest bins the colours reach.", " dB")
        self._range.setSingleStep(10)
        self._range.valueChanged.connect(viewport.set_range)
        self.readout = ElidedLabel("muted")
        grid.pointed.connect(self.readout.setText)
        fit = tool_button(_GESTURES, viewport.show_all, icon_name="fit-to-screen-outline", role="flat")
        scale = row(ColourBar(viewport), label("dBFS", "muted"), gap=0)
        self.setLayout(row(fit, self._log, self.readout, scale, self._range, grow=self.readout))
        viewport.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._log.setChecked(self._viewport.view.is_log)
        self._range.setValue(round(self._viewport.view.range_db))

"""The controls and the read-out under a grid of spectrograms."""

from PySide6.QtWidgets import QCheckBox, QWidget

from cilrma_gui.plot_widgets.colour_bar import colour_scale
from cilrma_gui.plot_widgets.pane_grid import PaneGrid
from cilrma_gui.widgets.basic import ElidedLabel, described, row, tool_button

_GESTURES = "Show all. The wheel zooms time, Ctrl+wheel frequency; Shift+drag or right-drag scrolls."


class ViewBar(QWidget):
    def __init__(self, grid: PaneGrid) -> None:
        super().__init__()
        self._viewport = viewport = grid.viewport
        self._log = described(QCheckBox("Log Hz"), "Logarithmic frequency", "Gives every octave the same height.")
        self._log.clicked.connect(viewport.set_log)
        self.readout = ElidedLabel("muted")
        grid.pointed.connect(self.readout.setText)
        fit = tool_button(_GESTURES, viewport.show_all, icon_name="fit-to-screen-outline", role="flat")
        self.setLayout(row(fit, self._log, self.readout, colour_scale(viewport), grow=self.readout))
        viewport.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._log.setChecked(self._viewport.view.is_log)

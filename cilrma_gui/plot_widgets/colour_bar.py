"""The dB scale that a group of spectrograms shares."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from cilrma_gui.models.viewport import Viewport
from cilrma_gui.plot_widgets.spectrogram_plot import COLOUR_TABLE
from cilrma_gui.theme import theme
from cilrma_gui.widgets.basic import label, row, spin

_BAR, _MARGIN, _STEP_DB = 9, 14, 20


def colour_scale(viewport: Viewport) -> QHBoxLayout:
    """The bar, and the field for its range."""
    reach = spin("Colour range", 20, 120, 70, "How far below the loudest bins the colours reach.", " dB")
    reach.setSingleStep(10)
    reach.valueChanged.connect(viewport.set_range)
    viewport.changed.connect(lambda: reach.setValue(round(viewport.view.range_db)))
    return row(row(ColourBar(viewport), label("dBFS", "muted"), gap=0), reach)


class ColourBar(QWidget):
    def __init__(self, viewport: Viewport) -> None:
        super().__init__()
        self._viewport = viewport
        self._ramp = QImage(COLOUR_TABLE.tobytes(), len(COLOUR_TABLE), 1, QImage.Format.Format_RGB888).copy()
        self.setAccessibleName("Colour scale")
        self.setFixedSize(200, _BAR + self.fontMetrics().height() + 1)
        viewport.changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        view, width = self._viewport.view, self.width() - 2 * _MARGIN
        bottom = view.top_db - view.range_db
        with QPainter(self) as painter:
            painter.drawImage(QRectF(_MARGIN, 1, width, _BAR), self._ramp)
            painter.setPen(QColor(theme.colours.muted))
            for level in range(math.ceil(bottom / _STEP_DB) * _STEP_DB, int(view.top_db) + 1, _STEP_DB):
                x = _MARGIN + (level - bottom) / view.range_db * width
                painter.drawText(
                    QRectF(x - 20, _BAR + 1, 40, self.height() - _BAR), Qt.AlignmentFlag.AlignCenter, str(level)
                )

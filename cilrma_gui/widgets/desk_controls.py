"""A lane's fader, pan and meter. The wheel passes them by, since it scrolls the lanes."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from cilrma.workspace.stored_view import HIGHEST_DB, LOWEST_DB
from cilrma_gui.theme import theme
from cilrma_gui.widgets.basic import Slider, with_role

PAN_STEPS = 20  # to either side
_KNOB, _SWEEP_DEGREES, _PIXELS_PER_STEP = 22, 135, 3
_FLOOR_DB, _FALL_DB = -60, 1.0  # the fall is per look, of which there are 25 a second
_ZONES = (_FLOOR_DB, "#2fb67c"), (-12, "#e6b422"), (-3, "#f0553a")


class Fader(Slider):
    """In dB. A double click puts it back at 0."""

    def __init__(self) -> None:
        super().__init__("Fader")
        with_role(self, "fader")
        self.setRange(LOWEST_DB, HIGHEST_DB)
        self.setPageStep(6)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.setValue(0)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class PanKnob(Fader):
    """Turned by a drag to the side, or up and down."""

    def __init__(self) -> None:
        super().__init__()
        self.setRange(-PAN_STEPS, PAN_STEPS)
        self.setPageStep(PAN_STEPS // 4)
        self.setFixedSize(_KNOB, _KNOB)
        self._grip = QPointF(), 0

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.is_held, self._grip = True, (event.position(), self.value())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        way = event.position() - self._grip[0]
        self.setValue(self._grip[1] + round((way.x() - way.y()) / _PIXELS_PER_STEP))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._grip = event.position(), 0
        super().mouseDoubleClickEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, ring = theme.colours, QRectF(self.rect()).adjusted(3, 3, -3, -3)
        turn = _SWEEP_DEGREES * self.value() / PAN_STEPS
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(_pen(colours.text if self.hasFocus() else colours.faint))
            painter.drawArc(ring, 16 * (90 - _SWEEP_DEGREES), 32 * _SWEEP_DEGREES)
            painter.setPen(_pen(colours.accent))
            painter.drawArc(ring, 16 * 90, round(-16 * turn))
            painter.setPen(_pen(colours.text))
            painter.drawLine(QLineF.fromPolar(ring.width() / 2 - 1, 90 - turn).translated(ring.center()))


def _pen(colour: str) -> QPen:
    return QPen(QColor(colour), 2, c=Qt.PenCapStyle.RoundCap)


class Meter(QWidget):
    """Peaks in dBFS. It rises at once and falls slowly."""

    def __init__(self) -> None:
        super().__init__()
        self.decibels: float = _FLOOR_DB
        self.setFixedWidth(5)

    def show_peak(self, peak: float, *, is_playing: bool) -> None:
        fallen = self.decibels - _FALL_DB if is_playing else _FLOOR_DB
        if (decibels := min(max(20 * math.log10(peak + 1e-9), fallen, _FLOOR_DB), 0)) != self.decibels:
            self.decibels = decibels
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.colours.border))
            top = self.height() * self.decibels / _FLOOR_DB
            for lowest, colour in _ZONES:
                if self.decibels > lowest:
                    painter.fillRect(
                        QRectF(0, top, self.width(), self.height() * lowest / _FLOOR_DB - top), QColor(colour)
                    )

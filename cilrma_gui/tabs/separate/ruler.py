"""The time axis, with the stretches that went badly or have a known cause, and the joins between sections."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPolygonF

from cilrma.audio.signal import clock
from cilrma.separation.filters.marks import Mark
from cilrma_gui.models.viewport import Range
from cilrma_gui.tabs.separate.timeline import Timeline, Timing
from cilrma_gui.theme import theme
from cilrma_gui.widgets.basic import plain_tip

_STEPS = 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600
_LABEL_PIXELS, _NEAR_PIXELS = 70, 6


def tick_label(second: float, step: float) -> str:
    """1:05 or 1:05.25, with the decimals that the step needs."""
    whole, part = divmod(round(1000 * second), 1000)
    decimals = max(-math.floor(math.log10(step)), 0)
    return clock(whole)[:-2] + f".{part:03}"[: decimals + bool(decimals)]


class Ruler(Timeline):
    def __init__(self, timing: Timing) -> None:
        super().__init__(timing)
        self.marks: Sequence[Mark] = ()
        self.bad_spans: Sequence[Range] = ()
        self.joins: Sequence[float] = ()
        self.setAccessibleName("Time ruler")
        self.setFixedHeight(self.fontMetrics().height() + 8)

    def set_marks(self, bad_spans: Sequence[Range], joins: Sequence[float], marks: Sequence[Mark]) -> None:
        self.bad_spans, self.joins, self.marks = bad_spans, joins, marks
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        x = event.position().x()

        def is_under(start: float, end: float) -> bool:
            return self.x_of(start) - 2 <= x <= self.x_of(end) + 2

        marks = [one for one in self.marks if is_under(one.start, one.end)]
        tips = [f"{clock(one.start)} to {clock(one.end)}: {one.text}" for one in marks]
        tips += [
            f"Somebody or something moved at {clock(at)}: a new filter begins."
            for at in self.joins
            if abs(self.x_of(at) - x) < _NEAR_PIXELS
        ]
        if not any(one.is_harmful for one in marks):  # or that is the cause
            bad = [span for span in self.bad_spans if is_under(*span)]
            tips += [f"From {clock(start)} to {clock(end)} there is a lot of bleed." for start, end in bad]
        self.setToolTip(plain_tip(" ".join(tips[:3])))

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, (left, right), height = theme.colours, self.seconds, self.height()
        least = _LABEL_PIXELS * (right - left) / self.area.width()
        step = next((one for one in _STEPS if one >= least), 3600 * math.ceil(least / 3600))
        with QPainter(self) as painter:
            painter.setClipRect(self.area)
            for span in [*self.bad_spans, *((one.start, one.end) for one in self.marks if one.is_harmful)]:
                band = self.span(span, 0, height).adjusted(-1, 0, 1, 0)
                painter.fillRect(band, QColor(colours.error))
                painter.fillRect(band.adjusted(0, height - 4, 0, 0), QColor(colours.alarm))
            for mark in (one for one in self.marks if not one.is_harmful):
                line = self.span((mark.start, mark.end), height - 3, 3).adjusted(-1, 0, 1, 0)
                painter.fillRect(line, QColor(colours.muted))
                for x in (line.left(), line.right() - 2):
                    painter.fillRect(QRectF(x, height - 8, 2, 8), QColor(colours.muted))
            for count in range(math.ceil(left / step), math.floor(right / step) + 1):
                x, text = round(self.x_of(count * step)), tick_label(count * step, step)
                painter.fillRect(QRectF(x, 4, 1, height), QColor(colours.faint))
                if x + 4 + self.fontMetrics().horizontalAdvance(text) <= self.width():
                    painter.setPen(QColor(colours.muted))
                    painter.drawText(QRectF(x + 4, 0, 200, height - 3), Qt.AlignmentFlag.AlignVCenter, text)
            self.paint_transport(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours.text))
            for x in (round(self.x_of(at)) for at in self.joins if left <= at <= right):
                painter.drawPolygon(
                    QPolygonF([QPointF(x - 5, height - 8), QPointF(x + 5, height - 8), QPointF(x, height)])
                )

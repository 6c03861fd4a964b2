"""The names and talk times beside the strip of turns."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from cilrma.audio.signal import clock
from cilrma_gui.tabs.separate.turn_strip import TurnStrip
from cilrma_gui.theme import theme
from cilrma_gui.widgets.basic import described

_TITLE = "Who speaks when"
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


class TurnLegend(QWidget):
    """Where the rows are too thin for text, only its tip has them."""

    def __init__(self, strip: TurnStrip) -> None:
        super().__init__()
        self._strip = strip
        self.lines: list[tuple[str, str]] = []
        described(self, _TITLE)

    def refresh(self) -> None:
        strip = self._strip
        spoken = [strip.sheet.talk_seconds(lane.key) for lane in strip.rows]
        lines = [
            (lane.name, f"{clock(round(own))[:-2]} · {own / (sum(spoken) or 1):.0%}")
            for lane, own in zip(strip.rows, spoken, strict=True)
        ]
        if lines != self.lines:
            self.lines = lines
            times = "; ".join(f"{name} {time}" for name, time in lines)
            described(self, _TITLE, f"How long each speaks, and their share of the talk: {times}" * bool(lines))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, strip = theme.colours, self._strip
        with QPainter(self) as painter:
            painter.setPen(QColor(colours.muted))
            if not (self.lines and strip.has_room_for_names):
                painter.drawText(self.rect(), _MIDDLE, _TITLE)
                return
            painter.setFont(strip.font())
            metrics = painter.fontMetrics()
            for place, (lane, (name, time)) in enumerate(zip(strip.rows, self.lines, strict=False)):
                middle = strip.row_area(place).center().y()
                line = QRectF(12, middle - metrics.height() / 2, self.width() - 16, metrics.height())
                painter.fillRect(QRectF(0, middle - 4, 8, 8), QColor(lane.colour))
                painter.setPen(QColor(colours.muted))
                painter.drawText(line, _MIDDLE | Qt.AlignmentFlag.AlignRight, time)
                room = round(line.width()) - metrics.horizontalAdvance(time) - 6
                painter.setPen(QColor(colours.text))
                painter.drawText(line, _MIDDLE, metrics.elidedText(name, Qt.TextElideMode.ElideRight, room))

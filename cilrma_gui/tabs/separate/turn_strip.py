"""Who speaks when over the whole recording, and which part of it the lanes show."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen

from cilrma.tracks.turns import Turn, share_of_pixels
from cilrma_gui.models.viewport import Range, Viewport
from cilrma_gui.playback.transport import Transport
from cilrma_gui.tabs.separate.timeline import Timeline
from cilrma_gui.theme import theme
from cilrma_gui.widgets.basic import described

_ROW, _THIN_ROW, _LEAST, _ROOMY = 7, 4, 26, 46
_TIP = "Click to go there. Drag over a part to zoom in on it, or drag the frame to move it."


class TurnStrip(Timeline):
    def __init__(self, viewport: Viewport, transport: Transport) -> None:
        super().__init__(viewport, transport)
        described(self, "Who speaks when", _TIP)
        self.turns: Sequence[Turn] = ()
        self._colours: list[tuple[int, str]] = []  # each row's track and colour
        self._hint = ""
        self._rows: tuple[int, list[QImage]] = 0, []  # for that width
        self._frame_at_press: Range | None = None
        self.setFixedHeight(_LEAST)

    @property
    def seconds(self) -> Range:
        return 0, self._viewport.duration

    def set_turns(self, turns: Sequence[Turn], by_track: dict[int, str], hint: str) -> None:
        colours = list(by_track.items())
        if turns is not self.turns or (colours, hint) != (self._colours, self._hint):
            self.turns, self._colours, self._hint, self._rows = turns, colours, hint, (0, [])
            self.setFixedHeight(max(min(_ROW * len(colours) + 4, _ROOMY), _THIN_ROW * len(colours) + 4, _LEAST))
            self.update()

    def on_click(self, second: float) -> None:
        super().on_click(second)
        self._viewport.reveal(second)

    def on_drag(self, start: float, now: float, *, is_over: bool) -> None:
        view = self._viewport.view
        left, right = self._frame_at_press = self._frame_at_press or view.seconds
        reach = self.second_at(self.gutter + 4)  # a narrow frame would be too hard to hit
        if (left, right) != self.seconds and left - reach <= start <= right + reach:
            self._viewport.show((left + now - start, right + now - start), view.frequencies)
        else:
            self._viewport.show((min(start, now), max(start, now)), view.frequencies)
        if is_over:
            self._frame_at_press = None

    def on_pan(self, step: QPointF) -> None:
        super().on_pan(-step)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, area = theme.colours, self.area
        with QPainter(self) as painter:
            painter.setClipRect(area)
            painter.fillRect(area, QColor(colours.window))
            rows = self._images(round(area.width() * self.devicePixelRatioF()))
            step = (area.height() - 4) / max(len(rows), 1)
            for index, image in enumerate(rows):
                painter.drawImage(QRectF(area.left(), round(2 + index * step), area.width(), int(step) - 1), image)
            painter.setPen(QColor(colours.muted))
            painter.drawText(
                area.adjusted(8, 0, -8, 0), Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, self._hint
            )
            self.paint_transport(painter)
            if (seconds := self._viewport.view.seconds) != self.seconds:
                painter.setPen(QPen(QColor(colours.text), 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(self.span(seconds, 1, area.height() - 2).adjusted(-1, 0, 1, 0))

    def _images(self, width: int) -> list[QImage]:
        if self._rows[0] != width:
            shares = share_of_pixels(self.turns, len(self._colours), self._viewport.duration, width)
            self._rows = width, []
            for track, colour in self._colours:
                pixels = (255 * shares[track]).astype("uint8").tobytes()
                image = QImage(pixels, width, 1, QImage.Format.Format_Indexed8).copy()
                image.setColorTable([alpha << 24 | int(colour[1:], 16) for alpha in range(256)])
                self._rows[1].append(image)
        return self._rows[1]

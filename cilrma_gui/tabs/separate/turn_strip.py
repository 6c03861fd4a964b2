"""Who speaks when over the whole recording, and which part of it the lanes show."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen

from cilrma.tracks.sheet import Sheet
from cilrma.tracks.turns import Turn, share_of_pixels
from cilrma_gui.models.corrections import Corrections
from cilrma_gui.models.lanes import Lane
from cilrma_gui.models.viewport import Range
from cilrma_gui.tabs.separate.timeline import Timing
from cilrma_gui.tabs.separate.turn_rows import Grip, TurnRows
from cilrma_gui.theme import theme
from cilrma_gui.widgets.basic import described

_THIN_ROW, _LEAST, _ROOMY = 4, 26, 46
_MOST_NAMED = 6
_TIP = (
    "Click to go there and select the turn, which you can then drag. Ctrl+drag draws a turn. "
    "Drag over a part to zoom in on it, or drag the frame to move it."
)


class TurnStrip(TurnRows):
    """A plain drag zooms, so only the selected turn can be dragged, and drawing takes Ctrl."""

    def __init__(self, timing: Timing, corrections: Corrections) -> None:
        super().__init__(timing, corrections)
        described(self, "Who speaks when", _TIP).setAccessibleDescription(_TIP)
        self._hint = ""
        self._drawn: tuple[int, list[QImage]] = 0, []  # for that width
        self._frame_at_press: Range | None = None
        self.setFixedHeight(_LEAST)

    @property
    def turns(self) -> Sequence[Turn]:
        return self.sheet.turns

    @property
    def has_room_for_names(self) -> bool:
        return len(self.rows) <= _MOST_NAMED

    @property
    def seconds(self) -> Range:
        return 0, self._viewport.duration

    def set_turns(self, sheet: Sheet, rows: list[Lane], hint: str) -> None:
        if sheet is not self.sheet or (rows, hint) != (self.rows, self._hint):
            self.sheet, self.rows, self._hint, self._drawn = sheet, rows, hint, (0, [])
            named = (self.fontMetrics().height() - 1) * len(rows) + 2
            self.setFixedHeight(
                max(named, _LEAST) if self.has_room_for_names else max(_THIN_ROW * len(rows) + 2, _ROOMY)
            )
            self.update()

    def row_area(self, place: int) -> QRectF:
        step = (self.height() - 2) / len(self.rows)
        gap = 2 if self.has_room_for_names else 1
        return QRectF(self.gutter, round(2 + place * step), self.area.width(), int(step) - gap)

    def may_grip(self, grip: Grip, modifiers: Qt.KeyboardModifier) -> bool:
        own = self._selecting.selection
        if grip.turn is None or modifiers:
            return modifiers == Qt.KeyboardModifier.ControlModifier
        is_selected = own.span is not None and own.span[0] < grip.turn[1] and grip.turn[0] < own.span[1]
        return is_selected and own.is_turn and own.person == grip.person

    def on_click(self, second: float, person: int | None = None) -> None:
        super().on_click(second, person)
        self._viewport.reveal(second)

    def on_drag(self, pressed: QPointF, place: QPointF, *, is_over: bool) -> None:
        start, now = self.second_at(pressed.x()), self.second_at(place.x())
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
            for place, image in enumerate(self._images(round(area.width() * self.devicePixelRatioF()))):
                painter.drawImage(self.row_area(place), image)
            self.paint_corrections(
                painter, (self.second_at(event.rect().left() - 2), self.second_at(event.rect().right() + 2))
            )
            painter.setPen(QColor(colours.muted))
            painter.drawText(
                area.adjusted(8, 0, -8, 0), Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, self._hint
            )
            (self.paint_playhead if self._selecting.selection.is_turn else self.paint_transport)(painter)
            if (seconds := self._viewport.view.seconds) != self.seconds:
                painter.setPen(QPen(QColor(colours.text), 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(self.span(seconds, 1, area.height() - 2).adjusted(-1, 0, 1, 0))

    def _images(self, width: int) -> list[QImage]:
        if self._drawn[0] != width:
            shares = share_of_pixels(self.turns, len(self.rows), self._viewport.duration, width)
            self._drawn = width, []
            for lane in self.rows:
                pixels = (255 * shares[lane.index]).astype("uint8").tobytes()
                image = QImage(pixels, width, 1, QImage.Format.Format_Indexed8).copy()
                image.setColorTable([alpha << 24 | int(lane.colour[1:], 16) for alpha in range(256)])
                self._drawn[1].append(image)
        return self._drawn[1]

"""One person's turns, along the top of their lane."""

from collections.abc import Callable

from PySide6.QtCore import QPoint, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from cilrma.tracks.sheet import Sheet, within
from cilrma_gui.models.corrections import Corrections
from cilrma_gui.models.lanes import Lane
from cilrma_gui.tabs.separate.timeline import Timing
from cilrma_gui.tabs.separate.turn_rows import TurnRows
from cilrma_gui.theme import theme

BAR_HEIGHT = 12


class TurnBar(TurnRows):
    def __init__(
        self, timing: Timing, corrections: Corrections, person_on_screen: Callable[[QPoint], int | None]
    ) -> None:
        super().__init__(timing, corrections)
        self._person_on_screen = person_on_screen
        self.setFixedHeight(BAR_HEIGHT)

    def show_turns(self, sheet: Sheet, lane: Lane) -> None:
        self.setVisible(lane.person is not None)
        if sheet is not self.sheet or [lane] != self.rows:
            self.sheet, self.rows = sheet, [lane]
            self.setAccessibleName(f"Turns of {lane.name}")
            self.update()

    def row_area(self, place: int) -> QRectF:
        return self.area.adjusted(0, 0, 0, -1)

    def person_under(self, place: QPointF) -> int | None:
        return self._person_on_screen(self.mapToGlobal(place.toPoint()))

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.row_area(0)
        seconds = self.second_at(event.rect().left() - 2), self.second_at(event.rect().right() + 2)
        with QPainter(self) as painter:
            painter.setClipRect(self.area)
            painter.fillRect(area, QColor(theme.colours.window))
            for lane in self.rows:
                colour = QColor(lane.colour)
                for turn in within(self.sheet.spoken.get(lane.key, []), seconds):
                    box = self.span(turn, 0, area.height())
                    painter.fillRect(QRectF(round(box.left()), 0, max(round(box.width()), 1), box.height()), colour)
            self.paint_corrections(painter, seconds)
            self.paint_playhead(painter)

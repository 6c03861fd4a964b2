"""A widget with time across it: the playhead, the selection, and the mouse gestures of the ruler and the lanes."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Slot
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QWidget

from cilrma_gui.models.selecting import Selecting, Selection
from cilrma_gui.models.viewport import Range, Viewport
from cilrma_gui.playback.transport import Transport
from cilrma_gui.theme import theme

HEADER_WIDTH = 216  # of what stands to the left of the time axis
DRAG_PIXELS = 4


@dataclass(frozen=True)
class Timing:
    """What all timelines share."""

    viewport: Viewport
    transport: Transport
    selecting: Selecting
    show_menu: Callable[[QPoint], object]  # the selection's, at a place on the screen


class Timeline(QWidget):
    """A click seeks, a drag selects and loops, the wheel zooms, and a drag with Shift or another button pans."""

    def __init__(self, timing: Timing) -> None:
        super().__init__()
        self._viewport, self._transport = viewport, transport = timing.viewport, timing.transport
        self._selecting, self._show_menu = timing.selecting, timing.show_menu
        self._pressed: QPointF | None = None
        self._last, self._is_dragging = QPointF(), False
        self._has_panned = False
        self._playhead = 0.0
        font = self.font()
        font.setPointSizeF(font.pointSizeF() - 1)
        self.setFont(font)
        self.gutter = self.fontMetrics().horizontalAdvance("20 kHz") + 8
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setMouseTracking(True)
        viewport.changed.connect(self._repaint_all)
        transport.changed.connect(self._repaint_all)
        timing.selecting.changed.connect(self._repaint_all)
        transport.moved.connect(self._move_playhead)

    @property
    def seconds(self) -> Range:
        return self._viewport.view.seconds

    @property
    def area(self) -> QRectF:
        return QRectF(self.gutter, 0, max(self.width() - self.gutter, 1), self.height())

    def x_of(self, second: float) -> float:
        left, right = self.seconds
        return self.gutter + (second - left) / (right - left) * self.area.width()

    def second_at(self, x: float) -> float:
        left, right = self.seconds
        return left + (x - self.gutter) / self.area.width() * (right - left)

    def span(self, seconds: Range, top: float, height: float) -> QRectF:
        """Cut off far outside the widget, where Qt's coordinates would overflow."""
        left, right = (min(max(self.x_of(second), -1e5), 1e5) for second in sorted(seconds))
        return QRectF(left, top, right - left, height)

    def person_at(self, place: QPointF) -> int | None:
        return None

    def paint_transport(self, painter: QPainter, person: int | None = None) -> None:
        """The loop and the selection, which is stronger on its own person's lane, and the playhead."""
        selection, accent = self._selecting.selection, QColor(theme.colours.accent)
        loop = self._transport.region if self._transport.is_looping else None
        is_own = person is None or selection.person in (None, person)
        for span, alpha in ({loop: 25} | {selection.span: 70 if is_own else 25}).items():
            if span:
                painter.setPen(
                    QColor(accent.red(), accent.green(), accent.blue(), 255 if span == loop or is_own else 90)
                )
                painter.setBrush(QColor(accent.red(), accent.green(), accent.blue(), alpha))
                painter.drawRect(self.span(span, -1, self.height() + 2))
        self.paint_playhead(painter)

    def paint_playhead(self, painter: QPainter) -> None:
        line = QRectF(round(self.x_of(self._playhead)) - 1, 0, 2, self.height())
        painter.fillRect(line, QColor(theme.colours.accent))

    def on_click(self, second: float, person: int | None = None) -> None:
        self._transport.seek(second)
        self._selecting.select(Selection(person))

    def on_drag(self, pressed: QPointF, place: QPointF, *, is_over: bool) -> None:
        ends = self.second_at(pressed.x()), self.second_at(place.x())
        self._selecting.select_span(self.person_at(pressed), *ends)
        if is_over:
            self._transport.set_region(*ends)

    def on_pan(self, step: QPointF) -> None:
        self._viewport.pan(self.second_at(self.gutter - step.x()) - self.seconds[0], 0)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()
        self._is_dragging = self._has_panned = False
        if focused := self.window().focusWidget():  # a text field would keep the digit keys
            focused.clearFocus()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = event.position()
        if self._pressed is None:
            return
        if event.buttons() != Qt.MouseButton.LeftButton or event.modifiers():
            if not self._has_panned and (place - self._pressed).manhattanLength() <= DRAG_PIXELS:
                return  # it may yet be a right click
            self.on_pan(place - self._last)
            self._pressed, self._is_dragging, self._has_panned = place, False, True
        elif self._is_dragging or self.is_a_drag(place - self._pressed):
            self._is_dragging = True
            self.on_drag(self._pressed, place, is_over=False)
        self._last = place

    def is_a_drag(self, step: QPointF) -> bool:
        return abs(step.x()) > DRAG_PIXELS

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._pressed, place = self._pressed, None, event.position()
        if pressed is None:
            return
        if self._is_dragging:
            self.on_drag(pressed, place, is_over=True)
        elif event.button() == Qt.MouseButton.LeftButton and not event.modifiers():
            self.on_click(self.second_at(place.x()), self.person_at(place))
        elif event.button() == Qt.MouseButton.RightButton and not self._has_panned and self._selecting.is_possible:
            self._selecting.point_at(self.person_at(place), self.second_at(place.x()))
            self._show_menu(self.mapToGlobal(place.toPoint()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if abs(turn.x()) > abs(turn.y()) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._viewport.pan(-(turn.x() or turn.y()) / 1200 * (self.seconds[1] - self.seconds[0]), 0)
        else:
            self._viewport.zoom_time(0.998 ** turn.y(), self.second_at(event.position().x()))

    @Slot()
    def _repaint_all(self) -> None:
        self.update()

    @Slot(float)
    def _move_playhead(self, second: float) -> None:
        for one in (self._playhead, second):
            self.update(self.span((one, one), 0, self.height()).toRect().adjusted(-3, 0, 3, 0))
        self._playhead = second

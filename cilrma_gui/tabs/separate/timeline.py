"""A widget with time across it: the playhead, the loop, and the mouse gestures of the ruler and the lanes."""

from PySide6.QtCore import QPointF, QRectF, Qt, Slot
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QWidget

from cilrma_gui.models.viewport import Range, Viewport
from cilrma_gui.playback.transport import Transport
from cilrma_gui.theme import theme

HEADER_WIDTH = 216  # of what stands to the left of the time axis
_DRAG_PIXELS = 4


class Timeline(QWidget):
    """A click seeks, a drag sets the loop, the wheel zooms, and a drag with Shift or another button pans."""

    def __init__(self, viewport: Viewport, transport: Transport) -> None:
        super().__init__()
        self._viewport, self._transport = viewport, transport
        self._pressed: QPointF | None = None
        self._last, self._is_dragging = QPointF(), False
        self._preview: Range | None = None
        self._playhead = 0.0
        font = self.font()
        font.setPointSizeF(font.pointSizeF() - 1)
        self.setFont(font)
        self.gutter = self.fontMetrics().horizontalAdvance("20 kHz") + 8
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setMouseTracking(True)
        viewport.changed.connect(self._repaint_all)
        transport.changed.connect(self._repaint_all)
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

    def paint_transport(self, painter: QPainter) -> None:
        loop = self._preview or (self._transport.region if self._transport.is_looping else None)
        accent = QColor(theme.colours.accent)
        if loop:
            painter.setPen(accent)
            painter.setBrush(QColor(accent.red(), accent.green(), accent.blue(), 55))
            painter.drawRect(self.span(loop, -1, self.height() + 2))
        painter.fillRect(QRectF(round(self.x_of(self._playhead)) - 1, 0, 2, self.height()), accent)

    def on_click(self, second: float) -> None:
        self._transport.seek(second)

    def on_drag(self, start: float, now: float, *, is_over: bool) -> None:
        self._preview = None if is_over else (start, now)
        if is_over:
            self._transport.set_region(start, now)
        self.update()

    def on_pan(self, step: QPointF) -> None:
        self._viewport.pan(self.second_at(self.gutter - step.x()) - self.seconds[0], 0)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()
        self._is_dragging = False
        if focused := self.window().focusWidget():  # a text field would keep the digit keys
            focused.clearFocus()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = event.position()
        if self._pressed is None:
            return
        if event.buttons() != Qt.MouseButton.LeftButton or event.modifiers():
            self.on_pan(place - self._last)
            self._pressed, self._is_dragging = place, False
        elif self._is_dragging or abs(place.x() - self._pressed.x()) > _DRAG_PIXELS:
            self._is_dragging = True
            self.on_drag(self.second_at(self._pressed.x()), self.second_at(place.x()), is_over=False)
        self._last = place

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._pressed, now = self._pressed, None, self.second_at(event.position().x())
        if pressed is not None and self._is_dragging:
            self.on_drag(self.second_at(pressed.x()), now, is_over=True)
        elif pressed is not None and event.button() == Qt.MouseButton.LeftButton and not event.modifiers():
            self.on_click(now)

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

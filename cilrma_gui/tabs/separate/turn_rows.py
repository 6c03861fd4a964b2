"""Rows of turns that the mouse can change: what the strip and the lanes' bars share."""

from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPen

from cilrma.audio.signal import clock
from cilrma.tracks.sheet import SHORTEST_TURN, Sheet, Span, within
from cilrma_gui.models.corrections import Corrections
from cilrma_gui.models.lanes import Lane
from cilrma_gui.models.selecting import Draft
from cilrma_gui.tabs.separate.timeline import DRAG_PIXELS, Timeline, Timing
from cilrma_gui.theme import theme
from cilrma_gui.widgets.basic import plain_tip

Part = Literal["start", "end", "body", "gap"]

_EDGE_PIXELS = 5
_CURSORS = {
    "start": Qt.CursorShape.SizeHorCursor,
    "end": Qt.CursorShape.SizeHorCursor,
    "body": Qt.CursorShape.OpenHandCursor,
    "gap": Qt.CursorShape.CrossCursor,
}


@dataclass(frozen=True)
class Grip:
    """What is under the pointer."""

    person: int
    part: Part
    turn: Span | None


class TurnRows(Timeline):
    """A click selects a turn. A drag moves its edge, takes it to another person's row, or draws one in a gap."""

    def __init__(self, timing: Timing, corrections: Corrections) -> None:
        super().__init__(timing)
        self._corrections = corrections
        self.sheet = Sheet()
        self.rows: list[Lane] = []
        self._hovered: Grip | None = None
        self._held: Grip | None = None
        self._has_moved = False

    def row_area(self, place: int) -> QRectF:
        raise NotImplementedError

    def person_under(self, place: QPointF) -> int | None:
        """Whose row a dragged turn would go to."""
        return self.person_at(place)

    def may_grip(self, grip: Grip, modifiers: Qt.KeyboardModifier) -> bool:
        return not modifiers

    def person_at(self, place: QPointF) -> int | None:
        rows = enumerate(self.rows)
        return next((lane.person for n, lane in rows if place.y() <= self.row_area(n).bottom() + 1), None)

    def on_click(self, second: float, person: int | None = None) -> None:
        self._transport.seek(second)
        if person is not None:
            self._selecting.select_turn_at(person, second, self._reach / 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        is_left = event.button() == Qt.MouseButton.LeftButton
        self._held, self._has_moved = self._grip(event) if is_left else None, False
        self._selecting.set_draft(None)  # another button calls a drag off

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None or self._pressed is None:
            super().mouseMoveEvent(event)
            self._hover(None if event.buttons() else self._grip(event))
        elif self._has_moved or (event.position() - self._pressed).manhattanLength() > DRAG_PIXELS:
            self._has_moved = True
            self._selecting.set_draft(self._draft(self._held, self._pressed, event.position()))
            if self._held.part == "body":
                self.setCursor(Qt.CursorShape.ClosedHandCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held and self._has_moved:
            self._pressed = None
            self._corrections.finish_draft()
        self._held = None
        super().mouseReleaseEvent(event)
        self._hover(None)

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def paint_corrections(self, painter: QPainter, seconds: Span) -> None:
        """Over the turns: what the user has set, has selected, points at and is dragging."""
        colours, draft, selection = theme.colours, self._selecting.draft, self._selecting.selection
        text = QColor(colours.text)
        for place, lane in enumerate(self.rows):
            area, person = self.row_area(place), lane.key

            def box(span: Span, area: QRectF = area) -> QRectF:
                found = self.span(span, area.top(), area.height())
                return QRectF(round(found.left()), area.top(), max(round(found.width()), 1), area.height())

            for span in within(self.sheet.silenced.get(person, []), seconds):
                painter.fillRect(box(span), QBrush(QColor(lane.colour), Qt.BrushStyle.Dense6Pattern))
            for span in within(self.sheet.told.get(person, []), seconds):
                painter.fillRect(box(span), QBrush(QColor(colours.card), Qt.BrushStyle.BDiagPattern))
            if selection.person == person and selection.span and selection.is_turn and not draft:
                _outline(painter, box(selection.span), text, 2)
            if (grip := self._hovered) and grip.person == person and grip.turn and not draft:
                whole = box(grip.turn)
                painter.fillRect(whole, QColor(255, 255, 255, 60))
                if grip.part != "body":
                    left = whole.left() - 1 if grip.part == "start" else whole.right() - 3
                    painter.fillRect(QRectF(left, whole.top(), 4, whole.height()), text)
            if draft and draft.of_person == person and draft.of_span:
                faded = QColor(colours.window)
                faded.setAlpha(190)
                painter.fillRect(box(draft.of_span), faded)
            if draft and draft.person == person:
                painter.fillRect(box(draft.span), QColor(lane.colour))
                _outline(painter, box(draft.span), text, 2)

    @property
    def _reach(self) -> float:
        return self.second_at(_EDGE_PIXELS) - self.second_at(0)

    def _grip(self, event: QMouseEvent) -> Grip | None:
        person, x = self.person_at(event.position()), event.position().x()
        if person is None or x < self.gutter or not self._selecting.is_possible:
            return None
        if (turn := self.sheet.turn_at(person, self.second_at(x), self._reach)) is None:
            grip = Grip(person, "gap", None)
        else:
            left, right = map(self.x_of, turn)
            inside = min(_EDGE_PIXELS, (right - left) / 4)  # a narrow turn keeps a middle
            grip = Grip(person, "start" if x < left + inside else "end" if x > right - inside else "body", turn)
        return grip if self.may_grip(grip, event.modifiers()) else None

    def _draft(self, grip: Grip, pressed: QPointF, place: QPointF) -> Draft | None:
        person, turn, last = grip.person, grip.turn, self._viewport.duration
        first, now = self.second_at(pressed.x()), self.second_at(place.x())
        if turn is None:
            span = max(min(first, now), 0), min(max(first, now), last)
            return Draft(person, span, person, None) if span[1] - span[0] >= SHORTEST_TURN else None
        if grip.part == "body":
            target = self.person_under(place)
            return Draft(person if target is None else target, turn, person, turn)
        if grip.part == "start":
            return Draft(person, (max(min(turn[0] + now - first, turn[1] - SHORTEST_TURN), 0), turn[1]), person, turn)
        return Draft(person, (turn[0], min(max(turn[1] + now - first, turn[0] + SHORTEST_TURN), last)), person, turn)

    def _hover(self, grip: Grip | None) -> None:
        self.setCursor(_CURSORS[grip.part] if grip else Qt.CursorShape.ArrowCursor)
        if grip != self._hovered:
            self._hovered = grip
            self.setToolTip(plain_tip(self._tip(grip) if grip else self.accessibleDescription()))
            self.update()

    def _tip(self, grip: Grip) -> str:
        name = self._corrections.name_of(grip.person)
        if grip.turn is None:
            return f"Drag to draw a turn of {name}. Dots mark where you have silenced them."
        whose = "set by you" if within(self.sheet.told.get(grip.person, []), grip.turn) else "found by the app"
        return (
            f"{name}, {clock(grip.turn[0])} to {clock(grip.turn[1])}, {whose}. "
            "Drag an edge to move it, or drag the turn to somebody else. Click it and press Del to delete it."
        )


def _outline(painter: QPainter, box: QRectF, colour: QColor, width: int) -> None:
    painter.setPen(QPen(colour, width, j=Qt.PenJoinStyle.MiterJoin))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box.adjusted(width / 2, width / 2, -width / 2, -width / 2))

"""What is selected on the lanes, and the turn that is being dragged there."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from cilrma.tracks.sheet import SHORTEST_TURN, Span
from cilrma_gui.models.lanes import Lanes
from cilrma_gui.models.viewport import Range
from cilrma_gui.playback.transport import Transport


@dataclass(frozen=True)
class Selection:
    """With only a person, it is their whole lane."""

    person: int | None = None
    span: Span | None = None
    is_turn: bool = False
    band: Range | None = None  # in hertz
    place: float | None = None  # the second that was pointed at


@dataclass(frozen=True)
class Draft:
    """A turn as it will be if the mouse is let go now."""

    person: int
    span: Span
    of_person: int
    of_span: Span | None  # None for one that is being drawn


class Selecting(QObject):
    changed = Signal()

    def __init__(self, lanes: Lanes, transport: Transport) -> None:
        super().__init__()
        self._lanes, self._transport = lanes, transport
        self._selection = Selection()
        self.draft: Draft | None = None
        self._is_in_sight = True
        lanes.cleared.connect(self.clear)

    @property
    def is_possible(self) -> bool:
        """Whether the lanes can be corrected now."""
        return self._is_in_sight and self._lanes.is_final

    @property
    def selection(self) -> Selection:
        """That of somebody who has no track any more is none."""
        person = self._selection.person
        return self._selection if person is None or person in self._lanes.people else Selection()

    @property
    def here(self) -> float:
        """Where the selection begins, or else the playhead is."""
        span, place = self.selection.span, self.selection.place
        return span[0] if span else self._transport.position if place is None else place

    def set_in_sight(self, is_in_sight: bool) -> None:
        self._is_in_sight = is_in_sight
        self.changed.emit()

    def select(self, selection: Selection) -> None:
        if selection != self._selection:
            self._selection = selection
            self.changed.emit()

    def clear(self) -> None:
        self.select(Selection())

    def select_span(self, person: int | None, one_end: float, other_end: float) -> None:
        start, end = max(min(one_end, other_end), 0), min(max(one_end, other_end), self._lanes.viewport.duration)
        self.select(Selection(person, (start, end) if end - start >= SHORTEST_TURN else None))

    def select_turn_at(self, person: int, second: float, reach: float = 0) -> None:
        """Or just that lane, if there is none."""
        turn = self._lanes.sheet.turn_at(person, second, reach)
        self.select(Selection(person, turn, is_turn=turn is not None))

    def point_at(self, person: int | None, second: float) -> None:
        """For a menu: a selection that holds that place stays, and else the loop or the turn there is taken."""
        own, loop = self.selection, self._transport.region if self._transport.is_looping else None
        if own.band and own.person == person:
            return
        if own.span and own.span[0] <= second <= own.span[1] and not (own.is_turn and person not in (None, own.person)):
            self.select(Selection(own.person if person is None else person, own.span, own.is_turn))
        elif loop and loop[0] <= second <= loop[1]:
            self.select(Selection(person, loop))
        elif person is not None and self._lanes.sheet.turn_at(person, second):
            self.select_turn_at(person, second)
        else:
            self.select(Selection(person, place=min(max(second, 0), self._lanes.viewport.duration)))

    def set_draft(self, draft: Draft | None) -> None:
        if draft != self.draft:
            self.draft = draft
            self.changed.emit()

"""Playing a few turns one after the other, each on its own track, to compare their voices."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from cilrma.workspace.stored_view import Heard
from cilrma_gui.models.listening import Listening

_LONGEST_SECONDS = 4  # of a turn


class Audition(QObject):
    """Afterwards the same tracks are heard as before. A pause or a jump ends it."""

    changed = Signal()

    def __init__(self, listening: Listening) -> None:
        super().__init__()
        self._listening, self._transport = listening, listening.transport
        self._turns: list[tuple[int, float, float]] = []  # the first is playing
        self._before, self._seek = Heard(), -1
        self._transport.moved.connect(self._follow)

    @property
    def is_playing(self) -> bool:
        return bool(self._turns)

    def play(self, turns: Sequence[tuple[int, float, float]]) -> None:
        """Each is (track, start, end)."""
        self._before = self._listening.runs.heard
        self._begin([(track, start, min(end, start + _LONGEST_SECONDS)) for track, start, end in turns])

    def stop(self) -> None:
        if self._turns:
            self._end()
            self._transport.set_playing(False)

    def _begin(self, turns: list[tuple[int, float, float]]) -> None:
        self._turns = []  # the transport reports each of these steps
        self._transport.rewind()  # a loop would hold the playhead
        self._transport.seek(turns[0][1])
        self._listening.runs.restore(Heard(turns[0][0] + 1))
        self._transport.set_playing(True)
        self._turns, self._seek = turns, self._transport.order.seek[0]
        self.changed.emit()

    def _end(self) -> None:
        self._turns = []
        self._listening.runs.restore(self._before)
        self.changed.emit()

    def _follow(self, second: float) -> None:
        if not self._turns:
            return
        if not self._transport.is_playing or self._transport.order.seek[0] != self._seek:
            self._end()
        elif second >= self._turns[0][2]:
            if self._turns[1:]:
                self._begin(self._turns[1:])
            else:
                self.stop()

"""Going from turn to turn, from overlap to overlap, and through what is doubtful."""

from typing import Literal

from cilrma.tracks.sheet import Span, next_among
from cilrma_gui.models.lanes import Lanes
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.selecting import Selecting, Selection
from cilrma_gui.models.suggesting import Suggesting
from cilrma_gui.playback.transport import Transport

Stop = Literal["turn", "overlap", "doubtful stretch"]

_JUST_BEGUN = 1.0  # seconds of playing, within which going back skips what is selected


class Stepping:
    def __init__(
        self, lanes: Lanes, selecting: Selecting, suggesting: Suggesting, transport: Transport, messages: Messages
    ) -> None:
        self._lanes, self._selecting, self._suggesting = lanes, selecting, suggesting
        self._transport, self._messages = transport, messages

    def go(self, stop: Stop, direction: int) -> None:
        """Select the next one after the playhead, or the last before it, and put the playhead at its start."""
        stops, second = sorted(self._stops(stop), key=lambda one: one[0]), self._transport.position
        own = self._selecting.selection
        if own.span and (own.span, own.person) in stops and 0 <= second - own.span[0] + 0.01 < _JUST_BEGUN:
            near = stops.index((own.span, own.person)) + direction  # two may begin at the same time
            index = near if 0 <= near < len(stops) else None
        else:
            index = next_among([span[0] for span, _ in stops], second or -1, direction)
        if index is None:
            where = "" if not stops else " after the playhead" if direction > 0 else " before the playhead"
            self._messages.post("success", f"There is no {stop}{where}.")
            return
        span, person = stops[index]
        self._selecting.select(Selection(person, span, is_turn=person is not None))
        self._transport.seek(span[0])
        self._lanes.viewport.reveal(span[0], 0.2)

    def _stops(self, stop: Stop) -> list[tuple[Span, int | None]]:
        sheet = self._lanes.sheet
        if stop == "turn":
            return [(span, person) for person, own in sheet.spoken.items() for span in own]
        if stop == "overlap":
            return [(span, None) for span in sheet.overlaps]
        bad_spans, _, marks = self._lanes.marks()
        spans = dict.fromkeys([*bad_spans, *((one.start, one.end) for one in marks)])
        asked = [one.to_hear[-1] for one in self._suggesting.open]
        return [*((span, None) for span in spans), *(((start, end), sheet.people[n]) for n, start, end in asked)]

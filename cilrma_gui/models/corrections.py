"""The corrections that the selection allows, each with its name for Undo."""

from collections.abc import Sequence

from cilrma.audio.signal import clock
from cilrma.basics.words import counted
from cilrma.outputs.runs import Run
from cilrma.separation import edits
from cilrma.separation.edits import Edit
from cilrma.separation.run.refitting import SHORTEST_SECONDS
from cilrma.tracks.sheet import resized
from cilrma_gui.models.correcting import Correcting
from cilrma_gui.models.lanes import Lanes
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.selecting import Selecting, Selection
from cilrma_gui.models.session import Session

_Splice = edits.ByItself | edits.Strength | edits.Original


class Corrections:
    """One that the selection does not allow does nothing."""

    def __init__(
        self, session: Session, lanes: Lanes, selecting: Selecting, correcting: Correcting, messages: Messages
    ) -> None:
        self._session, self._lanes, self._selecting = session, lanes, selecting
        self._correcting, self._messages = correcting, messages

    @property
    def run(self) -> Run | None:
        """The one that can be corrected now."""
        return self._session.current if self._selecting.is_possible else None

    @property
    def selection(self) -> Selection:
        return self._selecting.selection if self.run else Selection()

    @property
    def others(self) -> list[int]:
        """Everybody but the selected person, from top to bottom. Nobody, if none is selected."""
        person = self.selection.person
        return [] if person is None else [one for one in self._lanes.people if one != person]

    @property
    def splices(self) -> list[Edit]:
        """Those that the selection or the place that was pointed at touches."""
        run, selection = self.run, self.selection
        start, end = selection.span or (selection.place, selection.place)
        if run is None or start is None or end is None:
            return []
        own = edits.in_force(run.result.edits)
        return [one for one in own if isinstance(one, _Splice) and one.start < end and start < one.end]

    def name_of(self, person: int | None) -> str:
        return self.run.name_of(person) if self.run and person is not None else "this person"

    def finish_draft(self) -> None:
        draft, selecting = self._selecting.draft, self._selecting
        selecting.set_draft(None)
        if draft is None or (draft.person, draft.span) == (draft.of_person, draft.of_span):
            return
        name = self.name_of(draft.person)
        if draft.of_span is None:
            self._add(f"drawing a turn of {name}", [edits.Speaks(draft.person, *draft.span)])
        elif draft.person == draft.of_person:
            self._add(f"resizing a turn of {name}", resized(draft.person, draft.of_span, draft.span))
        else:
            self._add(f"moving a turn to {name}", self._lanes.sheet.moved(draft.of_person, draft.person, draft.span))
        selecting.select(Selection(draft.person, draft.span, is_turn=True))

    def only(self) -> None:
        self._of_person("letting only {} speak", edits.Only)

    def speaks(self) -> None:
        self._of_person("drawing a turn of {}", edits.Speaks)

    def silence(self) -> None:
        is_turn = self.selection.is_turn
        self._of_person("deleting a turn of {}" if is_turn else "silencing {}", edits.Silent)
        if is_turn:
            self._selecting.select(Selection(self.selection.person))

    def somebody_else(self) -> None:
        self._of_person("splitting somebody else off {}", edits.SomebodyElse)

    def move_to(self, other: int) -> None:
        if (own := self.selection).span and own.person is not None:
            self._add(f"moving a turn to {self.name_of(other)}", self._lanes.sheet.moved(own.person, other, own.span))
            self._selecting.select(Selection(other, own.span, own.is_turn))

    def by_itself(self) -> None:
        if span := self.selection.span:
            if span[1] - span[0] < SHORTEST_SECONDS:
                text = f"This stretch is too short to be separated by itself. Select {SHORTEST_SECONDS} s or more."
                self._messages.post("error", text)
            else:
                self._add("separating a stretch by itself", [edits.ByItself(*span)])

    def set_strength(self, strength: float) -> None:
        if span := self.selection.span:
            self._add("a stretch's Strength", [edits.Strength(*span, strength)])

    def restore_original(self) -> None:
        if span := self.selection.span:
            self._add("restoring the original", [edits.Original(*span)])

    def remove_splices(self) -> None:
        if self.run and (gone := self.splices):
            text = f"removing {counted(len(gone), 'splice')}"
            self._correcting.revise(self.run, text, lambda own: [one for one in own if one not in gone])

    def send_band(self, other: int) -> None:
        if (own := self.selection).band and own.person is not None:
            self._add(f"sending a band to {self.name_of(other)}", [edits.SwapBand(own.person, other, *own.band)])
            self._selecting.select(Selection(own.person))

    def merge_into(self, other: int) -> None:
        if (person := self.selection.person) is not None:
            self.accept(edits.Merge(other, person))

    def swap_with(self, other: int) -> None:
        if (person := self.selection.person) is not None:
            self.accept(edits.Swap(person, other, self._lanes.sheet.cut_before((person, other), self._selecting.here)))

    def accept(self, edit: edits.Swap | edits.Merge) -> None:
        one, other = self.name_of(edit.track), self.name_of(edit.other)
        if isinstance(edit, edits.Merge):
            self._add(f"merging {other} into {one}", [edit])
        else:
            self._add(f"swapping {one} and {other} from {clock(edit.start)} on", [edit])
        self._selecting.clear()

    def to_background(self) -> None:
        if (person := self.selection.person) is not None:
            self._add(f"sending {self.name_of(person)} to the background", [edits.ToBackground(person)])

    def bring_back(self, person: int) -> None:
        self._add(f"bringing {self.name_of(person)} back", [edits.BringBack(person)])

    def remove_all(self) -> None:
        if self.run:
            self._correcting.revise(self.run, "removing all corrections", lambda _: ())

    def _of_person(self, text: str, kind: type[edits.Only | edits.Speaks | edits.Silent | edits.SomebodyElse]) -> None:
        if (own := self.selection).span and own.person is not None:
            self._add(text.format(self.name_of(own.person)), [kind(own.person, *own.span)])

    def _add(self, text: str, made: Sequence[Edit]) -> None:
        if self.run:
            self._correcting.add(self.run, text, made)

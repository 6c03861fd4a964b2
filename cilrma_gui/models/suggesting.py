"""The engine's questions: whether two people changed seats, or one has two tracks."""

from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from cilrma.outputs.runs import labels_of
from cilrma.separation.edits import Edit, Swap
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.run.suggestions import Suggestion, suggestions
from cilrma_gui.models.audition import Audition
from cilrma_gui.models.corrections import Corrections
from cilrma_gui.models.lanes import Lanes
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest

_SAME_SWAP_SECONDS = 10  # a refit may move the turn at which one is suspected


class Suggesting(QObject):
    changed = Signal()

    def __init__(
        self,
        session: Session,
        separation: Separation,
        lanes: Lanes,
        corrections: Corrections,
        audition: Audition,
        jobs: Jobs,
    ) -> None:
        super().__init__()
        self._session, self._separation, self._lanes = session, separation, lanes
        self._corrections, self.audition = corrections, audition
        self._known: WeakKeyDictionary[AnySeparator, tuple[Suggestion, ...]] = WeakKeyDictionary()
        self._asked: AnySeparator | None = None
        self._finder = Latest(jobs, self._on_found)
        for signal in (lanes.changed, separation.rested):
            signal.connect(self._look)

    @property
    def open(self) -> list[Suggestion]:
        """Those on the tracks on show that have no answer yet. Imported turns answer all."""
        run = self._session.current
        if run is None or not self._lanes.is_final or labels_of(run.result):
            return []
        answered = *run.dismissed, *run.result.edits
        found = self._known.get(run.result.separator, ())
        return [one for one in found if not any(_is_alike(one.edit, other) for other in answered)]

    @property
    def question(self) -> str:
        run, found = self._session.current, self.open
        return found[0].text(run.track_names) if run and found else ""

    def hear(self) -> None:
        if self.audition.is_playing:
            self.audition.stop()
        elif found := self.open:
            self.audition.play(found[0].to_hear)

    def accept(self) -> None:
        self.audition.stop()
        if found := self.open:
            self._corrections.accept(found[0].edit)

    def dismiss(self) -> None:
        self.audition.stop()
        if (run := self._session.current) and (found := self.open):
            run.dismissed += (found[0].edit,)
            self._session.mark_edited()
            self.changed.emit()

    def _look(self) -> None:
        run = self._session.current
        if run and run.result.choice and self._separation.is_at_rest and self._lanes.turns is not None:
            result, separator = run.result, run.result.separator
            if separator not in self._known and separator is not self._asked:
                self._asked = separator
                self._finder.replace(lambda progress: (separator, suggestions(result, progress)))
        self.changed.emit()

    def _on_found(self, outcome: tuple[AnySeparator, tuple[Suggestion, ...]]) -> None:
        self._known[outcome[0]], self._asked = outcome[1], None
        self.changed.emit()


def _is_alike(edit: Edit, other: Edit) -> bool:
    if isinstance(edit, Swap) and isinstance(other, Swap):
        is_near = abs(edit.start - other.start) < _SAME_SWAP_SECONDS
        return is_near and {edit.track, edit.other} == {other.track, other.other}
    return edit == other

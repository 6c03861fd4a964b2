"""Putting a run's edits in force, each change as a step that can be taken back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from cilrma.basics.progress import Progress
from cilrma.outputs.runs import Run, labels_of
from cilrma.separation.edits import Edit
from cilrma.separation.run.results import Result
from cilrma.separation.run.turns import turns_of
from cilrma_gui.models.adjusting import Adjusting
from cilrma_gui.models.session import Session
from cilrma_gui.models.undoing import Undoing
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest

Revision = Callable[[tuple[Edit, ...]], Sequence[Edit]]  # from a run's edits to those that it shall have


@dataclass(frozen=True, eq=False)
class _Request:
    run: Run
    text: str
    revise: Revision


@dataclass(frozen=True, eq=False)
class _State:
    result: Result
    names: dict[int, str]
    order: tuple[int, ...]


class Correcting(QObject):
    """A worker prepares the changes, one after the other."""

    renumbered = Signal(object)  # imported turns came or went: each person's new number, by the old

    def __init__(self, session: Session, adjusting: Adjusting, undoing: Undoing, jobs: Jobs) -> None:
        super().__init__()
        self._session, self._adjusting, self._undoing = session, adjusting, undoing
        self._waiting: list[_Request] = []
        self._worker = Latest(jobs, self._on_prepared, jobs.failed.emit)
        self._is_stale = False  # the run changed while the first request was prepared
        session.replaced.connect(self._forget)

    def add(self, run: Run, text: str, edits: Sequence[Edit]) -> None:
        """`text` goes on from "Undo"."""
        self.revise(run, text, lambda own: (*own, *edits))

    def revise(self, run: Run, text: str, revise: Revision) -> None:
        self._waiting.append(_Request(run, text, revise))
        if not self._worker.is_busy:
            self._next()

    def _next(self) -> None:
        if not self._waiting:
            return
        request = self._waiting[0]
        before = request.run.result

        def prepare(progress: Progress) -> tuple[_Request, Result, Result]:
            turns_of(before.separator, before.mixture, progress)
            return request, before, made_ready(before.edited(request.revise(before.edits)))

        is_slow = not before.edits and before.separator.turns is None
        self._worker.request(prepare, "Finding who speaks when" * is_slow)
        self._worker.when_idle(lambda: self._on_end(request))

    def _on_prepared(self, outcome: tuple[_Request, Result, Result]) -> None:
        request, before, after = outcome
        self._is_stale = request.run.result is not before
        if not self._is_stale and request.run in self._session.runs and after.edits != before.edits:
            self._push(request.run, request.text, after)

    def _on_end(self, request: _Request) -> None:
        if request in self._waiting and not self._is_stale:
            self._waiting.remove(request)
        self._is_stale = False
        self._next()

    def _push(self, run: Run, text: str, after: Result) -> None:
        """Each side of the step is kept as it was left, with what a refit has learned, so that it sounds the same."""
        if labels_of(after) != labels_of(run.result):  # the numbers are other people's now
            made = _State(after, {}, ())
        else:
            known = after.people if not after.edits else run.names
            made = _State(after, {one: name for one, name in run.names.items() if one in known}, run.order)
        states = {True: made}

        def put(is_made: bool) -> None:
            left, state = run.result, states[is_made]
            states[not is_made] = _State(left, run.names, run.order)
            self._session.set_current(run)
            run.names, run.order = state.names, state.order
            self._adjusting.correct(run, state.result)
            if labels_of(state.result) != labels_of(left):
                like = {one: run.track_like(replace(run, result=left), n) for n, one in enumerate(left.people)}
                self.renumbered.emit({one: run.result.people[n] for one, n in like.items() if n is not None})
            if state.result.separator.layout != left.separator.layout:  # switching that is no step
                self._adjusting.set_layout(left.separator.layout)

        self._undoing.change(text, put, False, True)

    def _forget(self) -> None:
        self._waiting.clear()
        self._worker.cancel()


def made_ready(result: Result) -> Result:
    """With all worked out that the window asks of an edited result at once."""
    if result.edits:
        _ = result.turns, result.mics, result.audio
    return result

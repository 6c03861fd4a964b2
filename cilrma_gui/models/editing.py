"""The changes to runs that the user can take back."""

from collections.abc import Callable
from functools import partial

from cilrma.audio.labels import tidy_name
from cilrma.basics.words import counted
from cilrma.outputs.runs import Run
from cilrma_gui.models.adjusting import Adjusting
from cilrma_gui.models.session import Session
from cilrma_gui.models.undoing import Undoing, Value


class Editing:
    """Each is a step of `Undoing`. One that changes a run's tracks brings that run on show, so that it is seen."""

    def __init__(self, session: Session, adjusting: Adjusting, undoing: Undoing) -> None:
        self._session, self._adjusting, self._undoing = session, adjusting, undoing

    def rename_track(self, run: Run, index: int, name: str) -> None:
        """No name gives the track its own back."""
        if (name := tidy_name(name) or run.result.names[index]) != run.track_names[index]:
            put, person = partial(self._on_show, run, partial(self._put, run, "names")), run.result.people[index]
            self._undoing.change(f"renaming {run.track_names[index]}", put, run.names, run.names | {person: name})

    def move_track(self, run: Run, index: int, place: int, *, is_held: bool = False) -> None:
        """To that place from the top, or as near to it as there is one."""
        people = run.result.people
        before = tuple(people[one] for one in run.track_order)
        order = [one for one in before if one != people[index]]
        order.insert(max(place, 0), people[index])
        put = partial(self._on_show, run, partial(self._put, run, "order"))
        self._undoing.change(f"moving {run.track_names[index]}", put, before, tuple(order), is_held=is_held)

    def set_strength(self, strength: float, *, is_held: bool = False) -> None:
        if run := self._session.current:
            put = partial(self._on_show, run, self._adjusting.set_strength)
            self._undoing.change("Strength", put, self._adjusting.strength, strength, is_held=is_held)

    def let_go(self) -> None:
        self._undoing.let_go()

    def rename_run(self, run: Run, name: str) -> None:
        put = partial(self._put, run, "name")
        self._undoing.change(f"renaming run {run.number}", put, run.name, name.strip() or run.name)

    def delete_runs(self, runs: list[Run]) -> None:
        gone = [run for run in self._session.runs if run in runs]

        def put(are_gone: bool) -> None:
            (self._session.remove if are_gone else self._session.restore)(gone)

        self._undoing.change(f"deleting {counted(len(gone), 'run')}", put, False, bool(gone))

    def _put(self, run: Run, field: str, value: object) -> None:
        setattr(run, field, value)
        self._session.touch()

    def _on_show(self, run: Run, put: Callable[[Value], object], value: Value) -> None:
        self._session.set_current(run)
        put(value)

"""Taking who speaks when from a file."""

from collections.abc import Callable
from pathlib import Path

from cilrma.audio.turn_files import NamedTurns, read_turns
from cilrma.basics.words import counted, listed
from cilrma.separation.edits import Labelled
from cilrma_gui.models.correcting import Correcting
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest


class Labelling:
    """The turns go to the current run. If there is none yet, it starts one."""

    def __init__(
        self,
        session: Session,
        separation: Separation,
        correcting: Correcting,
        messages: Messages,
        jobs: Jobs,
        separate: Callable[[], object],
    ) -> None:
        self._session, self._separation, self._separate = session, separation, separate
        self._correcting, self._messages = correcting, messages
        self._waiting: Labelled | None = None
        self._reader = Latest(jobs, self._on_read)
        session.leaving.connect(self._forget)
        separation.state_changed.connect(self._apply)

    def read(self, path: Path) -> None:
        if recording := self._session.recording:
            seconds, name = recording.audio.seconds, recording.name
            self._reader.replace(lambda _: read_turns(path, seconds, name), "Reading the turns")

    def _on_read(self, turns: NamedTurns) -> None:
        if self._session.current is None:
            self._separate()
        self._waiting = Labelled(turns)
        self._apply()

    def _apply(self) -> None:
        if self._waiting is None or self._separation.is_running:
            return
        labels, self._waiting = self._waiting, None
        if run := self._session.current:
            text = f"Read {counted(len(labels.turns), 'turn')} of {listed(labels.names)}."
            replaced = " They replace your earlier corrections; Ctrl+Z brings those back." * bool(run.result.edits)
            self._messages.post("success", text + replaced)
            self._correcting.revise(run, "importing turns", lambda _: [labels])

    def _forget(self) -> None:
        self._waiting = None
        self._reader.cancel()

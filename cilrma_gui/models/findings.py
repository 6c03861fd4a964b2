"""What is known of the open recording's microphones."""

from PySide6.QtCore import QObject, Signal

from cilrma.basics.words import counted
from cilrma.separation.findings import close_channels, echo_lines, timing_lines
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest


class Findings(QObject):
    changed = Signal()

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__()
        self._session = session
        self.close: tuple[int, ...] | None = None  # the channels of close microphones; None until that is known
        self._finder = Latest(jobs, self._on_found)
        session.replaced.connect(self._look)

    @property
    def layout(self) -> str | None:
        if self.close is None or (intake := self._session.intake) is None:
            return None
        if self.close:
            count = len(set(self.close).difference(*intake.stereo))
            return counted(count, "close mic")
        count = len(intake.wiring.channels)
        return "a pair" if count == 2 else f"an array of {count}"

    @property
    def n_sources(self) -> int | None:
        """Those of an array are counted by the run."""
        for run in reversed(self._session.runs):
            if run.result.choice and not (run.result.settings.n_sources or run.result.settings.layout):
                return run.result.separator.n_sources
        return len(self.close) if self.close else None

    @property
    def without_source(self) -> list[int]:
        """The usable channels beside close microphones."""
        intake = self._session.intake
        return [one for one in intake.wiring.channels if one not in self.close] if intake and self.close else []

    @property
    def timing(self) -> list[str]:
        recording, intake = self._session.recording, self._session.intake
        return timing_lines(intake.wiring, recording.audio.rate) if recording and intake else []

    @property
    def one_way(self) -> list[str]:
        """The stereo sources and the echoes, which only Automatic keeps apart."""
        recording, intake = self._session.recording, self._session.intake
        if not (recording and intake):
            return []
        stereo = [f"Channels {left + 1} and {right + 1}: one stereo source" for left, right in intake.stereo]
        return stereo + echo_lines(intake.wiring, recording.audio.rate)

    def _look(self) -> None:
        assert self._session.recording is not None
        audio, self.close = self._session.recording.audio, None
        self._finder.replace(lambda progress: close_channels(audio, progress))
        self.changed.emit()

    def _on_found(self, close: tuple[int, ...] | None) -> None:
        self.close = close
        self.changed.emit()

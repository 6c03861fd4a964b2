"""The open recording, and the runs and listening tests that were made on it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from cilrma.audio.checking import Intake, check
from cilrma.audio.recording import Recording
from cilrma.audio.signal import Selection
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress
from cilrma.basics.sharing import SharedFile
from cilrma.evaluation.blind_tests import Verdict
from cilrma.outputs.runs import Run
from cilrma.separation.methods import METHODS
from cilrma.separation.run.results import Result
from cilrma.visuals.spectrograms import top_decibels
from cilrma.workspace import Workspace
from cilrma.workspace.stored_view import View

_LONGEST_STEM = 110


@dataclass(frozen=True, eq=False)
class Opened:
    """A workspace that passed the checks. Making one reads the whole recording, so a worker does it."""

    workspace: Workspace
    notes: tuple[str, ...]
    top_db: float
    intake: Intake
    strangers: dict[int, str]  # the channels of `whole` that are no microphones
    file: SharedFile | None = None  # where the workspace is saved
    folder: Path | None = None  # where the user has the recording; a demo or a made mixture has none
    whole: Recording | None = None  # what the recording was selected from

    @classmethod
    def checked(cls, workspace: Workspace, progress: Progress) -> "Opened":
        recording = workspace.recording
        try:
            intake = check(recording.audio, progress=progress)
        except InputError as error:  # named, since another recording may be on show
            raise InputError(f"{recording.name} was not opened. {error}") from error
        wiring, notes = intake.wiring, recording.notes + intake.notes
        top_db = top_decibels(Selection(recording.audio, wiring.channels))
        return cls(workspace, notes, top_db, intake, intake.strangers)


class Session(QObject):
    leaving = Signal()  # the open recording is about to be replaced
    replaced = Signal()  # another recording is open
    resumed = Signal()  # after that, once every model has started afresh
    references_changed = Signal()
    runs_changed = Signal()  # one was added, removed, renamed or scored
    restored = Signal(object)  # runs that had been removed
    current_changed = Signal()
    result_changed = Signal()  # a run sounds different now
    edited = Signal()  # `is_dirty` or `path` may have changed

    def __init__(self) -> None:
        super().__init__()
        self.recording: Recording | None = None
        self.whole: Recording | None = None
        self.notes: tuple[str, ...] = ()
        self.top_db = 0.0
        self.intake: Intake | None = None
        self.strangers: dict[int, str] = {}
        self.runs: list[Run] = []
        self.verdicts: list[Verdict] = []
        self.current: Run | None = None
        self.file: SharedFile | None = None
        self.inputs: tuple[Path, ...] = ()
        self.folder: Path | None = None
        self.save_folder: Path | None = None  # `folder`, until the user saves a file elsewhere
        self.export_folder: Path | None = None  # that of the latest export of tracks
        self.saved_view = View()  # the one in `file`
        self.view_now: Callable[[], View] = View  # how the window stands, which other models know
        self.revision = self._saved_revision = self._last_number = 0

    @property
    def is_dirty(self) -> bool:
        return self.revision != self._saved_revision and bool(self.runs or self.verdicts)

    @property
    def path(self) -> Path | None:
        return self.file.path if self.file else None

    @property
    def name(self) -> str:
        return self.recording.name if self.recording else ""

    @property
    def stem(self) -> str:
        """The recording's name, fit to begin a file's: "interview", or "take-3" for take 3/mixture.wav."""
        name = re.sub(r"(\.\w{2,4})?( \+ \d+ more| \(synthetic\))?$", "", self.name.split("/")[0] or self.name)
        return re.sub(r"\W+", "-", name).strip("-")[:60] or "recording"

    @property
    def file_stem(self) -> str:
        """`stem` and which part is open, so that an excerpt's files are not taken for those of the whole."""
        extent = self.recording.origin.extent() if self.recording else ""
        return "-".join([self.stem, *re.findall(r"\w+", extent)])[:_LONGEST_STEM]

    def load(self, opened: Opened) -> None:
        self.leaving.emit()
        workspace = opened.workspace
        self.recording, self.whole = workspace.recording, opened.whole or workspace.recording
        self.notes, self.top_db, self.file = opened.notes, opened.top_db, opened.file
        self.inputs, self.folder, self.saved_view = workspace.inputs, opened.folder, workspace.view
        self.save_folder, self.export_folder = opened.folder, None
        self.intake, self.strangers = opened.intake, opened.strangers
        self.runs, self.verdicts = list(workspace.runs), list(workspace.verdicts)
        self.current = self.runs[-1] if self.runs else None
        self._last_number = max((run.number for run in self.runs), default=0)
        self.revision = self._saved_revision = self.revision + 1
        for signal in (self.replaced, self.runs_changed, self.current_changed, self.edited):
            signal.emit()
        self.resumed.emit()

    def workspace(self) -> Workspace:
        """A copy that a worker can save while the session goes on changing."""
        assert self.recording is not None
        runs = tuple(replace(run, gain_curve=dict(run.gain_curve), names=dict(run.names)) for run in self.runs)
        return Workspace(self.recording, runs, tuple(self.verdicts), self.inputs, self.view_now())

    def mark_saved(self, file: SharedFile, revision: int, view: View) -> None:
        self.file, self._saved_revision, self.saved_view = file, revision, view
        self.edited.emit()

    def add_inputs(self, paths: Iterable[Path]) -> None:
        self.inputs = tuple(dict.fromkeys([*self.inputs, *(path.absolute() for path in paths)]))

    def touch(self) -> None:
        """Say that a run or a listening test has changed."""
        self.revision += 1
        self.runs_changed.emit()
        self.edited.emit()

    def mark_edited(self) -> None:
        """Say that something else that is worth saving has."""
        self.revision += 1
        self.edited.emit()

    def set_references(self, recording: Recording) -> None:
        if self.whole is self.recording:
            self.whole = recording
        self.recording = recording
        for run in self.runs:
            run.scores, run.gain_curve = None, {}
        self.references_changed.emit()
        self.touch()

    def new_run(self, result: Result) -> Run:
        """The run that `add` would make next."""
        return Run(self._last_number + 1, METHODS[result.settings.method].label, result)

    def add(self, run: Run) -> None:
        self._last_number = run.number
        self.runs.append(run)
        self.touch()
        self.set_current(run)

    def set_result(self, run: Run, result: Result) -> None:
        run.result, run.scores = result, None
        self.result_changed.emit()
        self.touch()

    def remove(self, runs: list[Run]) -> None:
        self.runs = [run for run in self.runs if run not in runs]
        if self.current in runs:
            self.set_current(self.runs[-1] if self.runs else None)
        self.touch()

    def restore(self, runs: list[Run]) -> None:
        self.runs += runs
        self.touch()
        self.set_current(runs[-1])
        self.restored.emit(runs)

    def add_verdict(self, verdict: Verdict) -> None:
        self.verdicts.append(verdict)
        self.touch()

    def set_current(self, run: Run | None) -> None:
        if run is not self.current:
            self.current = run
            self.current_changed.emit()

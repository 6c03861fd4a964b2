"""Opening, saving and exporting, each as a job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QDesktopServices

import cilrma_assets
from cilrma import workspace
from cilrma.audio.recording import Recording, open_with_references
from cilrma.basics.files import is_folder, printable
from cilrma.basics.inputs import among, protect_inputs
from cilrma.basics.progress import Progress, part_of
from cilrma.basics.sharing import SharedFile
from cilrma.basics.words import counted, listed
from cilrma.evaluation.scoring import Scorer
from cilrma.evaluation.timing import references_out_of_step
from cilrma.outputs.export import ExportOptions, audio_files, export_run, export_track
from cilrma.outputs.folders import files_of, folder_for, left_over, move_aside, other_work_in, word_on
from cilrma.outputs.runs import Run
from cilrma.studies import study
from cilrma_gui.models.inputs import Inputs
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.session import Opened, Session
from cilrma_gui.models.suiting import for_recording
from cilrma_gui.workers.jobs import Jobs, Work
from cilrma_gui.workers.latest import Latest

Then = Callable[[], object]


@dataclass(frozen=True)
class Recent:
    paths: list[Path]
    open: Then

    @property
    def name(self) -> str:
        return printable(listed([path.name for path in self.paths], 1))

    @property
    def folder(self) -> str:
        return printable(str(self.paths[0].parent))

    @property
    def is_workspace(self) -> bool:
        return self.paths[0].suffix.lower() == workspace.SUFFIX


def open_demo_recording(name: str, progress: Progress) -> Recording:
    recording = open_with_references([cilrma_assets.demo_path(name)], progress)
    return replace(recording, name=f"{cilrma_assets.DEMOS[name]} (synthetic)")


def _home_of(contents: workspace.Workspace) -> Path | None:
    """The folder of the recording's first file. Nothing of the user's belongs among the demos."""
    if not (contents.recording.origin.files and contents.inputs):
        return None
    folder = contents.inputs[0].parent
    return folder if is_folder(folder) and not folder.is_relative_to(cilrma_assets.FOLDER) else None


class Documents(QObject):
    """What is open stays until its successor has passed the checks."""

    study_chosen = Signal(object)  # the path of one that was opened
    answers_chosen = Signal(object)  # likewise, of CSV files
    must_read = Signal(str)  # a message that would be gone at once from the banner

    def __init__(
        self, session: Session, jobs: Jobs, preferences: Preferences, messages: Messages, inputs: Inputs
    ) -> None:
        super().__init__()
        self._inputs = inputs
        self._session, self._jobs, self._preferences, self._messages = session, jobs, preferences, messages
        self._opener = Latest(jobs, self._on_opened)
        # The window puts its question about unsaved work here. It calls its argument to go ahead.
        self.guard: Callable[[Then], object] = lambda then: then()

    def open_files(self, paths: Sequence[Path], *, join: bool = False) -> None:
        files = list(paths)

        def remember() -> None:
            self._preferences.remember(files, join=join)
            if self._session.intake and self._session.intake.seems_split and not join:
                joined = partial(self.open_files, files, join=True)
                self._messages.offer("note", " ".join(self._session.notes), "Join them", joined)

        if len(files) == 1 and files[0].suffix.lower() == workspace.SUFFIX:
            self.open_workspace(files[0], remember)
        elif len(files) == 1 and files[0].suffix.lower() == study.SUFFIX:
            self.study_chosen.emit(files[0])
        elif files and all(path.suffix.lower() == ".csv" for path in files):
            self.answers_chosen.emit(files)
        else:
            self.open(lambda progress: open_with_references(files, progress, join=join), remember, inputs=files)

    def recent(self) -> list[Recent]:
        """The latest first."""
        preferences = self._preferences
        return [
            Recent(paths, partial(self.open_files, paths, join=preferences.was_joined(paths)))
            for paths in preferences.recent
        ]

    def open_demo(self, name: str) -> None:
        self.open(lambda progress: open_demo_recording(name, progress))

    def open(
        self,
        source: Callable[[Progress], Recording],
        then: Then | None = None,
        *,
        inputs: Sequence[Path] = (),
        **fields: Any,
    ) -> None:
        """Open the recording that `source` makes, of its own files and `inputs`. `fields` go to Opened."""

        def read(progress: Progress) -> Opened:
            recording = source(part_of(progress, 0, 2))
            files = dict.fromkeys([*files_of(recording), *files_of(recording, [path.absolute() for path in inputs])])
            contents = workspace.Workspace(recording, inputs=tuple(files))
            opened = replace(Opened.checked(contents, part_of(progress, 1, 2)), folder=_home_of(contents))
            return replace(opened, **fields)

        self._open(read, then)

    def open_workspace(self, path: Path, then: Then | None = None, *, is_recovery: bool = False) -> None:
        def read(progress: Progress) -> Opened:
            file = None if is_recovery else SharedFile(path.absolute())
            contents = workspace.load(path, part_of(progress, 0, 2))
            folder = file.path.parent if file else _home_of(contents)
            return replace(Opened.checked(contents, part_of(progress, 1, 2)), file=file, folder=folder)

        self._open(read, then)

    def select(self, channels: list[int] | None, start: float, end: float) -> None:
        if whole := (session := self._session).whole:
            kept = {"whole": whole, "strangers": session.strangers, "folder": session.folder}
            self.open(lambda _: whole.select(channels, start, end), None, inputs=session.inputs, **kept)

    def add_references(self, paths: Sequence[Path]) -> None:
        if (recording := self._session.recording) is None:
            return

        def load(progress: Progress) -> Recording:
            changed = recording.with_references(paths, progress)
            Scorer.of(changed, 0)  # refuses references that could not be scored
            return replace(changed, notes=(*changed.notes, *references_out_of_step(changed)))

        def adopt(changed: Recording) -> None:
            if self._session.recording is recording:
                self._messages.post("note", " ".join(changed.notes[len(recording.notes) :]))
                self._session.add_inputs(paths)
                self._session.set_references(changed)

        self._jobs.start(load, adopt, title="Reading the true sources")

    def save(self, path: Path, then: Then | None = None) -> None:
        """The session's own file is replaced only if it is as this window last saw it."""
        contents, revision, own = self._session.workspace(), self._session.revision, self._session.file
        inputs = self._inputs.now()

        def write(progress: Progress) -> tuple[SharedFile, Path]:
            protect_inputs([path], inputs)
            file = own if own and (own.path == path or among([path], [own.path])) else SharedFile(path)
            wanted = file.path
            workspace.save(file, contents, progress)
            return file, wanted

        def saved(outcome: tuple[SharedFile, Path]) -> None:
            file, wanted = outcome
            if self._session.recording is contents.recording:
                self._session.mark_saved(file, revision, contents.view)
            self._preferences.remember([file.path])
            if file.path == wanted:
                self._messages.post("success", f"Saved {file.path}")
            else:
                text = (
                    f"Another window or program has changed {wanted.name} since this window read or saved it. "
                    f"Both are kept: that file is untouched, and this window's work is saved as {file.path}"
                )
                self._messages.post("note", text)
                if then:
                    self.must_read.emit(text)
            if then:
                then()

        self._jobs.start(write, saved, title="Saving", writes=True)

    def folder_for_tracks(self) -> Path:
        """Where they went the last time, or else a folder of their own beside the recording."""
        session = self._session
        assert session.recording is not None
        wanted = (session.folder or self._preferences.folder) / f"{session.file_stem}-tracks"
        return session.export_folder or folder_for(session.recording, wanted)

    def remark_on(self, folder: Path) -> str:
        """For the question whether to replace its tracks."""
        assert self._session.recording is not None
        other = other_work_in(folder, self._session.recording)
        return other and f"They belong to different work: {other}."

    def export_audio(self, run: Run, options: ExportOptions) -> None:
        recording, result, scores = self._session.recording, run.result, run.scores
        assert recording is not None
        options = replace(options, inputs=self._inputs.now())

        def write(progress: Progress) -> tuple[dict[str, Any], list[Path]]:
            report = export_run(recording, result, scores, options, progress)
            return report, left_over(options.folder, audio_files(report), options.inputs)

        def exported(outcome: tuple[dict[str, Any], list[Path]]) -> None:
            report, leftovers = outcome
            if self._session.recording is recording:
                self._session.export_folder = options.folder
            turned_down = f" {report['notes'][-1]}" if report["gain"] < 1 else ""
            self._say_written(
                f"Wrote {listed(audio_files(report))} to {options.folder}.{turned_down}", options.folder, leftovers
            )

        self._jobs.start(write, exported, title="Exporting", writes=True)

    def export_track(self, path: Path, run: Run, index: int, name: str) -> None:
        result = run.result
        self.write(path, lambda progress: export_track(path, result, index, name, progress))

    def write(self, path: Path, work: Work, others: Sequence[Path] = (), leftovers: Sequence[Path] = ()) -> None:
        """`work` makes those files, beside the `leftovers` of an earlier export."""
        inputs = self._inputs.now()

        def guarded(progress: Progress) -> None:
            protect_inputs([path, *others], inputs)
            work(progress)

        text = f"Wrote {path}" + f" and {counted(len(others), 'more file')}" * bool(others)
        self._jobs.start(
            guarded, lambda _: self._say_written(text, path.parent, leftovers), title="Exporting", writes=True
        )

    def _say_written(self, text: str, folder: Path, leftovers: Sequence[Path] = ()) -> None:
        def show() -> None:
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(folder)):
                self._messages.post("error", f"No file manager could be started. The files are in {folder}")

        def moved(aside: Path) -> None:
            self._say_written(f"The files of the earlier export are now in {aside}", folder)

        def move() -> None:
            self._messages.clear()
            self._jobs.start(lambda _: move_aside(leftovers), moved)

        if leftovers:
            self._messages.offer("note", f"{word_on(leftovers)} {text}", "Move the old files aside", move)
        else:
            self._messages.offer("success", text, "Open folder", show)

    def _open(self, read: Callable[[Progress], Opened], then: Then | None) -> None:
        self._opener.replace(lambda progress: (read(progress), then), "Opening")

    def _on_opened(self, outcome: tuple[Opened, Then | None]) -> None:
        opened, then = outcome
        was_dirty = self._session.is_dirty

        def adopt() -> None:
            is_just_saved = was_dirty and not self._session.is_dirty
            if opened.file and is_just_saved and among([opened.file.path], filter(None, [self._session.path])):
                self.open_workspace(opened.file.path, then)
                return
            settings = for_recording(self._preferences.settings, opened.workspace.recording)
            if settings.ref_mic not in opened.intake.wiring.channels or settings.ref_mic in opened.intake.strangers:
                settings = replace(settings, ref_mic=opened.intake.wiring.ref_mic)
            self._preferences.set_settings(settings)
            if opened.folder:
                self._preferences.set_folder(opened.folder)
            self._session.load(opened)
            self._messages.post("note", " ".join(opened.workspace.recording.notes + opened.intake.warnings))
            if then:
                then()

        self.guard(adopt)

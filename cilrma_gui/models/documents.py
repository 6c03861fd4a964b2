"""Opening, saving and exporting, each as a job."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QDesktopServices

import cilrma_assets
from cilrma import workspace
from cilrma.audio.recording import Recording, open_with_references
from cilrma.basics.progress import Progress, part_of
from cilrma.basics.words import counted
from cilrma.evaluation.scoring import Scorer
from cilrma.outputs.export import ExportOptions, audio_files, export_run, export_track
from cilrma.outputs.runs import Run
from cilrma.studies import study
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.session import Opened, Session
from cilrma_gui.models.suiting import for_recording
from cilrma_gui.workers.jobs import Jobs, Work
from cilrma_gui.workers.latest import Latest

Then = Callable[[], object]


def open_demo_recording(name: str, progress: Progress) -> Recording:
    recording = open_with_references([cilrma_assets.demo_path(name)], progress)
    return replace(recording, name=f"{cilrma_assets.DEMOS[name]} (synthetic)")


class Documents(QObject):
    """What is open stays until its successor has passed the checks."""

    study_chosen = Signal(object)  # the path of one that was opened
    answers_chosen = Signal(object)  # likewise, of CSV files

    def __init__(self, session: Session, jobs: Jobs, preferences: Preferences, messages: Messages) -> None:
        super().__init__()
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
            self.open(lambda progress: open_with_references(files, progress, join=join), remember)

    def open_demo(self, name: str) -> None:
        self.open(lambda progress: open_demo_recording(name, progress))

    def open(self, source: Callable[[Progress], Recording], then: Then | None = None, **fields: Any) -> None:
        """Open the recording that `source` makes. `fields` go to Opened."""
        self._open(lambda progress: workspace.Workspace(source(progress)), then, **fields)

    def open_workspace(self, path: Path, then: Then | None = None, *, is_recovery: bool = False) -> None:
        self._open(lambda progress: workspace.load(path, progress), then, path=None if is_recovery else path)

    def select(self, channels: list[int] | None, start: float, end: float) -> None:
        if whole := self._session.whole:
            self.open(lambda _: whole.select(channels, start, end), whole=whole, strangers=self._session.strangers)

    def add_references(self, paths: Sequence[Path]) -> None:
        if (recording := self._session.recording) is None:
            return

        def load(progress: Progress) -> Recording:
            changed = recording.with_references(paths, progress)
            Scorer.of(changed, 0)  # refuses references that could not be scored
            return changed

        def adopt(changed: Recording) -> None:
            if self._session.recording is recording:
                self._messages.post("note", " ".join(changed.notes[len(recording.notes) :]))
                self._session.set_references(changed)

        self._jobs.start(load, adopt, title="Reading the true sources")

    def save(self, path: Path, then: Then | None = None) -> None:
        contents, revision = self._session.workspace(), self._session.revision

        def saved(_: None) -> None:
            if self._session.recording is contents.recording:
                self._session.mark_saved(path, revision)
            self._preferences.remember([path])
            self._messages.post("success", f"Saved {path}")
            if then:
                then()

        self._jobs.start(lambda progress: workspace.save(path, contents, progress), saved, title="Saving", writes=True)

    def export_audio(self, run: Run, options: ExportOptions) -> None:
        recording, result, scores = self._session.recording, run.result, run.scores
        assert recording is not None

        def exported(report: dict[str, Any]) -> None:
            turned_down = f" {report['notes'][-1]}" if report["gain"] < 1 else ""
            text = f"Wrote {', '.join(audio_files(report))} to {options.folder}.{turned_down}"
            self._say_written(text, options.folder)

        self._jobs.start(
            lambda progress: export_run(recording, result, scores, options, progress),
            exported,
            title="Exporting",
            writes=True,
        )

    def export_track(self, path: Path, run: Run, index: int, name: str) -> None:
        result = run.result
        self.write(path, lambda progress: export_track(path, result, index, name, progress))

    def write(self, path: Path, work: Work, others: Sequence[Path] = ()) -> None:
        """`work` makes those files."""
        text = f"Wrote {path}" + f" and {counted(len(others), 'more file')}" * bool(others)
        self._jobs.start(work, lambda _: self._say_written(text, path.parent), title="Exporting", writes=True)

    def _say_written(self, text: str, folder: Path) -> None:
        def show() -> None:
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(folder)):
                self._messages.post("error", f"This desktop has no file manager to show {folder}. Go there by hand.")

        self._messages.offer("success", text, "Open folder", show)

    def _open(self, source: Callable[[Progress], workspace.Workspace], then: Then | None, **fields: Any) -> None:
        def work(progress: Progress) -> tuple[Opened, Then | None]:
            opened = Opened.checked(source(part_of(progress, 0, 2)), part_of(progress, 1, 2))
            return replace(opened, **fields), then

        self._opener.replace(work, "Opening")

    def _on_opened(self, outcome: tuple[Opened, Then | None]) -> None:
        opened, then = outcome

        def adopt() -> None:
            settings = for_recording(self._preferences.settings, opened.workspace.recording)
            if settings.ref_mic not in opened.intake.wiring.channels or settings.ref_mic in opened.intake.strangers:
                settings = replace(settings, ref_mic=opened.intake.wiring.ref_mic)
            self._preferences.set_settings(settings)
            self._session.load(opened)
            self._messages.post("note", " ".join(opened.workspace.recording.notes + opened.intake.warnings))
            if then:
                then()

        self.guard(adopt)

"""Opening, saving and exporting, each as a job."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject

import cilrma_assets
from cilrma import workspace
from cilrma.audio.recording import Recording, open_with_references
from cilrma.export import ExportOptions, export_run
from cilrma.limits import MAX_SOURCES
from cilrma.progress import Progress, part_of
from cilrma.runs import Run
from cilrma.scoring import Scorer
from cilrma.settings import Settings
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.session import Opened, Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest

Then = Callable[[], object]


def open_demo_recording(name: str, progress: Progress) -> Recording:
    recording = open_with_references([cilrma_assets.demo_path(name)], progress)
    return replace(recording, name=f"{cilrma_assets.DEMOS[name]} (synthetic)")


class Documents(QObject):
    """What is open stays until its successor has passed the checks."""

    def __init__(self, session: Session, jobs: Jobs, preferences: Preferences, messages: Messages) -> None:
        super().__init__()
        self._session, self._jobs, self._preferences, self._messages = session, jobs, preferences, messages
        self._opener = Latest(jobs, self._on_opened)
        # The window puts its question about unsaved work here. It calls its argument to go ahead.
        self.guard: Callable[[Then], object] = lambda then: then()

    def open_files(self, paths: Sequence[Path]) -> None:
        files = list(paths)

        def remember() -> None:
            self._preferences.remember(files)

        if len(files) == 1 and files[0].suffix.lower() == workspace.SUFFIX:
            self.open_workspace(files[0], remember)
        else:
            self.open(lambda progress: open_with_references(files, progress), remember)

    def open_demo(self, name: str) -> None:
        self.open(lambda progress: open_demo_recording(name, progress))

    def open(self, source: Callable[[Progress], Recording], then: Then | None = None, **fields: Any) -> None:
        """Open the recording that `source` makes. `fields` go to Opened."""
        self._open(lambda progress: workspace.Workspace(source(progress)), then, **fields)

    def open_workspace(self, path: Path, then: Then | None = None, *, is_recovery: bool = False) -> None:
        self._open(lambda progress: workspace.load(path, progress), then, path=None if is_recovery else path)

    def select(self, channels: list[int], start: float, end: float) -> None:
        if whole := self._session.whole:
            self.open(lambda _: whole.select(channels, start, end), whole=whole)

    def add_references(self, paths: Sequence[Path]) -> None:
        if (recording := self._session.recording) is None:
            return

        def load(progress: Progress) -> Recording:
            changed = recording.with_references(paths, progress)
            Scorer.of(changed, 0)  # refuses references that could not be scored
            return changed

        def adopt(changed: Recording) -> None:
            if self._session.recording is recording:
                self._messages.clear()
                self._session.set_references(changed)

        self._jobs.start(load, adopt, title="Reading the references")

    def save(self, path: Path, then: Then | None = None) -> None:
        contents, revision = self._session.workspace(), self._session.revision

        def saved(_: None) -> None:
            if self._session.recording is contents.recording:
                self._session.mark_saved(path, revision)
            self._preferences.remember([path])
            self._messages.post("success", f"Saved {path}")
            if then:
                then()

        self._jobs.start(lambda progress: workspace.save(path, contents, progress), saved, title="Saving")

    def export_audio(self, run: Run, options: ExportOptions) -> None:
        recording, result, scores = self._session.recording, run.result, run.scores
        assert recording is not None

        def exported(report: dict[str, Any]) -> None:
            turned_down = f" {report['notes'][-1]}" if report["gain"] < 1 else ""
            self._messages.post("success", f"Wrote {', '.join(report['sources'])} to {options.folder}.{turned_down}")

        self._jobs.start(
            lambda progress: export_run(recording, result, scores, options, progress), exported, title="Exporting"
        )

    def write(self, path: Path, writer: Callable[[Path], object]) -> None:
        """A figure or a table."""
        self._jobs.start(
            lambda _: writer(path), lambda _: self._messages.post("success", f"Wrote {path}"), title="Exporting"
        )

    def _open(self, source: Callable[[Progress], workspace.Workspace], then: Then | None, **fields: Any) -> None:
        def work(progress: Progress) -> tuple[Opened, Then | None]:
            opened = Opened.checked(source(part_of(progress, 0, 2)), part_of(progress, 1, 2))
            return replace(opened, **fields), then

        self._opener.replace(work, "Opening")

    def _on_opened(self, outcome: tuple[Opened, Then | None]) -> None:
        opened, then = outcome

        def adopt() -> None:
            self._preferences.set_settings(_suited(self._preferences.settings, opened.workspace.recording))
            self._session.load(opened)
            self._messages.post("note", " ".join(opened.notes))
            if then:
                then()

        self.guard(adopt)


def _suited(settings: Settings, recording: Recording) -> Settings:
    """The settings, less what belonged to the previous recording."""
    n_channels, n_references = recording.audio.n_channels, len(recording.references)
    return replace(
        settings,
        ref_mic=settings.ref_mic if settings.ref_mic < n_channels else 0,
        n_sources=n_references if 2 <= n_references < min(n_channels, MAX_SOURCES + 1) else None,
    )

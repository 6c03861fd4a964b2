"""A queue of recordings, each separated into a folder of its own."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QTreeWidget, QTreeWidgetItem, QWidget

from cilrma import METHODS, Settings, open_recording
from cilrma.basics.words import counted
from cilrma.outputs.batch import Outcome, separate_each
from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.dialogs.export import ExportFields
from cilrma_gui.models.suiting import for_any_recording, own_choices
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import files, questions
from cilrma_gui.widgets.basic import button, described, holder, label, plain_tip, row
from cilrma_gui.workers.jobs import Job

_SUBFOLDER = "separated"


class BatchDialog(Dialog):
    """It is not modal: the rest of the app stays usable while the queue runs."""

    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, "Separate many files", 760)
        self._bench = bench
        self._paths: list[Path] = []
        self._job: Job | None = None
        self.outcomes: list[Outcome] = []
        self.queue = described(QTreeWidget(), "Queue")
        self.queue.setRootIsDecorated(False)
        self.queue.setWordWrap(True)
        self.queue.setHeaderLabels(["Recording", "Result"])
        self.queue.setColumnWidth(0, 220)
        self.fields = ExportFields(bench.preferences, bench.preferences.folder / _SUBFOLDER)
        self._proposed = self.fields.folder.text()
        self.own_choices = described(QCheckBox(), "Use the open recording's choices")
        self.own_choices.toggled.connect(self._refresh)
        self._overwrite = described(QCheckBox("Replace existing files"), "Replace existing files")
        self._editing = holder(
            row(button("Add files…", self._add), button("Clear", lambda: self.set_paths([])), None, self._overwrite)
        )
        self._settings, self.summary = label(role="muted", wrap=True), label()
        self.go = button("Start", self._start_or_stop, role="primary")
        buttons = row(self.summary, None, button("Close", self.reject), self.go)
        self.lay_out(self._settings, self.own_choices, self.queue, self._editing, self.fields, buttons, grow=self.queue)
        bench.inputs.watch(self._inputs)
        bench.preferences.settings_changed.connect(self._refresh)
        self._refresh()

    def set_paths(self, paths: Sequence[Path]) -> None:
        self._paths, self.outcomes = list(dict.fromkeys(paths)), []
        self.queue.clear()
        self.queue.addTopLevelItems([QTreeWidgetItem([path.name, "Waiting"]) for path in self._paths])
        if paths and self.fields.folder.text() == self._proposed:
            self._proposed = str(paths[0].absolute().with_name(_SUBFOLDER))
            self.fields.folder.setText(self._proposed)
        self._refresh()

    def reject(self) -> None:
        text = "Closing stops the batch. Finished recordings are kept."
        if not self._job or questions.ask(self, text, ["Stop and close", "Continue"]) == "Stop and close":
            super().reject()

    def done(self, result: int) -> None:
        job, self._job = self._job, None
        if job:
            job.cancel()
        self._bench.inputs.forget(self._inputs)
        super().done(result)

    def _inputs(self) -> list[Path]:
        return self._paths

    def _chosen_settings(self) -> Settings:
        settings = self._bench.preferences.settings
        return settings if self.own_choices.isChecked() else for_any_recording(settings)

    def _add(self) -> None:
        self.set_paths(
            self._paths + files.choose_audio(self, self._bench.preferences, "Choose multichannel recordings")
        )

    def _start_or_stop(self) -> None:
        if self._job:
            self._bench.jobs.stop(self._job)
            return
        self.set_paths(self._paths)
        paths, settings = self._paths, self._chosen_settings()
        options = replace(self.fields.options(overwrite=self._overwrite.isChecked()), inputs=self._bench.inputs.now())
        self._job = self._bench.jobs.start(
            lambda progress: separate_each(paths, open_recording, settings, options, progress),
            self._on_outcome,
            title=f"Separating {counted(len(paths), 'file')}",
            on_end=self._on_end,
            writes=True,
        )
        self._refresh()

    def _on_outcome(self, outcome: Outcome) -> None:
        item = self.queue.topLevelItem(len(self.outcomes))
        assert item is not None
        text = (
            " ".join(
                [f"Done: {outcome.folder.name}.", *filter(None, [outcome.report["choice"], *outcome.report["notes"]])]
            )
            if outcome.report
            else f"Failed: {outcome.error}"
        )
        item.setText(1, text)
        item.setToolTip(1, plain_tip(text))
        self.outcomes.append(outcome)
        self._refresh()

    def _on_end(self) -> None:
        if self._job:  # else the dialog is gone
            self._job = None
            self._refresh()

    def _refresh(self) -> None:
        if self._job is None:
            settings, own = self._chosen_settings(), own_choices(self._bench.preferences.settings)
            self.own_choices.setText(f"Also use what was chosen for the open recording: {own}")
            self.own_choices.setVisible(bool(own))
            self._settings.setText(
                "Each file is one recording. The Separate tab's settings apply: "
                f"{METHODS[settings.method].label}; {settings.summary()}"
            )
        failed = sum(outcome.report is None for outcome in self.outcomes)
        is_begun = self._job or self.outcomes
        self.summary.setText(
            f"{len(self.outcomes) - failed} of {len(self._paths)} separated, {failed} failed"
            if is_begun
            else f"{counted(len(self._paths), 'file')} in the queue"
        )
        self.go.setText("Stop" if self._job else "Start")
        self.go.setEnabled(bool(self._paths))
        for part in (self.own_choices, self._editing, self.fields):
            part.setEnabled(self._job is None)

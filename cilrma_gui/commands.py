"""The things that a menu or a button can start, with the dialogs that they need."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from cilrma import workspace
from cilrma.blind_tests import write_verdicts
from cilrma.runs import write_table
from cilrma.words import counted
from cilrma_gui.dialogs.batch import BatchDialog
from cilrma_gui.dialogs.blind import AbxDialog, RatingDialog
from cilrma_gui.dialogs.export import ExportDialog
from cilrma_gui.dialogs.mixture import MixtureDialog
from cilrma_gui.dialogs.record import RecordDialog
from cilrma_gui.dialogs.selection import SelectionDialog
from cilrma_gui.models.documents import Then
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import files, questions


class Commands:
    def __init__(self, window: QWidget, bench: Workbench, export_figure: Callable[[], None]) -> None:
        self._window, self._bench = window, bench
        self.export_figure = export_figure  # of the tab in front, which only the window knows
        self.transport_keys: list[QAction] = []
        bench.documents.guard = self.after_saving

    def open(self) -> None:
        title = "Open a recording with as many microphones as sources (not a finished song)"
        if paths := files.choose_audio(self._window, self._bench.preferences, title, or_workspace=True):
            self._bench.documents.open_files(paths)

    def add_references(self) -> None:
        if paths := files.choose_audio(self._window, self._bench.preferences, "Choose the true sources, one file each"):
            self._bench.documents.add_references(paths)

    def select(self) -> None:
        SelectionDialog(self._window, self._bench).open()

    def record(self) -> None:
        RecordDialog(self._window, self._bench).open()

    def make_mixture(self) -> None:
        MixtureDialog(self._window, self._bench).open()

    def batch(self) -> None:
        BatchDialog(self._window, self._bench).show()

    def save(self, then: Then | None = None) -> None:
        if path := self._bench.session.path:
            self._bench.documents.save(path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Then | None = None) -> None:
        if path := files.choose_target(
            self._window, self._bench.preferences, "Save workspace", self._bench.session.stem, [workspace.SUFFIX]
        ):
            self._bench.documents.save(path, then)

    def after_saving(self, then: Then) -> None:
        """Call `then` once unsaved work is saved or given up. If the user cancels, it is never called."""
        answer = "Discard"
        if self._bench.session.is_dirty:
            text = (
                f"Save your work on {self._bench.session.name} as a workspace, to go on with it later?\n"
                "Tracks that you have exported stay either way."
            )
            answer = questions.ask(self._window, text, ["Save", "Discard", "Cancel"])
        if answer == "Save":
            self.save(then)
        elif answer == "Discard":
            then()

    def offer_recovery(self) -> None:
        recovery = self._bench.recovery
        for orphan in recovery.orphans()[:1]:
            text = f"The app did not close properly. Open the unsaved work from {recovery.time_of(orphan)}?"
            answer = questions.ask(self._window, text, ["Open", "Discard", "Later"])
            if answer == "Open":
                self._bench.documents.open_workspace(orphan, partial(recovery.adopt, orphan), is_recovery=True)
            elif answer == "Discard":
                recovery.discard(orphan)

    def export(self) -> None:
        if run := self._bench.session.current:
            ExportDialog(self._window, self._bench, run).open()

    def export_table(self) -> None:
        runs = self._bench.comparison.in_order(self._bench.session.runs)
        files.export_file(
            self._window,
            self._bench,
            "runs",
            [".csv"],
            partial(write_table, runs=runs, recording=self._bench.session.name),
        )

    def export_verdicts(self) -> None:
        if verdicts := list(self._bench.session.verdicts):
            files.export_file(
                self._window,
                self._bench,
                "listening-tests",
                [".csv"],
                partial(write_verdicts, verdicts=verdicts, recording=self._bench.session.name),
            )
        else:
            self._bench.messages.post(
                "note", "There is no listening test yet. Select runs, then start an ABX test or a blind rating."
            )

    def restore_settings(self) -> None:
        if run := self._bench.session.current:
            self._bench.preferences.set_settings(run.result.settings)
            self._bench.messages.post("success", f"The Separate tab now has the settings of run {run.title}.")

    def delete_runs(self) -> None:
        if runs := self._bench.comparison.selected:
            self._bench.session.remove(runs)
            self._bench.messages.post("success", f"Deleted {counted(len(runs), 'run')}. Ctrl+Z undoes that.")

    def abx_test(self) -> None:
        runs = self._bench.comparison.in_order(self._bench.comparison.selected)
        AbxDialog(self._window, self._bench, runs, self.transport_keys).open()

    def rating_test(self) -> None:
        runs = list(self._bench.comparison.selected)
        if len(runs) > RatingDialog.MOST_RUNS:
            self._bench.messages.post("error", f"A rating takes at most {RatingDialog.MOST_RUNS} runs. Select fewer.")
        else:
            RatingDialog(self._window, self._bench, runs, self.transport_keys).open()

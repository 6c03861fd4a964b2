"""The things that a menu or a button can start, with the dialogs that they need."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from cilrma import workspace
from cilrma.basics.files import fit_for_a_file_name
from cilrma.basics.words import counted
from cilrma.evaluation.blind_tests import write_verdicts
from cilrma.outputs.runs import write_table
from cilrma.studies import study, webmushra
from cilrma.tracks.turns import write_turns
from cilrma_gui.dialogs.batch import BatchDialog
from cilrma_gui.dialogs.blind import AbxDialog, RatingDialog
from cilrma_gui.dialogs.export import ExportDialog
from cilrma_gui.dialogs.guide import GuideDialog
from cilrma_gui.dialogs.mixture import MixtureDialog
from cilrma_gui.dialogs.record import RecordDialog
from cilrma_gui.dialogs.selection import SelectionDialog
from cilrma_gui.dialogs.sitting import SittingDialog
from cilrma_gui.dialogs.study import StudyDialog
from cilrma_gui.models.documents import Then
from cilrma_gui.models.lanes import Lane
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import files, questions
from cilrma_gui.workers.jobs import Job


class Commands:
    def __init__(self, window: QWidget, bench: Workbench, export_figure: Callable[[], None]) -> None:
        self._window, self._bench = window, bench
        self.export_figure = export_figure  # of the tab in front, which only the window knows
        self.transport_keys: list[QAction] = []
        bench.documents.guard = self.after_saving
        bench.documents.must_read.connect(lambda text: questions.ask(window, text, ["OK"]))
        bench.documents.study_chosen.connect(
            lambda path: SittingDialog(window, bench, path, self.transport_keys).open()
        )

    def open(self) -> None:
        title = "Open a recording from two or more microphones (not a finished song)"
        if paths := files.choose_audio(self._window, self._bench.preferences, title, or_workspace=True):
            self._bench.documents.open_files(paths)

    def join(self) -> None:
        if paths := files.choose_audio(self._window, self._bench.preferences, "Choose the parts of one take"):
            self._bench.documents.open_files(paths, join=True)

    def add_references(self) -> None:
        if paths := files.choose_audio(self._window, self._bench.preferences, "Choose the true sources, one file each"):
            self._bench.documents.add_references(paths)

    def add_tracks(self) -> None:
        title = "Choose another program's tracks: a file for each source, or one with a channel for each"
        if paths := files.choose_audio(self._window, self._bench.preferences, title):
            self._bench.add_tracks(paths)

    def import_turns(self) -> None:
        title = "Choose who speaks when: an RTTM file, or labels from Audacity"
        for path in files.choose_files(self._window, self._bench.preferences, title, ".rttm", ".txt")[:1]:
            self._bench.labelling.read(path)

    def select(self) -> None:
        SelectionDialog(self._window, self._bench).open()

    def record(self) -> None:
        RecordDialog(self._window, self._bench).open()

    def make_mixture(self) -> None:
        MixtureDialog(self._window, self._bench).open()

    def batch(self) -> None:
        BatchDialog(self._window, self._bench).show()

    def show_guide(self) -> None:
        guide = self._window.findChild(GuideDialog) or GuideDialog(self._window)
        guide.show()
        guide.raise_()
        guide.activateWindow()

    def save(self, then: Then | None = None) -> None:
        if path := self._bench.session.path:
            self._bench.documents.save(path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Then | None = None) -> None:
        if path := files.choose_target(
            self._window, self._bench, "Save workspace", self._bench.session.file_stem, [workspace.SUFFIX]
        ):
            self._bench.documents.save(path, then)

    def after_saving(self, then: Then) -> None:
        """Call `then` once unsaved work is saved or given up. If the user cancels, it is never called."""
        answer = "Discard"
        if self._bench.session.is_dirty:
            text = (
                f"Save your work on {self._bench.session.name} as a workspace, so that you can continue later?\n"
                "Tracks that you have exported are kept either way."
            )
            answer = questions.ask(self._window, text, ["Save", "Discard", "Cancel"])
        if answer == "Save":
            self.save(then)
        elif answer == "Discard":
            then()

    def after_writing(self, then: Then) -> None:
        """Call `then` once files that are being written are finished or given up. A job that fails calls it off."""
        if not (jobs := self._bench.jobs.writing()):
            then()
            return
        text = f"{jobs[0].title} is still in progress. If you quit now, unfinished files will not be written."
        answer = questions.ask(self._window, text, ["Finish, then quit", "Quit now", "Cancel"])
        if answer == "Quit now":
            then()
        elif answer != "Cancel":
            self._when_written(jobs, then)

    def _when_written(self, jobs: list[Job], then: Then) -> None:
        if any(job.error or job.is_stopping for job in jobs):
            return
        if running := self._bench.jobs.writing():
            running[0].ended.connect(lambda: self._when_written([*jobs, *running], then))
        else:
            then()

    def offer_recovery(self) -> None:
        recovery = self._bench.recovery
        if orphan := recovery.claim():
            text = f"The app did not close properly. Open the unsaved work from {recovery.time_of(orphan)}?"
            answer = questions.ask(self._window, text, ["Open", "Discard", "Later"])
            if answer == "Open":
                self._bench.documents.open_workspace(orphan, partial(recovery.adopt, orphan), is_recovery=True)
                return
            if answer == "Discard":
                recovery.discard(orphan)
            recovery.release(orphan)

    def export(self) -> None:
        bench = self._bench

        def may_write(dialog: QWidget, paths: list[Path], remark: str) -> bool:
            return files.may_write(dialog, bench, paths, remark)

        if run := bench.session.current:
            status = bench.reporting.now()
            ExportDialog(self._window, run, status, bench.lanes, bench.documents, bench.preferences, may_write).open()

    def save_track(self, lane: Lane) -> None:
        bench = self._bench
        stem = f"{bench.session.file_stem}-{fit_for_a_file_name(lane.name)}"
        if (run := bench.session.current) and (
            path := files.choose_target(self._window, bench, "Save track", stem, [".wav", ".flac"])
        ):
            bench.documents.export_track(path, run, lane.index, lane.name)

    def export_turns(self) -> None:
        bench, turns = self._bench, self._bench.lanes.turns
        if turns is None or bench.session.current is None:
            bench.messages.post(
                "note", "Who speaks when is not known yet. Wait until the strip above the lanes is full."
            )
            return
        writer = partial(
            write_turns, turns=turns, names=bench.session.current.track_names, recording=bench.session.file_stem
        )
        files.export_file(self._window, bench, f"{bench.session.file_stem}-speakers", [".txt", ".rttm"], writer)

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
        if (run := self._bench.session.current) and not run.result.is_imported:
            self._bench.preferences.set_settings(run.result.settings)
            self._bench.messages.post("success", f"The Separate tab now has the settings of run {run.title}.")

    def delete_runs(self) -> None:
        if runs := self._bench.comparison.selected:
            self._bench.editing.delete_runs(runs)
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

    def of_studies(self) -> dict[str, Callable[[], object]]:
        return {
            "Build a listening study…": self.build_study,
            "Sit a study…": self.sit_study,
            "Export a study for webMUSHRA…": self.export_study,
            "Analyse answers…": self.analyse_answers,
        }

    def build_study(self) -> None:
        StudyDialog(self._window, self._bench).open()

    def sit_study(self) -> None:
        for path in self._choose_study():
            self._bench.documents.study_chosen.emit(path)

    def export_study(self) -> None:
        bench = self._bench

        def write(loaded: study.Study) -> None:
            folder = files.choose_folder(self._window, bench.preferences, "webMUSHRA's folder, or one to copy over it")
            if folder and files.may_write(self._window, bench, paths := webmushra.paths_in(folder, loaded)):
                bench.documents.write(paths[0], partial(webmushra.export, folder, loaded, overwrite=True), paths[1:])

        for path in self._choose_study():
            bench.jobs.start(partial(study.load, path), write, title="Opening the study")

    def analyse_answers(self) -> None:
        title = "Choose listeners' answer files, or webMUSHRA's mushra.csv"
        if paths := files.choose_files(self._window, self._bench.preferences, title, ".csv"):
            self._bench.answers.open(paths)

    def _choose_study(self) -> list[Path]:
        """One, or none."""
        return files.choose_files(self._window, self._bench.preferences, "Choose a study", study.SUFFIX)[:1]

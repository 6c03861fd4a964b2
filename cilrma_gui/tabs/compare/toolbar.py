"""What can be done with the selected runs."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from cilrma_gui.commands import Commands
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets.basic import button, menu_button, row


class CompareToolbar(QWidget):
    def __init__(self, bench: Workbench, commands: Commands, rename: Callable[[], None]) -> None:
        super().__init__()
        self._bench = bench
        self.run_all = button(
            "Compare all methods", self._run_or_stop, tip="Runs every method with the current settings.", role="primary"
        )
        self.run_all.setMinimumWidth(self.run_all.sizeHint().width() + 20)
        self.add = button("Add tracks…", commands.add_tracks, tip="Adds another program's output files as a row.")
        self.study = menu_button("Study", commands.of_studies(), "A listening test for many recordings and listeners.")
        self._rename = button("Rename", rename)
        self.restore = button(
            "Restore settings", commands.restore_settings, tip="Puts this run's settings in the Separate tab."
        )
        self.delete = button("Delete", commands.delete_runs, tip="Deletes the selected runs. Ctrl+Z brings them back.")
        self.difference = button(
            "Difference",
            self._toggle_difference,
            tip="Select two runs, and hear one minus the other at its true level.",
        )
        self.difference.setCheckable(True)
        self.abx = button(
            "ABX test…", commands.abx_test, tip="Select two runs, and find out whether you can tell them apart."
        )
        self.rating = button(
            "Blind rating…", commands.rating_test, tip="Select two or more runs, and rate them without their names."
        )
        exports = {
            "Tracks of the run in bold…": commands.export,
            "Table as CSV…": commands.export_table,
            "Listening tests as CSV…": commands.export_verdicts,
            "All plots as a figure…": commands.export_figure,
        }
        self._export = menu_button("Export", exports)
        parts = (
            self.run_all,
            self.add,
            self._rename,
            self.restore,
            self.delete,
            None,
            self.difference,
            self.abx,
            self.rating,
            self.study,
            self._export,
        )
        self.setLayout(row(*parts, gap=6))
        bench.comparison.changed.connect(self._follow_selection)
        for signal in (bench.listening.changed, bench.separation.state_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _run_or_stop(self) -> None:
        if self._bench.separation.is_running:
            self._bench.separation.stop()
        else:
            self._bench.compare_all_methods()

    def _toggle_difference(self) -> None:
        first, second = self._bench.comparison.selected
        self._bench.listening.runs.set_difference((first, second) if self.difference.isChecked() else None)

    def _follow_selection(self) -> None:
        if self._bench.listening.runs.difference:
            self._bench.listening.runs.set_difference(None)
        self._refresh()

    def _refresh(self) -> None:
        bench = self._bench
        count, current = len(bench.comparison.selected), bench.session.current
        for start in (self.run_all, self.add):
            start.setEnabled(bench.session.recording is not None)
        self.run_all.setText("Stop the queue" if bench.separation.is_running else "Compare all methods")
        for part in (self._rename, self._export):
            part.setEnabled(current is not None)
        self.restore.setEnabled(current is not None and not current.result.is_imported)
        self.delete.setEnabled(count > 0)
        self.difference.setEnabled(count == 2)
        self.difference.setChecked(bench.listening.runs.difference is not None)
        self.abx.setEnabled(count == 2)
        self.rating.setEnabled(count >= 2)

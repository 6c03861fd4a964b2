"""The recording, the settings, and the Separate button."""

from PySide6.QtWidgets import QPushButton, QWidget

from cilrma_gui.commands import Commands
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.tabs.separate.layout_switch import LayoutSwitch
from cilrma_gui.tabs.separate.recording_card import RecordingCard
from cilrma_gui.tabs.separate.settings_form import SettingsForm
from cilrma_gui.theme import GAP
from cilrma_gui.widgets.basic import button, column, holder, row, scrolling
from cilrma_gui.widgets.fold import Fold


class Sidebar(QWidget):
    def __init__(self, bench: Workbench, commands: Commands) -> None:
        super().__init__()
        self._bench = bench
        self.form = SettingsForm(bench)
        self.recording = RecordingCard(bench, commands, self.form.found)
        self.fold = Fold("Method", [self.form], bench.preferences, "shows_method")
        self.separate: QPushButton = button(
            "Separate", self._start_or_stop, tip="Separate (Ctrl+R), or stop (Esc)", role="primary"
        )
        self.export = button("Export tracks…", commands.export, tip="Write the ticked tracks to files (Ctrl+E)")
        for big in (self.separate, self.export):
            big.setMinimumHeight(32)
        method = holder(column(row(self.fold, None), self.form, margin=GAP, gap=2), "card")
        self.sheet = scrolling(column(self.recording, method, None, gap=6))
        self.heard_at = LayoutSwitch(bench)
        self.setLayout(
            column(self.sheet, self.heard_at, row(self.separate, self.export, gap=6), grow=self.sheet, gap=6)
        )
        self.setFixedWidth(self.form.fields["method"].sizeHint().width() + 50)
        for signal in (bench.session.current_changed, bench.separation.state_changed):
            signal.connect(self._refresh)

    def _start_or_stop(self) -> None:
        self.separate.setFocus()  # commits what was typed in a field, and frees the digit keys
        if self._bench.separation.is_running:
            self._bench.separation.stop()
        else:
            self._bench.separate()

    def _refresh(self) -> None:
        is_running = self._bench.separation.is_running
        self.separate.setText("Stop" if is_running else "Separate")
        self.export.setEnabled(self._bench.session.current is not None and not is_running)

"""The recording, the settings, and the Separate button."""

from functools import partial

from PySide6.QtWidgets import QPushButton, QWidget

from cilrma.audio.signal import clock
from cilrma_assets import DEMOS
from cilrma_gui.commands import Commands
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.tabs.separate.settings_form import SettingsForm
from cilrma_gui.widgets.basic import ElidedLabel, button, card, column, label, menu_button, row, scrolling, tool_button

OPEN_TIP = "One file with a channel per microphone, or one file per microphone. A finished stereo song will not do."


class Sidebar(QWidget):
    def __init__(self, bench: Workbench, commands: Commands) -> None:
        super().__init__()
        self._bench = bench
        self._name, self._facts, self._references = ElidedLabel("heading"), ElidedLabel("muted"), ElidedLabel("muted")
        demos = {title: partial(bench.documents.open_demo, name) for name, title in DEMOS.items()}
        recording = card(
            row(
                self._name,
                tool_button("Choose channels and a time range", commands.select, icon_name="crop", role="flat"),
                grow=self._name,
            ),
            self._facts,
            row(
                self._references,
                tool_button(
                    "Add references: the true sources, for scores",
                    commands.add_references,
                    icon_name="plus",
                    role="flat",
                ),
                grow=self._references,
            ),
            row(
                button("Open…", commands.open, tip=OPEN_TIP),
                menu_button("Demos", demos, "Synthetic recordings with references"),
            ),
        )
        self.form = SettingsForm(bench)
        self.separate: QPushButton = button(
            "Separate", self._start_or_stop, tip="Separate (Ctrl+R), or stop (Esc)", role="primary"
        )
        self.export = button("Export tracks…", commands.export, tip="Write each source to a file (Ctrl+E)")
        for big in (self.separate, self.export):
            big.setMinimumHeight(32)
        sheet = scrolling(column(recording, card(label("Method", "heading"), self.form), None, gap=6))
        self.setLayout(column(sheet, row(self.separate, self.export, gap=6), grow=sheet, gap=6))
        self.setFixedWidth(self.form.fields["method"].sizeHint().width() + 44)
        session = bench.session
        for signal in (
            session.replaced,
            session.references_changed,
            session.current_changed,
            bench.separation.state_changed,
        ):
            signal.connect(self._refresh)

    def _start_or_stop(self) -> None:
        self.separate.setFocus()  # commits what was typed in a field, and frees the digit keys
        if self._bench.separation.is_running:
            self._bench.separation.stop()
        else:
            self._bench.separate()

    def _refresh(self) -> None:
        session, is_running = self._bench.session, self._bench.separation.is_running
        self.separate.setText("Stop" if is_running else "Separate")
        self.export.setEnabled(session.current is not None and not is_running)
        if recording := session.recording:
            audio, count = recording.audio, len(recording.references)
            self._name.setText(recording.name)
            self._facts.setText(f"{audio.n_channels} channels · {audio.rate / 1000:g} kHz · {clock(audio.seconds)}")
            self._references.setText(f"{count} references" if count else "No references")

"""The recording, the settings, and the Separate button."""

from collections.abc import Callable

from PySide6.QtWidgets import QPushButton, QWidget

from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.tabs.separate.layout_switch import LayoutSwitch
from cilrma_gui.tabs.separate.recording_card import RecordingCard
from cilrma_gui.tabs.separate.settings_form import SettingsForm
from cilrma_gui.theme import GAP
from cilrma_gui.widgets.basic import button, column, holder, row, scrolling
from cilrma_gui.widgets.fold import Fold


class Sidebar(QWidget):
    def __init__(
        self,
        recording: RecordingCard,
        form: SettingsForm,
        heard_at: LayoutSwitch,
        session: Session,
        separation: Separation,
        preferences: Preferences,
        *,
        separate: Callable[[], object],
        export: Callable[[], object],
    ) -> None:
        super().__init__()
        self._session, self._separation, self._start = session, separation, separate
        self.recording, self.form, self.heard_at = recording, form, heard_at
        self.fold = Fold("Method", [self.form], preferences, "shows_method")
        self.separate: QPushButton = button(
            "Separate", self._start_or_stop, tip="Separate (Ctrl+R), or stop (Esc)", role="primary"
        )
        self.export = button("Export tracks…", export, tip="Write the ticked tracks to files (Ctrl+E)")
        for big in (self.separate, self.export):
            big.setMinimumHeight(32)
        method = holder(column(row(self.fold, None), self.form, margin=GAP, gap=2), "card")
        self.sheet = scrolling(column(self.recording, method, None, gap=6))
        self.setLayout(
            column(self.sheet, self.heard_at, row(self.separate, self.export, gap=6), grow=self.sheet, gap=6)
        )
        self.setFixedWidth(self.form.fields["method"].sizeHint().width() + 50)
        for signal in (session.current_changed, separation.state_changed):
            signal.connect(self._refresh)

    def _start_or_stop(self) -> None:
        self.separate.setFocus()  # commits what was typed in a field, and frees the digit keys
        if self._separation.is_running:
            self._separation.stop()
        else:
            self._start()

    def _refresh(self) -> None:
        is_running = self._separation.is_running
        self.separate.setText("Stop" if is_running else "Separate")
        self.export.setEnabled(self._session.current is not None and not is_running)

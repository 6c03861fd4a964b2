"""The controls for the fields of Settings."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QIntValidator
from PySide6.QtWidgets import QComboBox, QFormLayout, QSizePolicy, QSpinBox, QWidget

from cilrma import METHODS, InputError, limits
from cilrma.settings import PAPER_WINDOWS_MS, SHIFTS, shift_label
from cilrma.stft import WINDOWS
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.theme import icon
from cilrma_gui.widgets.basic import column, combo, form, plain_tip, set_items, spin, tool_button

_ADVANCED = ("seed", "ref_mic")


class SettingsForm(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        method = combo(
            "Method", {key: one.label for key, one in METHODS.items()}, "Chooses how the sources are told apart."
        )
        for index, one in enumerate(METHODS.values()):
            method.setItemData(index, plain_tip(one.summary), Qt.ItemDataRole.ToolTipRole)
        self.length = combo(
            "Length (ms)",
            {ms: str(ms) for ms in PAPER_WINDOWS_MS},
            "A longer window covers more of the room's echo, but leaves fewer frames to learn from.",
        )
        self.length.setEditable(True)
        self.length.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.length.setCompleter(None)  # type: ignore[arg-type]
        self.length.setValidator(QIntValidator(0, 99_999, self))
        self.fields: dict[str, QComboBox | QSpinBox] = {
            "method": method,
            "window": combo(
                "Window",
                {name: name.capitalize() for name in WINDOWS},
                "Its shape sets how much neighbouring frequencies leak into each other.",
            ),
            "window_ms": self.length,
            "shift": combo(
                "Shift",
                {one: shift_label(one) for one in SHIFTS},
                "A smaller shift makes frames overlap more, at the cost of time and memory.",
            ),
            "n_bases": spin(
                "Bases K",
                1,
                limits.MAX_BASES,
                tip="More bases describe each source in more detail, but can also take in parts of another.",
            ),
            "n_iter": spin(
                "Iterations", 1, limits.MAX_ITERATIONS, tip="More iterations refine the result and take longer."
            ),
            "n_sources": combo(
                "Sources", {}, "With fewer sources than microphones, the spare microphones help to separate."
            ),
            "seed": spin(
                "Seed",
                0,
                limits.MAX_SEED,
                tip="Another seed gives another random start, and so a somewhat different result.",
            ),
            "ref_mic": combo("Reference mic", {}, "Each source comes out as this microphone hears it."),
        }
        self._form = form({field.accessibleName(): field for key, field in self.fields.items() if key != "method"})
        self._advanced = tool_button(
            "Advanced", self._toggle_advanced, icon_name="chevron-right", text="Advanced", role="flat"
        )
        self._advanced.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._form.insertRow(self._form.rowCount() - len(_ADVANCED), self._advanced)
        self._form.setSizeConstraint(QFormLayout.SizeConstraint.SetMinimumSize)
        self.setLayout(column(method, self._form, gap=6))
        for key, field in self.fields.items():
            field.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            signal = field.valueChanged if isinstance(field, QSpinBox) else field.activated
            signal.connect(lambda _, key=key: self._read(key))
        line_edit = self.length.lineEdit()
        assert line_edit is not None
        line_edit.editingFinished.connect(lambda: self._read("window_ms"))
        bench.preferences.settings_changed.connect(self._show)
        bench.session.replaced.connect(self._show)
        self._show_advanced(False)
        self._show()

    def _toggle_advanced(self) -> None:
        self._show_advanced(not self._form.isRowVisible(self.fields["seed"]))

    def _show_advanced(self, is_open: bool) -> None:
        self._advanced.setIcon(icon("chevron-down" if is_open else "chevron-right"))
        for key in _ADVANCED:
            self._form.setRowVisible(self.fields[key], is_open)

    def _read(self, key: str) -> None:
        field, preferences = self.fields[key], self._bench.preferences
        if isinstance(field, QSpinBox):
            value = field.value()
        else:
            value = (
                int("0" + "".join(filter(str.isdecimal, field.currentText())))
                if field is self.length
                else field.currentData()
            )
        if field is self.length and self.length.currentText() == f"{preferences.settings.window_ms:g}":
            return
        try:
            preferences.set_settings(replace(preferences.settings, **{key: value}))  # type: ignore[arg-type]
        except InputError as error:
            self._bench.messages.report(error)
            self._show()

    def _show(self) -> None:
        settings, recording = self._bench.preferences.settings, self._bench.session.recording
        mics = max(recording.audio.n_channels if recording else 2, settings.ref_mic + 1, settings.n_sources or 0)
        counts = {None: "One per mic"} | {count: str(count) for count in range(2, min(mics, limits.MAX_SOURCES) + 1)}
        items = {"n_sources": counts, "ref_mic": {mic: str(mic + 1) for mic in range(mics)}}
        for key, field in self.fields.items():
            value = getattr(settings, key)
            if isinstance(field, QSpinBox):
                field.setValue(value)
            elif key in items:
                set_items(field, items[key], value)  # type: ignore[arg-type]
            else:
                field.setCurrentIndex(field.findData(value))
        self.length.setEditText(f"{settings.window_ms:g}")
        for key in ("n_bases", "seed"):
            for part in (self.fields[key], self._form.labelForField(self.fields[key])):
                part.setEnabled(METHODS[settings.method].low_rank)

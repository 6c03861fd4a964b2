"""The controls for the fields of Settings."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QIntValidator
from PySide6.QtWidgets import QComboBox, QFormLayout, QSizePolicy, QSpinBox, QWidget

from cilrma import METHODS, InputError
from cilrma.audio.stft import WINDOWS
from cilrma.basics import limits
from cilrma.lessons.texts import defined
from cilrma.separation.findings import chosen_values
from cilrma.separation.settings import PAPER_WINDOWS_MS, SHIFTS, shift_label
from cilrma_gui.models.findings import Findings
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.session import Session
from cilrma_gui.models.suiting import with_method
from cilrma_gui.widgets.basic import column, combo, form, holder, label, plain_tip, row, set_items, spin
from cilrma_gui.widgets.fold import Fold

_LAYOUTS = {"close": "A mic per source", "array": "Array or pair"}
_HELP = {
    "method": "How the sources are told apart.",
    "window": "The shape that cuts out each frame.",
    "window_ms": "A longer frame holds more of the echo.",
    "shift": "The step from one frame to the next.",
    "n_bases": "How many spectra model each source.",
}
_TERMS = {"window": "Window", "window_ms": "Frame", "shift": "Shift", "n_bases": "Basis"}


class SettingsForm(QWidget):
    def __init__(self, preferences: Preferences, session: Session, findings: Findings, messages: Messages) -> None:
        super().__init__()
        self._preferences, self._session, self._findings, self._messages = preferences, session, findings, messages
        methods = dict(sorted(METHODS.items(), key=lambda item: not item[1].is_automatic))
        method = combo(
            "Method", {key: one.label for key, one in methods.items()}, "Chooses how the sources are told apart."
        )
        for index, one in enumerate(methods.values()):
            method.setItemData(index, plain_tip(one.summary), Qt.ItemDataRole.ToolTipRole)
        self.length = combo(
            "Length (ms)",
            {ms: str(ms) for ms in PAPER_WINDOWS_MS},
            "A longer window covers more of the room's echo, but leaves fewer frames to learn from; "
            "Automatic starts its search here.",
        )
        self.length.setEditable(True)
        self.length.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.length.setCompleter(None)  # type: ignore[arg-type]
        self.length.setValidator(QIntValidator(0, 99_999, self))
        self.fields: dict[str, QComboBox | QSpinBox] = {
            "method": method,
            "layout": combo("Mics", {}, "With a microphone per source, each track stays as its own one hears it."),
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
            "n_sources": combo("Sources", {}, "Extra microphones help, and only Automatic can handle too few."),
            "seed": spin(
                "Seed",
                0,
                limits.MAX_SEED,
                tip="Another seed gives another random start, and so a somewhat different result.",
            ),
            "ref_mic": combo("Reference mic", {}, "Each source comes out as this microphone hears it."),
        }
        self.chosen = {key: label(role="chosen") for key in ("window", "window_ms", "shift", "n_bases", "n_iter")}
        self.found = self._rows("layout", "n_sources")  # the recording's card shows these
        advanced = holder(self._rows("seed", "ref_mic"))
        fold = Fold("Advanced", [advanced], preferences, "shows_advanced", is_open=False)
        self._form = self._rows("window", "window_ms", "shift", "n_bases", "n_iter")
        self.setLayout(column(method, _help("method"), self._form, row(fold, None), advanced, gap=1))
        for key, field in self.fields.items():
            field.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            signal = field.valueChanged if isinstance(field, QSpinBox) else field.activated
            signal.connect(lambda _, key=key: self._read(key))
        line_edit = self.length.lineEdit()
        assert line_edit is not None
        line_edit.editingFinished.connect(lambda: self._read("window_ms"))
        for changed in (preferences.settings_changed, findings.changed, session.current_changed, session.replaced):
            changed.connect(self._show)

    def _rows(self, *keys: str) -> QFormLayout:
        rows = form({})
        rows.setVerticalSpacing(1 if keys[0] in _HELP else 4)
        for key in keys:
            field = self.fields[key]
            rows.addRow(
                field.accessibleName(), row(field, self.chosen[key], grow=field) if key in self.chosen else field
            )
            if key in _HELP:
                rows.addRow(_help(key))
        return rows

    def _read(self, key: str) -> None:
        field, preferences = self.fields[key], self._preferences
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
        if key == "method":
            preferences.set_settings(with_method(preferences.settings, str(value), self._session.recording))
            return
        try:
            preferences.set_settings(replace(preferences.settings, **{key: value}))  # type: ignore[arg-type]
        except InputError as error:
            self._messages.report(error)
            self._show()

    def _show(self) -> None:
        settings, recording = self._preferences.settings, self._session.recording
        mics = max(recording.audio.n_channels if recording else 2, settings.ref_mic + 1)
        most = (
            limits.MAX_SOURCES if settings.is_automatic else min(max(mics, settings.n_sources or 0), limits.MAX_SOURCES)
        )
        counts = {count: str(count) for count in range(2, most + 1)}
        findings, run = self._findings, self._session.current
        usual = _found(findings.n_sources) if settings.is_automatic else "One per mic"
        items = {
            "n_sources": {None: usual} | counts,
            "ref_mic": {mic: str(mic + 1) for mic in range(mics)},
            "layout": {None: _found(findings.layout)} | _LAYOUTS,
        }
        for key, field in self.fields.items():
            value = getattr(settings, key)
            if isinstance(field, QSpinBox):
                field.setValue(value)
            elif key in items:
                set_items(field, items[key], value)  # type: ignore[arg-type]
            else:
                field.setCurrentIndex(field.findData(value))
        self.length.setEditText(f"{settings.window_ms:g}")
        self.fields["layout"].setEnabled(settings.is_automatic)
        for key in ("n_bases", "seed"):
            self.fields[key].setEnabled(METHODS[settings.method].heeds(key))
        choices = chosen_values(run.result) if run and settings.is_automatic else {}
        for key, text in self.chosen.items():
            text.setText(choices.get(key, ""))
            text.setVisible(key in choices)


def _help(key: str) -> QWidget:
    text = label(_HELP[key], "help")
    text.setToolTip(plain_tip(defined(_TERMS[key]) if key in _TERMS else ""))
    text.setContentsMargins(0, 0, 0, 6)  # nearer to its own field than to the next
    return text


def _found(value: object) -> str:
    return "Detect" if value is None else f"Found: {value}"

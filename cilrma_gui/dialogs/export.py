"""Where and how a run's tracks are written."""

import os
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from cilrma.audio.writing import FORMATS
from cilrma.export import ExportOptions
from cilrma.runs import Run
from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import files, questions
from cilrma_gui.widgets.basic import button, combo, described, form, label, row


class ExportFields(QWidget):
    """The folder and the format, for one run or for a batch."""

    def __init__(self, preferences: Preferences, subfolder: str) -> None:
        super().__init__()
        self._preferences = preferences
        start = Path(preferences.get("folder", str(Path.home())), subfolder)
        self.folder = described(QLineEdit(str(start)), "Folder", "It is made if it does not exist.")
        self.file_format = combo("Format", {key: one.label for key, one in FORMATS.items()})
        self.file_format.setCurrentIndex(max(self.file_format.findData(preferences.get("export_format", "float")), 0))
        self.all_microphones = described(
            QCheckBox("Each source at all microphones"), "All microphones", "Keeps each source's stereo image."
        )
        browse = row(self.folder, button("Choose…", self._browse), grow=self.folder)
        self.setLayout(form({"Folder": browse, "Format": self.file_format, "": self.all_microphones}))

    def options(self, *, overwrite: bool) -> ExportOptions:
        self._preferences.set("export_format", self.file_format.currentData())
        folder = Path(os.path.expanduser(self.folder.text())).absolute()  # noqa: PTH111  Path's raises on "~typo"
        return ExportOptions(folder, self.file_format.currentData(), self.all_microphones.isChecked(), overwrite)

    def _browse(self) -> None:
        if folder := files.choose_folder(self, self._preferences, "Folder for the tracks"):
            self.folder.setText(str(folder))


class ExportDialog(Dialog):
    def __init__(self, parent: QWidget, bench: Workbench, run: Run) -> None:
        super().__init__(parent, "Export tracks", 560)
        self._bench, self._run = bench, run
        self.fields = ExportFields(bench.preferences, f"{bench.session.stem}-tracks")
        self.go = button("Export", self._export, role="primary")
        self.go.setDefault(True)
        count = run.result.separator.n_sources
        text = label(
            f"Writes the {count} finished tracks of run {run.number} ({run.name}), and its settings.", wrap=True
        )
        self.lay_out(text, self.fields, row(None, button("Cancel", self.reject), self.go))

    def _export(self) -> None:
        options = self.fields.options(overwrite=True)
        if questions.may_overwrite(self, options.paths(self._run.result.separator.n_sources)):
            self._bench.documents.export_audio(self._run, options)
            self.accept()

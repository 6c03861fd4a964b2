"""Where and how a run's tracks are written."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from cilrma.audio.writing import FORMATS
from cilrma.outputs.export import BACKGROUND, ExportOptions
from cilrma.outputs.runs import Run
from cilrma.visuals import charts
from cilrma.workspace.stored_view import BACKGROUND_LANE
from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.models.documents import Documents
from cilrma_gui.models.lanes import GREY, Lanes
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.status import Status
from cilrma_gui.theme import GAP, swatch
from cilrma_gui.widgets import files
from cilrma_gui.widgets.basic import button, combo, described, form, holder, label, row

_STILL_LEARNING = (
    "The app has not finished learning from your corrections. Until then, you get the tracks as they sound now."
)
_TOGETHER = {
    None: "Nothing else",
    "mix": "One mix of these tracks",
    "multichannel": "One file with a channel per track",
}


class ExportFields(QWidget):
    """The folder and the format, for one run or for a batch."""

    def __init__(self, preferences: Preferences, start: Path, more: Mapping[str, QWidget] | None = None) -> None:
        """`more` has further rows."""
        super().__init__()
        self._preferences = preferences
        self.folder = described(QLineEdit(str(start)), "Folder", "It is created if it does not exist.")
        self.file_format = combo("Format", {key: one.label for key, one in FORMATS.items()})
        self.file_format.setCurrentIndex(max(self.file_format.findData(preferences.get("export_format", "float")), 0))
        self.all_microphones = described(
            QCheckBox("Each source at all microphones"), "All microphones", "Keeps each source's stereo image."
        )
        self.background = described(
            QCheckBox("Also the background"), "Background", "What the tracks leave of the reference microphone."
        )
        extras = row(self.all_microphones, self.background, None, gap=2 * GAP)
        browse = row(self.folder, button("Choose…", self._browse), grow=self.folder)
        self.setLayout(form({**(more or {}), "Folder": browse, "Format": self.file_format, "": extras}))

    def options(self, *, overwrite: bool) -> ExportOptions:
        self._preferences.set("export_format", self.file_format.currentData())
        folder = Path(os.path.expanduser(self.folder.text())).absolute()  # noqa: PTH111  Path's raises on "~typo"
        return ExportOptions(
            folder,
            self.file_format.currentData(),
            self.all_microphones.isChecked(),
            overwrite,
            self.background.isChecked(),
        )

    def _browse(self) -> None:
        if folder := files.choose_folder(self, self._preferences, "Folder for the tracks"):
            self.folder.setText(str(folder))


class ExportDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        run: Run,
        status: Status,
        lanes: Lanes,
        documents: Documents,
        preferences: Preferences,
        may_write: Callable[[QWidget, list[Path], str], bool],
    ) -> None:
        super().__init__(parent, "Export tracks", 560)
        self._run, self._lanes, self._documents, self._may_write = run, lanes, documents, may_write
        names = {run.result.people[index]: run.track_names[index] for index in run.track_order}
        names |= {BACKGROUND_LANE: BACKGROUND} if run.result.separator.has_background else {}
        self.ticks = {key: self._tick(key, name) for key, name in names.items()}
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        for place, box in enumerate(self.ticks.values()):
            grid.addWidget(box, *divmod(place, 2))
        self.together = combo("Also write", _TOGETHER)
        more = {"Tracks": holder(grid), "Also write": self.together}
        self.fields = ExportFields(preferences, documents.folder_for_tracks(), more)
        self.fields.background.hide()  # it is among the tracks
        self.go = button("Export", self._export, role="primary")
        self.go.setDefault(True)
        text = label(
            f"Writes a file for each ticked track of run {run.number} ({run.name}), and its settings.", wrap=True
        )
        self.lay_out(text, self.fields, row(None, button("Cancel", self.reject), self.go))
        if run.result.needs_refit:
            self.banner.post("note", _STILL_LEARNING)
        elif status.tone in ("note", "error"):
            self.banner.post(status.tone, f"{status.headline}. Listen before you rely on these tracks.")

    def _tick(self, key: int, name: str) -> QCheckBox:
        shown = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, 180)
        box = described(QCheckBox(shown.replace("&", "&&")), name)
        box.setIcon(swatch(GREY if key == BACKGROUND_LANE else charts.colour(key)))
        box.setChecked(self._lanes.is_ticked(key))
        box.toggled.connect(partial(self._lanes.set_ticked, key))
        return box

    def _export(self) -> None:
        ticked, names = [key for key, box in self.ticks.items() if box.isChecked()], self._run.track_names
        options = replace(
            self.fields.options(overwrite=True),
            background=BACKGROUND_LANE in ticked,
            tracks=tuple(self._run.result.people.index(key) for key in ticked if key != BACKGROUND_LANE),
            order=self._run.track_order,
            names=names,
            together=self.together.currentData(),
        )
        if not ticked:
            self.banner.post("error", "No track is ticked. Tick at least one.")
        elif self._may_write(self, options.paths(len(names)), self._documents.remark_on(options.folder)):
            self._documents.export_audio(self._run, options)
            self.accept()

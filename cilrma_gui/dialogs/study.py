"""Building a listening study from the open recording, from workspaces, or from a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QLineEdit, QWidget

from cilrma import InputError, workspace
from cilrma.basics.progress import Progress, between, part_of
from cilrma.basics.sharing import SharedFile
from cilrma.basics.words import counted
from cilrma.studies import study as studies
from cilrma.studies import takes
from cilrma.studies.building import LONGEST_SECONDS, QUESTIONS, SHORTEST_SECONDS, Design, Excerpt, build
from cilrma.studies.study import MIXTURE, MOST_TRIALS
from cilrma.studies.takes import EXCERPT_SECONDS, Take
from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import files
from cilrma_gui.widgets.activity import Activity
from cilrma_gui.widgets.basic import (
    ElidedLabel,
    button,
    card,
    clear,
    column,
    combo,
    described,
    form,
    label,
    row,
    scrolling,
    spin,
    tick_box,
)
from cilrma_gui.workers.jobs import Work
from cilrma_gui.workers.latest import Latest

_KINDS = {"rating": "Ratings, after ITU-R BS.1534-3 (MUSHRA)", "abx": "ABX of each pair of conditions"}
_MOST_TICKED = 8


@dataclass(frozen=True)
class _ItemFields:
    take: Take
    source: int
    tick: QCheckBox
    start: QDoubleSpinBox
    seconds: QDoubleSpinBox


class StudyDialog(Dialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, "Build a listening study", 940)
        self._bench = bench
        self._reader = Latest(bench.jobs, self._add, self.show_error)
        self._builder = Latest(bench.jobs, self._on_saved, self.show_error)
        self.items: list[_ItemFields] = []
        self.conditions: dict[str, QCheckBox] = {}
        self._item_grid, self._condition_list = QGridLayout(), column(gap=4)
        self._item_grid.setColumnStretch(1, 1)
        self.title = described(QLineEdit("Listening study"), "Title", "The listeners see it.")
        self.kind, self.question = combo("Test", _KINDS), combo("Question", dict(enumerate(QUESTIONS)))
        self.question.setEditable(True)
        described(self.question, "Question", "Word it so that the reference deserves 100.")
        self.trials = spin("Trials", 1, MOST_TRIALS, 4, "For each item and each pair of conditions.")
        self.matched = tick_box("Match loudness", "Makes every sound equally loud, since louder sounds better.")
        self.matched.setChecked(True)
        self._summary = label(role="muted", wrap=True)
        self.go = button("Save the study…", self._choose_target, role="primary")
        adders = button("Add workspaces…", self.add_workspaces), button("Add a sweep…", self.add_sweep)
        items, conditions = (scrolling(column(one, None)) for one in (self._item_grid, self._condition_list))
        left = card(row(label("Items: source, start and length", "heading"), None, *adders), items, grow=items)
        right = card(label("Conditions", "heading"), conditions, grow=conditions)
        right.setFixedWidth(340)
        self._fields = form(
            {"Title": self.title, "Test": self.kind, "Question": self.question, "Trials": self.trials, "": self.matched}
        )
        lists, foot = row(left, right, grow=left), row(self._summary, button("Cancel", self.reject), self.go)
        foot.setStretchFactor(self._summary, 1)
        self.lay_out(lists, self._fields, foot, Activity(bench.jobs, idle_text=""), grow=lists)
        self.resize(1040, 560)
        for signal in (self.kind.currentIndexChanged, self.trials.valueChanged):
            signal.connect(self._refresh)
        if bench.session.runs:
            contents = bench.session.workspace()
            self._read(lambda _: [takes.of_workspace(contents)])
        self._refresh()

    def add_workspaces(self) -> None:
        def read(progress: Progress) -> list[Take]:
            parts = (part_of(progress, n, len(paths)) for n in range(len(paths)))
            return [takes.of_workspace(workspace.load(path, own)) for path, own in zip(paths, parts, strict=True)]

        if paths := files.choose_files(self, self._bench.preferences, "Choose workspaces", workspace.SUFFIX):
            self._read(read)

    def add_sweep(self) -> None:
        if folder := files.choose_folder(self, self._bench.preferences, "The folder of a sweep"):
            self._read(partial(takes.of_sweep, folder))

    def done(self, result: int) -> None:
        self._reader.cancel()
        self._builder.cancel()
        super().done(result)

    def _read(self, work: Work) -> None:
        self._reader.request(work, "Reading the recordings")

    def _add(self, added: Sequence[Take]) -> None:
        for take in added:
            for source, start in enumerate(take.starts):
                self._add_item(take, source, start)
        self._list_conditions()

    def _add_item(self, take: Take, source: int, start: float) -> None:
        name, tick, whole = ElidedLabel(), tick_box(""), take.recording.audio.seconds
        name.setText(f"{take.recording.name}, source {source + 1}")
        tick.setAccessibleName(name.text())
        tick.setChecked(True)
        tick.clicked.connect(self._list_conditions)
        times = []
        for text, low, value, high in (
            ("Start", 0, start, whole),
            ("Length", SHORTEST_SECONDS, min(EXCERPT_SECONDS, whole), LONGEST_SECONDS),
        ):
            times.append(described(QDoubleSpinBox(decimals=1, suffix=" s", minimum=low, maximum=high), text))
            times[-1].setValue(value)
            times[-1].valueChanged.connect(self._refresh)
        for place, part in enumerate((tick, name, *times)):
            self._item_grid.addWidget(part, len(self.items), place)
        self.items.append(_ItemFields(take, source, tick, *times))

    def _list_conditions(self) -> None:
        """Those that every ticked recording has."""
        before = {name: box.isChecked() for name, box in self.conditions.items()}
        names = [MIXTURE, *takes.common_conditions([one.take for one in self.items if one.tick.isChecked()])]
        clear(self._condition_list)
        self.conditions = {name: tick_box(name.replace("&", "&&"), name) for name in names}
        for name, box in self.conditions.items():
            box.setChecked(before.get(name, name == MIXTURE or len(names) <= _MOST_TICKED))
            box.clicked.connect(self._refresh)
            self._condition_list.addWidget(box)
        self._refresh()

    def _designed(self) -> Design:
        return Design(
            self.title.text().strip(),
            self.kind.currentData(),
            self.question.currentText().strip(),
            [Excerpt(x.take, x.source, x.start.value(), x.seconds.value()) for x in self.items if x.tick.isChecked()],
            [name for name, box in self.conditions.items() if box.isChecked()],
            self.matched.isChecked(),
            self.trials.value() if self.kind.currentData() == "abx" else 1,
        )

    def _refresh(self) -> None:
        is_abx = self.kind.currentData() == "abx"
        self._fields.setRowVisible(self.question, not is_abx)
        self._fields.setRowVisible(self.trials, is_abx)
        try:
            text, is_ready = self._designed().summary(), True
        except InputError as error:
            text, is_ready = str(error), False
        self._summary.setText(text)
        self.go.setEnabled(is_ready)

    def _choose_target(self) -> None:
        if path := files.choose_target(self, self._bench, "Save the study", "study", [studies.SUFFIX]):
            self.save(path)

    def save(self, path: Path) -> None:
        design = self._designed()

        def work(progress: Progress) -> tuple[Path, int]:
            file = SharedFile(path)  # the sounds can take minutes, in which another window may take the name
            studies.save(file, study := build(design, between(progress, 0, 0.9)), between(progress, 0.9, 1))
            return file.path, study.n_pages

        self._builder.replace(work, "Making the study's sounds")

    def _on_saved(self, saved: tuple[Path, int]) -> None:
        path, n_pages = saved
        text = f"Saved {path}, of {counted(n_pages, 'page')}. A listener opens it with the app."
        self._bench.messages.offer("success", text, "Try it", partial(self._bench.documents.open_files, [path]))
        self.accept()

"""The row above a lesson: the way through the course, its sounds, and what it exports."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QWidget

from cilrma.lessons import LESSONS, PARTS
from cilrma.lessons.texts import text_of
from cilrma_assets import DEMOS
from cilrma_gui.dialogs.help import GlossaryDialog
from cilrma_gui.models.lessons import OPEN_RECORDING, OWN_FILES, Lessons
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import files
from cilrma_gui.widgets.basic import Action, button, combo, menu_button, row, set_items, tool_button

_MATERIALS = DEMOS | {OPEN_RECORDING: "The open recording", OWN_FILES: "My own files…"}


class CourseBar(QWidget):
    def __init__(
        self, bench: Workbench, lessons: Lessons, turn_to: Callable[[int], object], exports: Mapping[str, Action]
    ) -> None:
        super().__init__()
        self._bench, self._lessons = bench, lessons
        self.contents = button("Lessons", bool, icon_name="format-list-bulleted")
        self.steps = [
            tool_button(f"{text_of(one.key).name}: {text_of(one.key).teaches}", partial(turn_to, n))
            for n, one in enumerate(LESSONS)
        ]
        for step in (self.contents, *self.steps):
            step.setCheckable(True)
        for number, step in enumerate(self.steps, 1):
            step.setText(f"{number}✓")
            step.setFixedWidth(step.sizeHint().width())  # so that a tick moves nothing
        parts = [row(*(self.steps[LESSONS.index(one)] for one in own), gap=1) for own in PARTS.values()]
        self.material = combo("Sounds", _MATERIALS, "The two sounds that the lessons work on.")
        self.material.activated.connect(self._choose_material)
        tip = "Opens this lesson's two sounds in a room, with its settings."
        self.trial = button("Try this in Separate", lessons.try_in_separate, tip=tip)
        glossary = button("Glossary", lambda: GlossaryDialog(self).open())
        right = row(self.material, glossary, self.trial, menu_button("Export", exports), gap=4)
        self.setLayout(row(self.contents, *parts, None, right, gap=5))
        for signal in (lessons.turned, lessons.material_changed, lessons.computed):
            signal.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        lessons = self._lessons
        for index, (step, lesson) in enumerate(zip(self.steps, LESSONS, strict=True)):
            step.setChecked(index == lessons.index)
            step.setText(f"{index + 1}{'✓' * (lesson.key in lessons.seen and index != lessons.index)}")
        set_items(self.material, _MATERIALS, lessons.material_key)
        for part in (self.material, self.trial):
            part.setEnabled(lessons.lesson.uses_material)

    def _choose_material(self) -> None:
        key = self.material.currentData()
        if key == OPEN_RECORDING:
            self._lessons.use_open_recording()
        elif key != OWN_FILES:
            self._lessons.use_demo(key)
        elif paths := files.choose_audio(
            self, self._bench.preferences, "Choose one or two files, each with a single source"
        ):
            self._lessons.use_files(paths)
        else:
            self.refresh()

"""One lesson at a time: its text and controls on the left, its pictures on the right."""

import re
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPointF
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from cilrma.charts import Chart
from cilrma.figures import Spectrogram
from cilrma.lessons import LESSONS
from cilrma_assets import DEMOS, lesson_texts
from cilrma_gui.models.lessons import OPEN_RECORDING, OWN_FILES, Lessons
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.plots.pane import Panel
from cilrma_gui.plots.pane_grid import PaneGrid
from cilrma_gui.plots.view_bar import ViewBar
from cilrma_gui.tabs.learn.controls import LessonControls
from cilrma_gui.widgets import files
from cilrma_gui.widgets.basic import button, card, clear, column, combo, label, row, scrolling, set_items, tool_button

_MATERIALS = DEMOS | {OPEN_RECORDING: "The open recording", OWN_FILES: "My own files…"}


class LearnTab(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._texts, self._is_drawing = bench, lesson_texts(), False
        self.lessons = lessons = Lessons(bench)
        self.pictures = PaneGrid(bench, lessons.viewport)
        self.pictures.on_drag = self._on_drag
        self._steps = [
            tool_button(
                self._texts[one.key]["question"],
                partial(self._turn_to, n),
                text=f"{n + 1}  {self._texts[one.key]['name']}",
            )
            for n, one in enumerate(LESSONS)
        ]
        for step in self._steps:
            step.setCheckable(True)
        self.material = combo("Sounds", _MATERIALS, "The two sounds that the lessons work on.")
        self.material.activated.connect(self._choose_material)
        export = button("Export…", self.export_figure, tip="This lesson's pictures, for slides.")
        self.question = label(role="question")
        self._text, self._try = label(wrap=True), label(role="heading", wrap=True)
        self.number, self._caption = label(role="figure"), label(role="muted", wrap=True)
        self._controls = column()
        self._prose = card(self._text, None, self._try)
        reading = scrolling(column(self._prose))
        self._side = QWidget()
        self._side.setLayout(column(reading, card(self._controls, self.number, self._caption), grow=reading, gap=6))
        stage = column(self.pictures, ViewBar(self.pictures), grow=self.pictures, gap=4)
        body = row(self._side, stage, grow=stage, gap=6)
        self.setLayout(
            column(row(*self._steps, None, self.material, export, gap=4), self.question, body, grow=body, gap=6)
        )
        lessons.turned.connect(self._show_lesson)
        lessons.computed.connect(self._show_outcome)
        lessons.material_changed.connect(self._show_material)
        self._show_lesson()
        self._show_material()

    def figure_panels(self) -> list[Chart | Spectrogram]:
        """Without the key numbers and the hints in brackets, which are for the screen."""
        return [replace(one, title=re.sub(r"^\d  | \(.*\)$", "", one.title)) for one in self.pictures.figure_panels()]

    def export_figure(self) -> None:
        lessons = self.lessons
        if outcome := lessons.outcome:
            lines = self.question.text(), f"{outcome.number} {outcome.caption}", lessons.lesson.describe(lessons.values)
            files.export_figure(
                self, self._bench, self.figure_panels(), f"lesson-{lessons.index + 1}", "\n".join(lines)
            )

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The text grows with the window, for a projector."""
        scale = min(max(min(self.width() / 1260, self.height() / 590), 1), 1.6)
        self._side.setFixedWidth(round(370 * scale))
        for text in (self._text, self._try):
            text.setStyleSheet(f"font-size: {10.5 * scale:.1f}pt")

    def _turn_to(self, index: int) -> None:
        self._steps[index].setChecked(True)
        self.lessons.turn_to(index)

    def _choose_material(self) -> None:
        key = self.material.currentData()
        if key == OPEN_RECORDING:
            self.lessons.use_open_recording()
        elif key != OWN_FILES:
            self.lessons.use_demo(key)
        elif paths := files.choose_audio(
            self, self._bench.preferences, "Choose one or two files, each with a single source"
        ):
            self.lessons.use_files(paths)
        else:
            self._show_material()

    def _show_material(self) -> None:
        set_items(self.material, _MATERIALS, self.lessons.material_key)

    def _on_drag(self, index: int, start: QPointF, now: QPointF, is_over: bool) -> bool:
        gesture, is_click = self.lessons.lesson.gesture, start == now and not self._is_drawing
        if not ((gesture == "paint" and index == 0) or (gesture == "band" and not is_click)):
            return False
        if not self._is_drawing:
            self.lessons.draw(start.x(), start.y(), is_new=True)
        self.lessons.draw(now.x(), now.y(), is_new=False)
        self._is_drawing = not is_over
        return True

    def _show_lesson(self) -> None:
        texts, self._is_drawing = self._texts[self.lessons.lesson.key], False
        for index, step in enumerate(self._steps):
            step.setChecked(index == self.lessons.index)
        self.question.setText(texts["question"])
        self._text.setText(texts["text"])
        self._try.setText(f"Try: {texts['try']}")
        self.material.setEnabled(self.lessons.lesson.uses_material)
        clear(self._controls)
        self.controls = LessonControls(self.lessons)
        self._controls.addWidget(self.controls)
        self.number.setText("…")
        self._caption.clear()
        self.pictures.set_panels([Panel("", "Computing…")])

    def _show_outcome(self) -> None:
        outcome, listening = self.lessons.outcome, self._bench.listening
        assert outcome is not None
        self.number.setText(outcome.number)
        self._caption.setText(outcome.caption)
        panels = [
            Panel(
                f"{n}  {one.title}",
                one.content,
                play=partial(listening.toggle, n),
                is_playing=partial(listening.is_playing, n),
            )
            for n, one in enumerate(outcome.exhibits, 1)
        ]
        self.pictures.set_panels(panels, outcome.columns)

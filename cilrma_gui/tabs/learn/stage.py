"""A lesson's pictures, and what the mouse does on them."""

from functools import partial

from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QWidget

from cilrma.lessons.lesson import Exhibit
from cilrma.simulation.rooms import Room
from cilrma.visuals.charts import Chart
from cilrma.visuals.spectrograms import Subject
from cilrma.visuals.typesetting import Formula
from cilrma_gui.models.lessons import Lessons
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.plot_widgets.floor_plan import FloorPlan
from cilrma_gui.plot_widgets.formula_view import FormulaView
from cilrma_gui.plot_widgets.pane import Panel
from cilrma_gui.plot_widgets.pane_grid import PaneGrid

_FONT_PIXELS = 26


class Stage(PaneGrid):
    def __init__(self, bench: Workbench, lessons: Lessons) -> None:
        super().__init__(bench, lessons.viewport)
        self._lessons, self._is_drawing = lessons, False
        self.on_drag = self._on_drag
        self.plan: FloorPlan | None = None
        self._formulas: dict[int, FormulaView] = {}
        lessons.turned.connect(self._clear)
        lessons.computed.connect(self._show)
        self._clear()

    def _clear(self) -> None:
        self._is_drawing = False
        self.set_panels([Panel("", "Computing…")])

    def _show(self) -> None:
        outcome, listening = self._lessons.outcome, self._bench.listening
        assert outcome is not None
        digits = {one: digit for digit, one in enumerate(self._lessons.heard, 1)}
        panels = [
            Panel(
                f"{digit}  {one.title}",
                self._content(index, one),
                play=partial(listening.toggle, digit),
                is_playing=partial(listening.is_playing, digit),
            )
            if (digit := digits.get(one))
            else Panel(one.title, self._content(index, one))
            for index, one in enumerate(outcome.exhibits)
        ]
        self.set_panels(panels, outcome.columns)
        for pane, one in zip(self.panes, outcome.exhibits, strict=True):
            if pane.spectrogram:
                pane.spectrogram.set_cursor(one.cursor)

    def _content(self, index: int, exhibit: Exhibit) -> Subject | Chart | QWidget:
        content = exhibit.content
        if isinstance(content, Formula):
            view = self._formulas[index] = self._formulas.get(index) or FormulaView(self._bench.jobs, _FONT_PIXELS)
            view.set_formula(content)
            return view
        if not isinstance(content, Room):
            return content
        if self.plan is None:
            self.plan = FloorPlan()
            self.plan.setMinimumSize(110, 50)
            self.plan.moved.connect(self._lessons.move)
        self.plan.set_room(content)
        return self.plan

    def _on_drag(self, index: int, start: QPointF, now: QPointF, is_over: bool) -> bool:
        lessons = self._lessons
        if lessons.pick(index, now.x(), now.y()):
            return True
        gesture, is_click = lessons.lesson.gesture, start == now and not self._is_drawing
        if not ((gesture == "paint" and index == 0) or (gesture == "band" and not is_click)):
            return False
        if not self._is_drawing:
            lessons.draw(start.x(), start.y(), is_new=True)
        lessons.draw(now.x(), now.y(), is_new=False)
        self._is_drawing = not is_over
        return True

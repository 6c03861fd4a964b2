"""One lesson at a time: its text and controls on the left, its pictures and its question on the right."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QStackedLayout, QWidget

from cilrma.lessons.slides import panels_of
from cilrma.visuals.spectrograms import Subject
from cilrma_gui.models.lessons import Lessons
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.plot_widgets.formula_view import FormulaView
from cilrma_gui.plot_widgets.view_bar import ViewBar
from cilrma_gui.tabs.learn.bar import CourseBar
from cilrma_gui.tabs.learn.contents import Contents
from cilrma_gui.tabs.learn.controls import LessonControls
from cilrma_gui.tabs.learn.quiz import QuizBar
from cilrma_gui.tabs.learn.stage import Stage
from cilrma_gui.theme import GAP
from cilrma_gui.widgets import files
from cilrma_gui.widgets.basic import button, clear, column, holder, label, row, scrolling
from cilrma_gui.widgets.fold import Fold
from cilrma_gui.widgets.prose import Prose

_MATHS_PIXELS = 19


class LearnTab(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.lessons = lessons = Lessons(bench)
        exports = {"This lesson as a slide…": self.export_figure, "The whole course as a PDF…": self.export_handout}
        self.bar, self.contents = CourseBar(bench, lessons, self._turn_to, exports), Contents(lessons, self._turn_to)
        self.pictures, self.quiz = Stage(bench, lessons), QuizBar(lessons)
        self.question, self.text, self._try = label(role="question", wrap=True), Prose(), Prose()
        self.set_up = button("Set up the Try", lessons.set_up, tip="Sets the controls for the suggested experiment.")
        self.reset = button("Reset", lessons.reset, tip="Puts the lesson's controls back as they were.")
        self.number, self._caption = label(role="figure"), label(role="muted", wrap=True)
        self.maths, self._symbols = FormulaView(bench.jobs, _MATHS_PIXELS), label(role="muted", wrap=True)
        maths = holder(row(self.maths, self._symbols, margin=GAP - 2), "card")
        self.fold = Fold("The maths", [maths], bench.preferences, "shows_maths", is_open=False)
        self._controls, self._scale = column(), ViewBar(self.pictures)
        buttons = row(self.set_up, self.reset, None, self.fold, gap=4)
        reading = scrolling(column(holder(column(self.text, self._try, None, buttons, margin=GAP, gap=6), "card")))
        result = row(self.number, self._caption, grow=self._caption)
        doing = holder(column(self._controls, result, margin=GAP, gap=4), "card")
        self._side = holder(column(self.question, reading, doing, grow=reading, gap=4))
        stage = column(self.pictures, self._scale, maths, self.quiz, grow=self.pictures, gap=4)
        self._pages = QStackedLayout()
        self._pages.addWidget(holder(row(self._side, stage, grow=stage, gap=6)))
        self._pages.addWidget(self.contents)
        self.setLayout(column(self.bar, self._pages, grow=self._pages, gap=6))
        self.bar.contents.toggled.connect(self._pages.setCurrentIndex)
        lessons.turned.connect(self._show_lesson)
        lessons.computed.connect(self._show_outcome)
        self._show_lesson()

    def export_figure(self) -> None:
        lessons = self.lessons
        if outcome := lessons.outcome:
            lines = (
                lessons.text.question,
                f"{outcome.number} {outcome.caption}",
                lessons.lesson.describe(lessons.values),
            )
            panels = panels_of(outcome, lessons.viewport.view)
            files.export_figure(self, self._bench, panels, f"lesson-{lessons.index + 1}", "\n".join(lines))

    def export_handout(self) -> None:
        if path := files.choose_target(self, self._bench, "Export the course", "course", [".pdf"]):
            self.lessons.export_handout(path)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The text grows with the window, for a projector."""
        scale = min(max(min(self.width() / 1260, self.height() / 590), 1), 1.6)
        self._side.setFixedWidth(round(385 * scale))
        for text, points in ((self.text, 10.5), (self._try, 10.5), (self.quiz.ask, 9.75), (self.quiz.because, 9.75)):
            text.setStyleSheet(f"font-size: {points * scale:.1f}pt")
        self.maths.font_pixels = round(_MATHS_PIXELS * scale)
        self.maths.setFixedWidth(round(470 * scale))
        self.maths.updateGeometry()

    def _turn_to(self, index: int) -> None:
        self.lessons.turn_to(index)
        self.bar.contents.setChecked(False)
        self.bar.refresh()

    def _show_lesson(self) -> None:
        text = self.lessons.text
        self.bar.contents.setChecked(False)
        self.question.setText(text.question)
        self.text.set_words(text.text)
        self._try.set_words(text.try_this, "Try:")
        self.maths.set_formula(text.maths)
        self._symbols.setText(f"{text.symbols} The numbers are those of Kitamura and Yatabe (2020).")
        clear(self._controls)
        self.controls = LessonControls(self.lessons)
        self._controls.addWidget(self.controls)
        self.number.setText("…")
        self._caption.clear()

    def _show_outcome(self) -> None:
        outcome = self.lessons.outcome
        assert outcome is not None
        self.number.setText(outcome.number)
        self._caption.setText(outcome.caption)
        self._scale.setVisible(any(isinstance(one.content, Subject) for one in outcome.exhibits))

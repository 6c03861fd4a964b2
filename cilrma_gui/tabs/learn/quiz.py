"""The question at the end of a lesson: predict, try, and read why."""

from functools import partial

from PySide6.QtWidgets import QFrame, QPushButton

from cilrma_gui.models.lessons import Lessons
from cilrma_gui.theme import GAP
from cilrma_gui.widgets.basic import button, column, described, row, with_role
from cilrma_gui.widgets.prose import Prose

_MOST_OPTIONS = 3


class QuizBar(QFrame):
    def __init__(self, lessons: Lessons) -> None:
        super().__init__()
        self._lessons = lessons
        self.ask, self.because = Prose(), Prose()
        self.options: list[QPushButton] = [button("Answer", partial(lessons.predict, n)) for n in range(_MOST_OPTIONS)]
        for option in self.options:
            option.setCheckable(True)
        self.go = button(
            "Now try it", lessons.try_prediction, tip="Sets up the lesson to show the answer.", role="primary"
        )
        self.again = button("Ask again", partial(lessons.predict, None))
        answers = row(*self.options, self.because, self.go, self.again, None, gap=6)
        answers.setStretchFactor(self.because, 1000)
        self.setLayout(column(self.ask, answers, margin=GAP - 1, gap=4))
        for signal in (lessons.turned, lessons.answered):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        quiz, guess, is_tried = self._lessons.text.quiz, self._lessons.prediction, self._lessons.is_tried
        is_right = guess == quiz.answer
        self.ask.set_words(quiz.ask, "Predict:")
        for index, (option, text) in enumerate(zip(self.options, quiz.options, strict=True)):
            option.setText(text)
            described(option, text).setChecked(index == guess)
            option.setVisible(not is_tried)
        self.go.setEnabled(guess is not None)
        self.go.setVisible(not is_tried)
        self.because.set_words(
            quiz.because, f"{'Right' if is_right else 'Not quite. The answer'}: {quiz.options[quiz.answer]}."
        )
        self.because.setVisible(is_tried)
        self.again.setVisible(is_tried)
        with_role(self, "card" if not is_tried else "success" if is_right else "note")

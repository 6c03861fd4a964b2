"""What a listener works with in a blind test: a button for each sound, and the way to answer."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal, Slot
from PySide6.QtWidgets import QAbstractButton, QLabel, QWidget

from cilrma_gui.models.listening import Listening
from cilrma_gui.widgets.basic import Slider, button, column, label, row

_GRADES = ("Excellent", "Good", "Fair", "Poor", "Bad")
_BUTTON_HEIGHT = 44


class _Board(QWidget):
    def __init__(self, listening: Listening) -> None:
        super().__init__()
        self._listening = listening
        self.hear: dict[int, QAbstractButton] = {}
        listening.changed.connect(self._show_heard)

    def _hear_button(self, digit: int, text: str) -> QAbstractButton:
        tip = f"Hear {text} (key {digit})" if digit < 10 else f"Hear {text}"
        widget = self.hear[digit] = button(text, partial(self._listening.choose, digit), tip=tip)
        widget.setCheckable(True)
        widget.setChecked(self._listening.is_heard(digit))
        widget.setMinimumHeight(_BUTTON_HEIGHT)
        return widget

    @Slot()
    def _show_heard(self) -> None:
        for digit, widget in self.hear.items():
            widget.setChecked(self._listening.is_heard(digit))


class AbxBoard(_Board):
    """A, B and X are the digits 1 to 3."""

    def __init__(self, listening: Listening, on_answer: Callable[[int], object]) -> None:
        super().__init__(listening)
        self.answers = [button(f"X is {name}", partial(on_answer, n), role="primary") for n, name in enumerate("AB")]
        sounds = row(*(self._hear_button(digit, name) for digit, name in enumerate("ABX", 1)))
        self.setLayout(column(None, sounds, row(None, *self.answers, None), None, gap=14))


class RatingBoard(_Board):
    """The sounds are the digits from 1, and the open reference is 0."""

    rated = Signal()

    def __init__(self, listening: Listening, count: int, *, has_reference: bool) -> None:
        super().__init__(listening)
        scale = column(*(label(grade, "muted") for grade in _GRADES))
        scale.setContentsMargins(0, 22, 0, 0 if has_reference else _BUTTON_HEIGHT + 8)
        board = row(column(scale, *([self._hear_button(0, "Reference")] if has_reference else []), grow=scale))
        self.sliders: list[Slider] = []
        self._rated: set[int] = set()
        for digit in range(1, count + 1):
            slider, value = Slider(f"Rating of {digit}", orientation=Qt.Orientation.Vertical), label("–")
            slider.setRange(0, 100)
            slider.setMinimumHeight(220)
            for signal in (slider.valueChanged, slider.sliderPressed, slider.actionTriggered):  # 0 is a rating too
                signal.connect(lambda *_, digit=digit, value=value: self._on_rated(digit, value))
            value.setAlignment(Qt.AlignmentFlag.AlignCenter)
            upright = row(None, slider, None)
            board.addLayout(column(value, upright, self._hear_button(digit, str(digit)), grow=upright), 1)
            self.sliders.append(slider)
        self.setLayout(board)

    @property
    def is_complete(self) -> bool:
        return len(self._rated) == len(self.sliders)

    @property
    def ratings(self) -> list[int]:
        return [slider.value() for slider in self.sliders]

    def _on_rated(self, digit: int, shown: QLabel) -> None:
        if not self._listening.is_heard(digit):  # as the standard asks: only what is heard is rated
            self._listening.choose(digit)
        shown.setNum(self.sliders[digit - 1].sliderPosition())
        self._rated.add(digit)
        self.rated.emit()

"""The widgets for a lesson's controls."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QLayout, QWidget

from cilrma.lessons.lesson import Control
from cilrma_gui.models.lessons import Lessons
from cilrma_gui.widgets.basic import Slider, button, combo, form, label, row


class LessonControls(QWidget):
    def __init__(self, lessons: Lessons) -> None:
        super().__init__()
        self._lessons = lessons
        self.fields: dict[str, QComboBox | Slider] = {}
        rows: dict[str, QWidget | QLayout] = {
            control.label: self._field(control) for control in lessons.lesson.controls
        }
        if gesture := lessons.lesson.gesture:
            rows[""] = button(
                "Clear the band" if gesture == "band" else "Clear my paint", partial(lessons.set_value, "strokes", ())
            )
        self.setLayout(form(rows))

    def _field(self, control: Control) -> QWidget | QLayout:
        value, change = self._lessons.values[control.key], partial(self._lessons.set_value, control.key)
        if not isinstance(control.options, range):
            box = self.fields[control.key] = combo(control.label, control.options)
            values = list(control.options)
            box.setCurrentIndex(values.index(value))
            box.currentIndexChanged.connect(lambda index: change(values[index]))
            return box
        slider = self.fields[control.key] = Slider(control.label)
        slider.setRange(control.options[0], control.options[-1])
        slider.setValue(value)
        shown = label(control.text(value))
        shown.setMinimumWidth(shown.fontMetrics().horizontalAdvance("100% "))
        slider.valueChanged.connect(lambda number: shown.setText(control.text(number)))
        slider.valueChanged.connect(lambda number: change(number))
        return row(slider, shown, grow=slider)

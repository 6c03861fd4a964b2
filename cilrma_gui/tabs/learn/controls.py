"""The widgets for a lesson's controls."""

from functools import partial

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QComboBox, QLabel, QLayout, QWidget

from cilrma.lessons.lesson import Control
from cilrma_gui.models.lessons import Lessons
from cilrma_gui.widgets.basic import Slider, button, combo, form, label, row


class LessonControls(QWidget):
    def __init__(self, lessons: Lessons) -> None:
        super().__init__()
        self._lessons, self._lesson = lessons, lessons.lesson
        self.fields: dict[str, QComboBox | Slider] = {}
        self._shown: dict[str, QLabel] = {}
        rows: dict[str, QWidget | QLayout] = {control.label: self._field(control) for control in self._lesson.controls}
        if gesture := self._lesson.gesture:
            rows[""] = button(
                "Clear the band" if gesture == "band" else "Clear my paint", partial(lessons.set_value, "strokes", ())
            )
        if self._lesson.advance:
            rows[""] = self.advance = button("Next line", lessons.advance, role="primary")
        self.setLayout(form(rows))
        lessons.values_changed.connect(self._refresh)
        self._refresh()

    def _field(self, control: Control) -> QWidget | QLayout:
        change = partial(self._lessons.set_value, control.key)
        if not isinstance(control.options, range):
            box = self.fields[control.key] = combo(control.label, control.options)
            values = list(control.options)
            box.currentIndexChanged.connect(lambda index: change(values[index]))
            return box
        slider = self.fields[control.key] = Slider(control.label)
        slider.setRange(control.options[0], control.options[-1])
        shown = self._shown[control.key] = label()
        shown.setMinimumWidth(shown.fontMetrics().horizontalAdvance("100 ms "))
        slider.valueChanged.connect(lambda number: change(number))
        return row(slider, shown, grow=slider)

    @Slot()
    def _refresh(self) -> None:
        values = self._lessons.values
        for control in self._lesson.controls if self._lessons.lesson is self._lesson else ():
            field, value = self.fields[control.key], values[control.key]
            field.blockSignals(True)
            if isinstance(field, Slider):
                field.setMaximum(control.at_most(values) if control.at_most else field.maximum())
                field.setValue(value)
                self._shown[control.key].setText(control.text(value))
            else:
                field.setCurrentIndex(list(control.options).index(value))
            field.blockSignals(False)

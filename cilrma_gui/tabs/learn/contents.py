"""The list of the lessons, in parts."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from cilrma.lessons import LESSONS, PARTS
from cilrma.lessons.texts import text_of
from cilrma_gui.models.lessons import Lessons
from cilrma_gui.theme import GAP, icon
from cilrma_gui.widgets.basic import button, column, holder, label, row, scrolling


class Contents(QWidget):
    def __init__(self, lessons: Lessons, turn_to: Callable[[int], object]) -> None:
        super().__init__()
        self._lessons, grid = lessons, QGridLayout()
        grid.setHorizontalSpacing(3 * GAP)
        grid.setVerticalSpacing(4)
        self.entries: list[QPushButton] = []
        for part, (name, own) in enumerate(PARTS.items()):
            grid.setRowMinimumHeight(len(self.entries) + part, GAP * bool(part))
            grid.addWidget(label(f"Part {part + 1}: {name}", "heading"), len(self.entries) + part + 1, 0)
            for lesson in own:
                index, text = LESSONS.index(lesson), text_of(lesson.key)
                entry = button(f"{index + 1}  {text.name}", partial(turn_to, index), tip=text.question, role="entry")
                self.entries.append(entry)
                grid.addWidget(entry, index + part + 1, 1)
                grid.addWidget(label(text.teaches), index + part + 1, 2)
        title = label("From a waveform to Consistent ILRMA, in about 45 minutes", "question")
        title.setAlignment(Qt.AlignmentFlag.AlignCenter)
        sheet = holder(column(title, grid, margin=2 * GAP), "card")
        self.setLayout(column(scrolling(column(None, row(None, sheet, None), None))))

    def showEvent(self, event: QShowEvent) -> None:
        for lesson, entry in zip(LESSONS, self.entries, strict=True):
            entry.setIcon(icon("check-circle" if lesson.key in self._lessons.seen else "circle-outline"))

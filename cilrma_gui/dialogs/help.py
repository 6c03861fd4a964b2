"""The About box, the list of keys, the glossary, and the report of an unexpected error."""

import platform
import traceback
from collections.abc import Mapping
from pathlib import Path

from PySide6.QtGui import QFontDatabase, QGuiApplication, QIcon
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPlainTextEdit, QWidget

import cilrma
from cilrma.lessons import LESSONS
from cilrma.lessons.texts import Term, glossary
from cilrma_assets import ICON
from cilrma_gui import APP_NAME
from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.widgets.basic import button, column, described, holder, label, row, scrolling

_ABOUT = """\
Pulls a multi-microphone recording apart, shows why that works, and lets you hear which method does it best.

The science: Daichi Kitamura and Kohei Yatabe, "Consistent independent low-rank matrix analysis for determined \
blind source separation", EURASIP Journal on Advances in Signal Processing, 2020. Please cite it.

The method "realigned" is this project's own. It aligns frequencies by their power ratios, after Sawada, Araki \
and Makino (2007).

The demos are synthetic. MIT licence."""


class AboutDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "About", 560)
        picture = label()
        picture.setPixmap(QIcon(str(ICON)).pixmap(56, 56))
        name = column(label(APP_NAME, "question"), label(f"Version {cilrma.__version__}", "muted"), gap=0)
        self.lay_out(row(picture, name, None), label(_ABOUT, wrap=True), row(None, button("Close", self.accept)))


class KeysDialog(Dialog):
    def __init__(self, parent: QWidget, keys: Mapping[str, str]) -> None:
        super().__init__(parent, "Keys and mouse")
        grid, height = QGridLayout(), -(-len(keys) // 3)
        grid.setHorizontalSpacing(20)
        for index, (key, meaning) in enumerate(keys.items()):
            side, line = divmod(index, height)
            grid.addWidget(label(key, "heading"), line, 2 * side)
            grid.addWidget(label(meaning), line, 2 * side + 1)
        self.lay_out(grid, row(None, button("Close", self.accept)))


class GlossaryDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Glossary", 820)
        self.search = described(QLineEdit(placeholderText="Search", clearButtonEnabled=True), "Search the glossary")
        self.search.textChanged.connect(self._filter)
        numbers = {lesson.key: number for number, lesson in enumerate(LESSONS, 1)}
        self.entries: dict[Term, QWidget] = {}
        for term in glossary().values():
            name, definition = label(term.name, "heading", wrap=True), label(term.definition, wrap=True)
            name.setFixedWidth(150)
            shown_in = label(f"Lesson {numbers[term.lesson]}", "muted")
            self.entries[term] = holder(row(name, definition, shown_in, grow=definition))
        terms = scrolling(column(*self.entries.values(), None, margin=4))
        self.lay_out(self.search, terms, row(None, button("Close", self.accept)), grow=terms)
        self.resize(820, 560)

    def _filter(self, text: str) -> None:
        for term, entry in self.entries.items():
            entry.setVisible(text.casefold() in f"{term.name} {term.definition}".casefold())


class CrashDialog(Dialog):
    def __init__(self, parent: QWidget, error: BaseException, log_path: Path) -> None:
        super().__init__(parent, "Something went wrong", 680)
        system = f"cilrma {cilrma.__version__}, Python {platform.python_version()}, {platform.platform()}\n\n"
        self.details = described(QPlainTextEdit(readOnly=True), "Details")
        self.details.setPlainText(system + "".join(traceback.format_exception(error)))
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        text = f"This is a fault in the app, not in your recording. Your work is still open.\nThe log is {log_path}"
        copy = button("Copy details", lambda: QGuiApplication.clipboard().setText(self.details.toPlainText()))
        self.lay_out(
            label(text, wrap=True), self.details, row(copy, None, button("Continue", self.accept, role="primary"))
        )

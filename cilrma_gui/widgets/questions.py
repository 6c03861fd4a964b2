"""Questions that need an answer before the app goes on."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from cilrma.basics.files import exists
from cilrma.basics.words import listed
from cilrma_gui import APP_NAME


def ask(parent: QWidget, text: str, answers: Sequence[str]) -> str:
    """Returns one of `answers`. Enter gives the first, unless that destroys something, and Esc the last."""
    box = QMessageBox(QMessageBox.Icon.Question, APP_NAME, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[-1 if answers[0] in ("Replace", "Discard", "Stop and close") else 0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return clicked.text() if clicked else answers[-1]


def may_overwrite(parent: QWidget, paths: Sequence[Path], remark: str = "") -> bool:
    """`remark` is a sentence on what is there."""
    taken = [path for path in paths if exists(path)]
    if not taken:
        return True
    sentences = f"{taken[0].parent} has {listed([path.name for path in taken])} already.", remark, "Replace?"
    return ask(parent, " ".join(filter(None, sentences)), ["Replace", "Cancel"]) == "Replace"

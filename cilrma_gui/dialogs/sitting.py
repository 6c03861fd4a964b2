"""A listener's screen. It shows no name, score or picture of any condition."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLayout, QLineEdit, QWidget

from cilrma.basics.words import counted
from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.models.sitting import Sitter
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import questions
from cilrma_gui.widgets.basic import button, clear, column, combo, described, holder, label, row
from cilrma_gui.widgets.boards import AbxBoard, RatingBoard
from cilrma_gui.widgets.loop_range import LoopRange
from cilrma_gui.widgets.transport_bar import TransportBar

_HOW = {
    "rating": "Play the reference and each sound, with its button or its key, and rate them all. One of them is the "
    "reference itself, so at least one deserves 100.",
    "abx": "X is the same as A or as B. Play all three, with the buttons or the keys 1 to 3, then say which.",
}
_WELCOME = (
    "Put on headphones, somewhere quiet. There is a practice page, then {pages}. Your answers are saved after each, "
    "so you can stop at any time, and continue later with the same ID."
)


class SittingDialog(Dialog):
    def __init__(self, parent: QWidget | None, bench: Workbench, path: Path, keys: Sequence[QAction]) -> None:
        super().__init__(parent, "Listening study", 860)
        self._bench, self._body = bench, column()
        self.addActions(list(keys))
        self.board: RatingBoard | AbxBoard | None = None
        self._has_unsaved = False
        transport_bar = TransportBar(bench.listening, with_choices=False, with_matching=False)
        transport_bar.extras.addWidget(LoopRange(bench.transport))
        self._playing = transport_bar
        self.lay_out(self._body, self._playing, grow=self._body)
        self.resize(1040, 600)
        self.sitter = Sitter(bench, path)
        self.sitter.turned.connect(self._show)
        self.sitter.failed.connect(self.show_error)
        bench.messages.posted.connect(self.banner.post)
        self._show()

    def show_error(self, error: Exception) -> None:
        super().show_error(error)
        if self.sitter.step == "loading":
            self._set_page(self._centred("This study cannot be opened", "", button("Close", self.accept)))

    def reject(self) -> None:
        text = "The ratings on this page are not saved yet. The earlier pages are. Stop here?"
        if not self._has_unsaved or questions.ask(self, text, ["Stop and close", "Continue"]) != "Continue":
            super().reject()

    def done(self, result: int) -> None:
        self.sitter.leave()
        super().done(result)

    def _show(self) -> None:
        pages = {"loading": self._loading, "welcome": self._welcome, "finished": self._finished}
        self.board, self._has_unsaved = None, False
        self.banner.post("note", self.sitter.sitting.note if self.sitter.sitting else "")
        self._playing.setVisible(self.sitter.page is not None)
        self._set_page(pages.get(self.sitter.step, self._test)())
        (self.listener if self.sitter.step == "welcome" else self).setFocus()

    def _set_page(self, layout: QLayout) -> None:
        clear(self._body)
        self._body.addWidget(page := holder(layout))
        page.show()

    def _centred(self, title: str, text: str, *controls: QWidget) -> QLayout:
        texts = label(title, "title", wrap=True), label(text, "prose", wrap=True)
        for one in texts:
            one.setAlignment(Qt.AlignmentFlag.AlignCenter)
        return column(None, *texts, row(None, *controls, None), None, margin=60, gap=18)

    def _loading(self) -> QLayout:
        return self._centred("Opening the study…", "")

    def _welcome(self) -> QLayout:
        study = self.sitter.study
        assert study is not None
        self.listener = described(QLineEdit(placeholderText="Your ID, such as L07"), "Your ID")
        self.listener.setFixedWidth(220)
        self.go = button("Start", lambda: self.sitter.begin(self.listener.text()), role="primary")
        self.listener.returnPressed.connect(self.go.click)
        return self._centred(study.title, _WELCOME.format(pages=counted(study.n_pages, "page")), self.listener, self.go)

    def _finished(self) -> QLayout:
        sitting = self.sitter.sitting
        assert sitting is not None
        self.go = button("Next listener", self.sitter.welcome)
        text = f"All your answers are saved, in the folder {sitting.path.parent.name} beside the study."
        return self._centred("Thank you", text, self.go, button("Close", self.accept, role="primary"))

    def _test(self) -> QLayout:
        sitter, sitting, page = self.sitter, self.sitter.sitting, self.sitter.page
        assert sitting is not None and page is not None
        study, is_training = sitting.study, sitter.step == "training"
        if study.kind == "rating":
            board = self.board = RatingBoard(self._bench.listening, len(page.conditions), has_reference=True)
            board.rated.connect(lambda: self._on_rated(board))
        else:
            self.board = AbxBoard(self._bench.listening, sitter.choose)
            for answer in self.board.answers:
                answer.setEnabled(not is_training)
        count, foot = f"Page {sitting.n_done + 1} of {study.n_pages}", row(None)
        if is_training:
            count = "Training: nothing here counts. Get to know the excerpts, and set a comfortable volume."
            items = combo("Excerpt", {n: f"Excerpt {n + 1}" for n in range(len(study.items))})
            items.setCurrentIndex(sitting.training.index(page))
            items.activated.connect(sitter.practise)
            self.go = button("Begin the test", sitter.go_on, role="primary")
            foot = row(items, None, self.go)
        elif study.kind == "rating":
            self.go = button("Save and go on", lambda: sitter.rate(board.ratings), role="primary")
            self.go.setEnabled(False)
            foot = row(None, self.go)
        question = study.question if study.kind == "rating" else "Is X the same as A, or as B?"
        head = (
            label(count, "chosen"),
            label(question, "question", wrap=True),
            label(_HOW[study.kind], "muted", wrap=True),
        )
        return column(*head, self.board, foot, grow=self.board)

    def _on_rated(self, board: RatingBoard) -> None:
        if self.sitter.step == "testing":
            self._has_unsaved = True
            self.go.setEnabled(board.is_complete)

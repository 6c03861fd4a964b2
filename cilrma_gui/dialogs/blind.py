"""The ABX test and the blind rating."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from cilrma.evaluation.blind_tests import AbxTest, RatingTest, Verdict, write_verdicts
from cilrma.outputs.runs import Run, reference_of
from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.models.blind import BlindProgramme, common_sources, stimuli
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import files, questions
from cilrma_gui.widgets.basic import button, column, combo, form, holder, label, row, spin
from cilrma_gui.widgets.boards import AbxBoard, RatingBoard
from cilrma_gui.widgets.transport_bar import TransportBar


class _BlindDialog(Dialog):
    """Three pages: the set-up, the test, and only then the names."""

    def __init__(
        self, parent: QWidget, bench: Workbench, runs: Sequence[Run], keys: Sequence[QAction], title: str
    ) -> None:
        super().__init__(parent, title, 720)
        self._bench, self._runs = bench, runs
        self.addActions(list(keys))
        self._programme: BlindProgramme | None = None
        self._has_answers = False  # that are not in the session yet
        self._pages = QStackedLayout()
        self.source = combo("Source", common_sources(runs))
        self.source.setCurrentIndex(min(max(bench.listening.runs.digit - 1, 0), self.source.count() - 1))
        self.start = button("Start", self._begin, role="primary")
        self.start.setDefault(True)
        self.start.setEnabled(self.source.count() > 0)
        self.outcome = label(role="prose", wrap=True)
        self.lay_out(self._pages)
        bench.messages.posted.connect(self.banner.post)

    def reject(self) -> None:
        text = "This test is not finished. Discard the answers so far?"
        if not self._has_answers or questions.ask(self, text, ["Discard", "Continue"]) == "Discard":
            super().reject()

    def done(self, result: int) -> None:
        self._hand_back()
        super().done(result)

    def _begin(self) -> None:
        raise NotImplementedError

    def _turn_to(self, layout: QLayout) -> None:
        self._pages.setCurrentIndex(self._pages.addWidget(holder(layout)))

    def _set_up(self, text: str, **fields: QWidget) -> None:
        buttons = row(None, button("Cancel", self.reject), self.start)
        self._turn_to(column(label(text, "prose", wrap=True), form({"Source": self.source} | fields), None, buttons))
        self.start.setFocus()

    def _test(self, programme: BlindProgramme, layout: QLayout) -> None:
        self._programme = programme
        self._turn_to(column(layout, TransportBar(self._bench.listening, with_choices=False), grow=layout, gap=14))
        self._bench.listening.take_over(programme)
        transport = self._bench.transport
        transport.seek(transport.region[0] if transport.region else 0)

    def _hand_back(self) -> None:
        if self._programme:
            self._bench.listening.hand_back(self._programme)

    def _reveal(self, verdict: Verdict) -> None:
        self._hand_back()
        self._bench.session.add_verdict(verdict)
        self._has_answers = False
        self.outcome.setText(verdict.summary)
        export = partial(
            files.export_file,
            self,
            self._bench,
            "listening-test",
            [".csv"],
            partial(write_verdicts, verdicts=[verdict], recording=self._bench.session.name),
        )
        buttons = row(button("Export CSV…", export), None, button("Close", self.accept, role="primary"))
        self._turn_to(column(label(f"Result for source {verdict.source + 1}", "question"), self.outcome, None, buttons))


class AbxDialog(_BlindDialog):
    def __init__(self, parent: QWidget, bench: Workbench, runs: Sequence[Run], keys: Sequence[QAction]) -> None:
        super().__init__(parent, bench, runs, keys, "ABX test")
        self.trials = spin("Trials", 5, 100, 12, "Set in advance, so that the p-value is valid.")
        self._set_up(
            "A and B are the two runs. In each trial X is one of them, at random. Listen as long as you "
            "like, then say which.",
            Trials=self.trials,
        )

    def _begin(self) -> None:
        source = self.source.currentData()
        a, b = stimuli(self._runs, source)
        self.test = test = AbxTest(a, b, source, self.trials.value(), np.random.default_rng())
        self._count = label(f"Trial 1 of {test.trials}", "question")
        self.board = AbxBoard(self._bench.listening, self._answer)
        self._test(
            BlindProgramme((1, 2, 3), lambda digit: (test.x if digit == 3 else test.pair[digit - 1]).audio),
            column(self._count, self.board, gap=14),
        )

    def _answer(self, choice: int) -> None:
        assert self._programme is not None
        self._programme.choose(1)  # going from one X straight to the next would tell whether it changed
        self._programme.trial += 1
        self._bench.listening.update()
        self.test.answer(choice)
        self._has_answers = True
        if self.test.is_done:
            self._reveal(self.test.verdict())
        else:
            self._count.setText(f"Trial {len(self.test.answers) + 1} of {self.test.trials}")


class RatingDialog(_BlindDialog):
    MOST_RUNS = 12

    def __init__(self, parent: QWidget, bench: Workbench, runs: Sequence[Run], keys: Sequence[QAction]) -> None:
        super().__init__(parent, bench, runs, keys, "Blind rating")
        recording = bench.session.recording
        assert recording is not None
        is_matched = all(run.scores for run in runs)
        self._references = {n: reference_of(recording, runs[0], n) for n in common_sources(runs) if is_matched}
        hidden = " Among them are the true source, and a muffled copy of it as an anchor." if self._references else ""
        self._set_up(f"The runs are shuffled, and their names are hidden.{hidden} Rate each from 0 to 100.")

    def _begin(self) -> None:
        source = self.source.currentData()
        reference = self._references.get(source)
        test = RatingTest(stimuli(self._runs, source), reference, source, np.random.default_rng())
        sounds = {digit: one.audio for digit, one in enumerate(test.stimuli, 1)}
        self.board = board = RatingBoard(self._bench.listening, len(sounds), has_reference=reference is not None)
        board.rated.connect(self._on_rated)
        if reference:
            sounds[0] = reference
        self.finish = button("Finish", lambda: self._reveal(test.verdict(board.ratings)), role="primary")
        self.finish.setEnabled(False)
        hint = label("Play each with its button or key, and rate them all.", "muted")
        self._test(BlindProgramme(sounds, sounds.get), column(board, row(hint, None, self.finish), grow=board))

    def _on_rated(self) -> None:
        self._has_answers = True
        self.finish.setEnabled(self.board.is_complete)

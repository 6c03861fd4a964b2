"""The ABX test and the blind rating."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractButton, QLabel, QLayout, QStackedLayout, QWidget

from cilrma.blind_tests import AbxTest, RatingTest, Verdict, write_verdicts
from cilrma.runs import Run
from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.models.blind import BlindProgramme, common_sources, stimulus
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import files
from cilrma_gui.widgets.basic import Slider, button, column, combo, form, holder, label, row, spin
from cilrma_gui.widgets.transport_bar import TransportBar

_GRADES = ("Excellent", "Good", "Fair", "Poor", "Bad")


class _BlindDialog(Dialog):
    """Three pages: the set-up, the test, and only then the names."""

    def __init__(
        self, parent: QWidget, bench: Workbench, runs: Sequence[Run], keys: Sequence[QAction], title: str
    ) -> None:
        super().__init__(parent, title, 720)
        self._bench, self._runs = bench, runs
        self.addActions(list(keys))
        self._programme: BlindProgramme | None = None
        self._hear_buttons: dict[int, QAbstractButton] = {}
        self._pages = QStackedLayout()
        self.source = combo("Source", common_sources(runs))
        self.source.setCurrentIndex(min(max(bench.listening.runs.digit - 1, 0), self.source.count() - 1))
        self.start = button("Start", self._begin, role="primary")
        self.start.setDefault(True)
        self.outcome = label(role="prose", wrap=True)
        self.lay_out(self._pages)
        bench.listening.changed.connect(self._show_heard)
        bench.messages.posted.connect(self.banner.post)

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

    def _hear_button(self, digit: int, text: str) -> QAbstractButton:
        widget = button(text, partial(self._bench.listening.choose, digit), tip=f"Hear {text} (key {digit})")
        widget.setCheckable(True)
        widget.setMinimumHeight(44)
        self._hear_buttons[digit] = widget
        return widget

    def _test(self, programme: BlindProgramme, layout: QLayout) -> None:
        self._programme = programme
        self._turn_to(column(layout, TransportBar(self._bench.listening, with_choices=False), grow=layout, gap=14))
        self._bench.listening.take_over(programme)
        transport = self._bench.transport
        transport.seek(transport.region[0] if transport.region else 0)

    def _show_heard(self) -> None:
        for digit, widget in self._hear_buttons.items():
            widget.setChecked(self._bench.listening.is_heard(digit))

    def _hand_back(self) -> None:
        if self._programme:
            self._bench.listening.hand_back(self._programme)

    def _reveal(self, verdict: Verdict) -> None:
        self._hand_back()
        self._bench.session.add_verdict(verdict)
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
        self.trials = spin("Trials", 5, 100, 12, "Fixed beforehand, so that the p-value holds.")
        self._set_up(
            "A and B are the two runs. In each trial X is one of them, at random. Listen as long as you "
            "like, then say which.",
            Trials=self.trials,
        )

    def _begin(self) -> None:
        source = self.source.currentIndex()
        a, b = (stimulus(run, source) for run in self._runs)
        self.test = test = AbxTest(a, b, source, self.trials.value(), np.random.default_rng())
        labels = {1: "A", 2: "B", 3: "X"}
        self._count = label(f"Trial 1 of {test.trials}", "question")
        self.answers = [
            button(f"X is {name}", partial(self._answer, index), role="primary") for index, name in enumerate("AB")
        ]
        self._test(
            BlindProgramme(labels, lambda digit: (test.x if digit == 3 else test.pair[digit - 1]).audio),
            column(
                self._count,
                row(*(self._hear_button(*item) for item in labels.items())),
                row(None, *self.answers, None),
                gap=14,
            ),
        )

    def _answer(self, choice: int) -> None:
        assert self._programme is not None
        self._programme.choose(1)  # going from one X straight to the next would tell whether it changed
        self._programme.trial += 1
        self._bench.listening.update()
        self.test.answer(choice)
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
        self._references = recording.references_at(runs[0].result.separator.wiring.ref_mic) if is_matched else []
        hidden = " Among them are the true source, and a muffled copy of it as an anchor." if self._references else ""
        self._set_up(f"The runs come shuffled and unnamed.{hidden} Rate each from 0 to 100.")

    def _begin(self) -> None:
        source = self.source.currentIndex()
        reference = self._references[source] if self._references else None
        test = RatingTest([stimulus(run, source) for run in self._runs], reference, source, np.random.default_rng())
        sounds = {digit: one.audio for digit, one in enumerate(test.stimuli, 1)}
        scale = column(*(label(grade, "muted") for grade in _GRADES))
        scale.setContentsMargins(0, 22, 0, 0 if reference else 52)
        board = row(column(scale, *([self._hear_button(0, "Reference")] if reference else []), grow=scale))
        self.sliders: list[Slider] = []
        self._rated: set[Slider] = set()
        for digit in sounds:
            slider, value = Slider(f"Rating of {digit}", orientation=Qt.Orientation.Vertical), label("–")
            slider.setRange(0, 100)
            slider.setMinimumHeight(220)
            for signal in (slider.valueChanged, slider.sliderPressed, slider.actionTriggered):  # 0 is a rating too
                signal.connect(lambda *_, slider=slider, value=value: self._on_rated(slider, value))
            value.setAlignment(Qt.AlignmentFlag.AlignCenter)
            upright = row(None, slider, None)
            board.addLayout(column(value, upright, self._hear_button(digit, str(digit)), grow=upright), 1)
            self.sliders.append(slider)
        if reference:
            sounds = {0: reference} | sounds
        self.finish = button(
            "Finish", lambda: self._reveal(test.verdict([s.value() for s in self.sliders])), role="primary"
        )
        self.finish.setEnabled(False)
        self._hint = label("Hear each with its button or key, and rate them all.", "muted")
        labels = {digit: str(digit or "Reference") for digit in sounds}
        self._test(
            BlindProgramme(labels, sounds.__getitem__), column(board, row(self._hint, None, self.finish), grow=board)
        )

    def _on_rated(self, slider: Slider, shown: QLabel) -> None:
        shown.setNum(slider.sliderPosition())
        self._rated.add(slider)
        self.finish.setEnabled(len(self._rated) == len(self.sliders))

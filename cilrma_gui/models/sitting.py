"""A listener's progress through a study: their ID, the training, the pages, and the end."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QObject, Signal

from cilrma.studies import study as studies
from cilrma.studies.sitting import Page, Playback, Sitting, answers_folder
from cilrma.studies.study import REFERENCE, Study
from cilrma_gui.models.blind import BlindProgramme
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.workers.jobs import Work

Step = Literal["loading", "welcome", "training", "testing", "finished"]


class Sitter(QObject):
    turned = Signal()
    failed = Signal(object)

    def __init__(self, bench: Workbench, path: Path) -> None:
        super().__init__()
        self._bench, self._path = bench, path
        self.step: Step = "loading"
        self.study: Study | None = None
        self.sitting: Sitting | None = None
        self.page: Page | None = None
        self._programme = BlindProgramme({}, lambda _: None)
        self._before = bench.transport.order.is_matched, bench.transport.is_looping
        self._is_busy, self._is_left, self._began = False, False, 0.0
        bench.transport.set_matched(False)  # the file has the levels, and one gain for all keeps them
        bench.transport.set_looping(True)
        bench.listening.take_over(self._programme)
        self._do(lambda progress: studies.load(path, progress), self._on_loaded)

    def begin(self, listener: str) -> None:
        if study := self.study:
            self._do(lambda _: Sitting(study, answers_folder(self._path), listener), self._on_begun)

    def practise(self, item: int) -> None:
        assert self.sitting is not None
        self._turn("training", self.sitting.training[item])

    def go_on(self) -> None:
        assert self.sitting is not None
        waiting = self.sitting.waiting
        self._turn("testing" if waiting else "finished", waiting[0] if waiting else None)

    def rate(self, ratings: Sequence[int]) -> None:
        self._answer(lambda sitting, playback: sitting.rate(ratings, playback))

    def choose(self, choice: int) -> None:
        self._answer(lambda sitting, playback: sitting.choose(choice, playback))

    def welcome(self) -> None:
        self.sitting = None
        self._turn("welcome", None)

    def leave(self) -> None:
        self._is_left, transport = True, self._bench.transport
        self._bench.listening.hand_back(self._programme)
        transport.set_matched(self._before[0])
        transport.set_looping(self._before[1])
        transport.rewind()

    def _answer(self, save: Callable[[Sitting, Playback], None]) -> None:
        sitting, transport = self.sitting, self._bench.transport
        if sitting and self.step == "testing":
            playback = Playback(transport.order.loop, transport.order.volume, time.monotonic() - self._began)
            self._do(lambda _: save(sitting, playback), lambda _: self.go_on())

    def _do(self, work: Work, then: Callable[..., object]) -> None:
        """One at a time, so that a double click does not answer two pages."""

        def ended() -> None:
            self._is_busy = False

        if not self._is_busy:
            self._is_busy = True
            self._bench.jobs.start(
                work,
                lambda value: self._is_left or then(value),
                on_end=ended,
                on_error=lambda error: None if self._is_left else self.failed.emit(error),
            )

    def _on_loaded(self, study: Study) -> None:
        self.study = study
        self.welcome()

    def _on_begun(self, sitting: Sitting) -> None:
        self.sitting = sitting
        if sitting.n_done:
            self.go_on()
        else:
            self.practise(0)

    def _turn(self, step: Step, page: Page | None) -> None:
        self.step, self.page, self._began = step, page, time.monotonic()
        sounds = {digit: page.item.sounds[name] for digit, name in enumerate(page.conditions, 1)} if page else {}
        if page and self.study and self.study.kind == "rating":
            sounds[0] = page.item.sounds[REFERENCE]
        listening, self._programme, old = self._bench.listening, BlindProgramme(sounds, sounds.get), self._programme
        listening.take_over(self._programme)
        listening.hand_back(old)
        self._bench.transport.rewind()
        self.turned.emit()

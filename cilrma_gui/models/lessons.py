"""The lesson on show, the values of its controls, and its sounds."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from cilrma.audio.recording import open_recording
from cilrma.audio.signal import Audio
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress
from cilrma.lessons import LESSONS
from cilrma.lessons.handout import write_handout
from cilrma.lessons.lesson import Exhibit, Lesson, Outcome, Values
from cilrma.lessons.material import RATE, Material
from cilrma.lessons.scene import Trial
from cilrma.lessons.texts import LessonText, text_of
from cilrma.visuals.spectrograms import Subject
from cilrma_gui.models.documents import open_demo_recording
from cilrma_gui.models.programme import Choice
from cilrma_gui.models.viewport import Viewport
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.playback.track import Sound
from cilrma_gui.workers.latest import Latest

FIRST_DEMO = "two_talkers"
OPEN_RECORDING, OWN_FILES = "open recording", "own files"


class Lessons(QObject):
    """Also the programme of the Learn tab: digit n is the nth picture that has a sound."""

    turned = Signal()
    computed = Signal()
    material_changed = Signal()
    values_changed = Signal()
    answered = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.viewport = Viewport()
        self.index, self.digit = 0, 1
        self.outcome: Outcome | None = None
        self.material_key = FIRST_DEMO
        self._material: Material | None = None
        self._taken_from: object = None
        self._own_files: list[Path] = []
        bench.inputs.watch(lambda: self._own_files)
        self._values = [lesson.defaults() for lesson in LESSONS]
        self.seen = {str(key) for key in bench.preferences.get("lessons_seen", [])}
        self.prediction: int | None = None
        self.is_tried = False
        self._worker = Latest(bench.jobs, self._on_outcome)
        self._loader = Latest(bench.jobs, self._on_material, self._on_bad_material)

    @property
    def lesson(self) -> Lesson:
        return LESSONS[self.index]

    @property
    def values(self) -> dict[str, Any]:
        return self._values[self.index]

    @property
    def text(self) -> LessonText:
        return text_of(self.lesson.key)

    @property
    def heard(self) -> list[Exhibit]:
        return [one for one in self.outcome.exhibits if one.is_heard] if self.outcome else []

    @property
    def is_busy(self) -> bool:
        return self._worker.is_busy or self._loader.is_busy

    def enter(self) -> None:
        self._bench.transport.set_playing(False)
        self._bench.transport.rewind()
        self._bench.listening.take_over(self)
        is_stale = self.material_key == OPEN_RECORDING and self._taken_from != self._open_work()
        if is_stale and self._open_sounds():
            self.use_open_recording()
        elif is_stale or self._material is None:
            self.use_demo(FIRST_DEMO)
        else:
            self._compute()

    def leave(self) -> None:
        self._worker.cancel()
        self._bench.listening.hand_back(self)
        self._bench.transport.rewind()

    def turn(self, direction: int) -> None:
        self.turn_to(min(max(self.index + direction, 0), len(LESSONS) - 1))

    def turn_to(self, index: int) -> None:
        if index != self.index:
            self.index, self.digit, self.outcome = index, 1, None
            self.prediction, self.is_tried = None, False
            self._worker.cancel()
            self._bench.messages.clear()  # the text needs the room
            self._bench.listening.update()
            self._bench.transport.rewind()
            self.turned.emit()
            self._compute()

    def set_value(self, key: str, value: Any) -> None:
        self.change({key: value})

    def change(self, changes: Values) -> None:
        if (values := self.lesson.changed(self.values, changes)) != self.values:
            self._values[self.index] = values
            self.values_changed.emit()
            self._compute()

    def reset(self) -> None:
        self.change(self.lesson.defaults())

    def set_up(self) -> None:
        self.change({**self.lesson.defaults(), **self.text.setup})

    def advance(self) -> None:
        if self.lesson.advance:
            self.change(self.lesson.advance(self.values))

    def predict(self, option: int | None) -> None:
        self.prediction, self.is_tried = option, False
        self.answered.emit()

    def try_prediction(self) -> None:
        self.is_tried = True
        self.change({**self.lesson.defaults(), **self.text.quiz.setup})
        self.answered.emit()

    def pick(self, index: int, x: float, y: float) -> bool:
        """Whether that picture takes clicks."""
        exhibit = self.outcome.exhibits[index] if self.outcome else None
        if exhibit and exhibit.pick:
            self.change(exhibit.pick(x, self.viewport.hertz(y) if isinstance(exhibit.content, Subject) else y))
        return bool(exhibit and exhibit.pick)

    def move(self, index: int, x: float, y: float) -> None:
        """On the floor plan."""
        assert self.lesson.move is not None
        try:
            self.change(self.lesson.move(self.values, index, (x, y)))
        except InputError as error:
            self._bench.messages.report(error)
        if self.outcome and not self.is_busy:
            self.computed.emit()  # puts it back

    def try_in_separate(self) -> None:
        lesson, material, values, bench = self.lesson, self._material, self.values, self._bench
        if material is None:
            return

        def adopt(trial: Trial) -> None:
            bench.documents.open(lambda _: trial.recording, lambda: bench.preferences.set_settings(trial.settings))

        bench.jobs.start(lambda _: lesson.trial(material, values), adopt, title="Making the recording")

    def export_handout(self, path: Path) -> None:
        if material := self._material:
            self._bench.documents.write(path, lambda progress: write_handout(path, material, progress))

    def draw(self, second: float, height: float, *, is_new: bool) -> None:
        """Add a point to the stroke in hand, or begin another."""
        strokes, point = self.values["strokes"], (second, self.viewport.hertz(height))
        self.set_value("strokes", (*strokes, (point,)) if is_new else (*strokes[:-1], (*strokes[-1], point)))

    def use_demo(self, name: str) -> None:
        self._load(name, lambda progress: open_demo_recording(name, progress).references)

    def use_open_recording(self) -> None:
        sounds, self._taken_from = self._open_sounds(), self._open_work()
        if self._bench.session.recording is None:
            self._on_bad_material(
                InputError("The lessons need two separate sounds. Open a recording, and separate it.")
            )
        else:
            self._load(OPEN_RECORDING, lambda _: sounds)

    def use_files(self, paths: Sequence[Path]) -> None:
        """A demo's talker keeps a single file company."""
        self._own_files = list(paths[:2])
        note = f"Source 1 is {paths[0].name}. Source 2 is a demo's talker." if len(paths) == 1 else ""
        self._load(
            OWN_FILES,
            lambda progress: [
                *(open_recording(path, progress).audio for path in paths[:2]),
                *open_demo_recording(FIRST_DEMO, progress).references,
            ],
            note,
        )

    def choices(self) -> list[Choice]:
        return [Choice(digit, str(digit), digit == self.digit) for digit in range(1, len(self.heard) + 1)]

    def choose(self, digit: int) -> None:
        self.digit = digit

    def sound(self) -> Sound | None:
        if self.outcome is None:
            return None
        exhibit = self.heard[self.digit - 1]
        level = exhibit.level_of or exhibit.audio
        return Sound(exhibit.audio, exhibit.audio, Sound(level, level))

    def _open_work(self) -> tuple[object, object]:
        return self._bench.session.recording, self._bench.session.current

    def _open_sounds(self) -> list[Audio]:
        """The open recording's references, or else what the current run made of it."""
        recording, run = self._bench.session.recording, self._bench.session.current
        if recording and recording.references:
            return list(recording.references)
        return [run.result.separator.source(run.result.mixture, index) for index in range(2)] if run else []

    def _load(self, key: str, sounds: Callable[[Progress], Sequence[Audio]], note: str = "") -> None:
        self._loader.replace(lambda progress: (key, Material.of(sounds(progress)), note), "Reading the lessons' sounds")

    def _on_material(self, loaded: tuple[str, Material, str]) -> None:
        self.material_key, self._material, note = loaded
        self._bench.messages.post("note", note)
        self.material_changed.emit()
        self._compute()

    def _on_bad_material(self, error: Exception) -> None:
        self._bench.messages.report(error)
        self.material_changed.emit()

    def _compute(self) -> None:
        lesson, material, values = self.lesson, self._material, dict(self.values)
        if material is None:
            return

        def work(progress: Progress) -> Iterator[Outcome]:
            return lesson.compute(material, values, progress)

        if lesson.is_slow:
            self._worker.replace(work, "Measuring")
        else:
            self._worker.request(work)

    def _on_outcome(self, outcome: Outcome) -> None:
        before, self.outcome = self.outcome, outcome
        if self.lesson.key not in self.seen:
            self.seen.add(self.lesson.key)
            self._bench.preferences.set("lessons_seen", sorted(self.seen))
        self.viewport.set_extent(outcome.exhibits[0].audio.seconds, RATE / 2, outcome.top_db)
        if before is None or before.focus != outcome.focus:
            self.viewport.show_all()
            if outcome.focus:
                self.viewport.show(*outcome.focus)
        self._bench.listening.update()
        self.computed.emit()

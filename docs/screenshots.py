"""Remakes the screenshots of the docs:

    xvfb-run -a -s "-screen 0 1920x1080x24" .venv/bin/python -m docs.screenshots

With `--all FOLDER` it writes every tab and dialog there instead, empty, running and finished, for review.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import soundfile
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMessageBox, QWidget

import cilrma
import cilrma_assets
from benchmarks.window import scripted_window, settle, wait_until
from cilrma.lessons import LESSONS
from cilrma_gui.dialogs.blind import AbxDialog, RatingDialog
from cilrma_gui.dialogs.sitting import SittingDialog
from cilrma_gui.dialogs.study import StudyDialog
from cilrma_gui.main_window import MainWindow
from cilrma_gui.theme import theme
from tests.conversations import NAMES, swapped_seats
from tests.ratings import made_up, write_mushra

IN_THE_DOCS = {
    "separate",
    "array",
    "phones",
    "correction",
    "question",
    "compare",
    "lesson2",
    "sweep",
    "study",
    "ratings",
}


def tour(window: MainWindow, folder: Path, wanted: set[str] | None, scratch: Path) -> None:
    bench, commands = window.bench, window.commands

    def shoot(name: str, widget: QWidget = window, *, is_settled: bool = True) -> None:
        if is_settled:
            settle(bench)
        if wanted is None or name in wanted:
            picture = widget.grab()
            if menu := QApplication.activePopupWidget():
                with QPainter(picture) as painter:
                    painter.drawPixmap(widget.mapFromGlobal(menu.pos()), menu.grab())
            picture.save(str(folder / f"{name}.png"), quality=0)

    def crash() -> None:
        bench.messages.crashed.emit(RuntimeError("An example"))

    def answer() -> None:
        box = window.findChild(QMessageBox)
        shoot("dialog-question", box, is_settled=False)
        box.buttons()[-1].click()

    for index, name in ((1, "compare-empty"), (3, "sweep-empty"), (0, "welcome")):
        window.show_tab(index)
        shoot(name)
    bench.documents.open_demo("array")
    shoot("opened")
    bench.separate()
    wait_until(lambda: bench.iterations.shown and bench.iterations.shown.iteration > 30)
    shoot("separating", is_settled=False)
    shoot("array")
    bench.documents.open_demo("podcast")
    settle(bench)
    bench.separate()
    settle(bench)
    bench.transport.seek(3.2)
    for index, name in enumerate(("Host", "Guest", "Producer")):
        bench.lanes.rename(index, name)
    shoot("separate")
    correction_tour(window, shoot, scratch)
    bench.documents.open_files(phones(scratch))
    settle(bench)
    bench.separate()
    shoot("phones")
    bench.documents.open_demo("two_talkers")
    settle(bench)
    window.show_tab(1)
    bench.comparison.run_all_methods()
    wait_until(lambda: len(bench.session.runs) > 2)
    shoot("comparing", is_settled=False)
    shoot("compare-all")
    bench.comparison.select([bench.session.runs[index] for index in (3, 5, 6)])
    bench.session.set_current(bench.session.runs[6])
    shoot("compare")
    bench.comparison.select(bench.session.runs[-2:])
    for show in (
        *(commands.export, commands.select, commands.record, commands.make_mixture, commands.batch),
        *(commands.abx_test, commands.rating_test, window.show_keys, window.show_about, crash),
    ):
        show()
        dialog = next(one for one in window.findChildren(QDialog) if one.isVisible())
        wait_until(lambda: True, 400)
        shoot(f"dialog-{show.__name__}", dialog, is_settled=False)
        if isinstance(dialog, AbxDialog | RatingDialog):
            dialog.start.click()
            shoot(f"dialog-{show.__name__}-running", dialog)
        dialog.reject()
    QTimer.singleShot(400, answer)
    commands.after_saving(lambda: None)
    study_tour(window, shoot, scratch)
    window.show_tab(2)
    for index in range(len(LESSONS)):
        window.learn_tab.lessons.turn_to(index)
        shoot(f"lesson{index + 1}")
    window.show_tab(3)
    sweeping = window.sweep_tab.sweeping
    sweeping.add_folder(cilrma_assets.FOLDER / "demos")
    settle(bench)
    sweeping.start(scratch / "demo-sweep")
    wait_until(lambda: len(sweeping.rows) > 15)
    shoot("sweeping", is_settled=False)
    shoot("sweep")


def correction_tour(window: MainWindow, shoot: Callable[..., None], scratch: Path) -> None:
    """It begins with the podcast demo, separated."""
    bench, tab = window.bench, window.separate_tab
    tab.curves.fold.click()
    bench.selecting.select_turn_at(2, 6.2)
    bench.corrections.silence()
    bench.selecting.select_turn_at(0, 2)
    bench.corrections.speaks()
    bench.selecting.select_span(None, 11.5, 15)
    bench.corrections.set_strength(0.5)
    settle(bench)
    plot = tab.lanes.rows[1].plot
    bench.selecting.select_span(1, 3.9, 5.9)
    QTest.mouseClick(plot, Qt.MouseButton.RightButton, pos=QPoint(round(plot.x_of(5.6)), 8))
    shoot("correction")
    if menu := QApplication.activePopupWidget():
        menu.close()
    soundfile.write(path := scratch / "meeting.wav", swapped_seats().mixture.T, 16_000)
    bench.documents.open_files([path])
    settle(bench)
    bench.separate()
    settle(bench)
    for place, person in enumerate(dict.fromkeys(turn.track for turn in bench.lanes.sheet.turns)):
        bench.lanes.rename(person, NAMES[place])
    shoot("question")
    tab.curves.fold.click()


def phones(folder: Path) -> list[Path]:
    """A demo's channels as the files of two recorders, of which the second started late."""
    mixture, rate = cilrma.read(cilrma_assets.demo_path("two_talkers"))
    paths = [folder / "phone-left.wav", folder / "phone-right.wav"]
    soundfile.write(paths[0], mixture[0], rate)
    soundfile.write(paths[1], mixture[1, round(0.42 * rate) :], rate)
    return paths


def study_tour(window: MainWindow, shoot: Callable[..., None], scratch: Path) -> None:
    bench, path = window.bench, scratch / "study.cilrma-study"
    bench.session.remove(bench.session.runs[:3])
    window.commands.build_study()
    builder = window.findChild(StudyDialog)
    shoot("dialog-study", builder)
    builder.save(path)
    settle(bench)
    bench.documents.open_files([path])
    dialog = window.findChild(SittingDialog)
    shoot("study-welcome", dialog)
    dialog.sitter.begin("made-up")
    shoot("study-training", dialog)
    dialog.go.click()
    for slider, rating in zip(dialog.board.sliders, (72, 100, 35, 58, 81), strict=False):
        slider.setValue(rating)
    wait_until(lambda: not bench.transport.is_playing, 300)  # there may be no sound device
    bench.messages.clear()
    shoot("study", dialog)
    dialog.accept()
    bench.answers.open([write_mushra(scratch / "made-up-ratings.csv", made_up(12, 6))])
    shoot("ratings")
    bench.answers.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", type=Path, metavar="FOLDER")
    parser.add_argument("--theme", default="dark", choices=("dark", "light"))
    parser.add_argument("--size", nargs=2, type=int, default=(1280, 720))
    arguments = parser.parse_args()
    folder = arguments.all or Path(__file__).parent / "images"
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as scratch, scripted_window(arguments.size) as window:
        theme.set_mode(arguments.theme)
        tour(window, folder, None if arguments.all else IN_THE_DOCS, Path(scratch))


if __name__ == "__main__":
    main()

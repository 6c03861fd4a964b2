"""Remakes the screenshots of the docs:

    xvfb-run -a -s "-screen 0 1920x1080x24" .venv/bin/python -m docs.screenshots

With `--all FOLDER` it writes every tab and dialog there instead, empty, running and finished, for review.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

import cilrma_assets
from benchmarks.window import scripted_window, settle, wait_until
from cilrma.lessons import LESSONS
from cilrma_gui.dialogs.blind import AbxDialog, RatingDialog
from cilrma_gui.main_window import MainWindow
from cilrma_gui.theme import theme

IN_THE_DOCS = {"separate", "compare", "lesson3", "sweep"}


def tour(window: MainWindow, folder: Path, wanted: set[str] | None, scratch: Path) -> None:
    bench, commands = window.bench, window.commands

    def shoot(name: str, widget: QWidget = window, *, is_settled: bool = True) -> None:
        if is_settled:
            settle(bench)
        if wanted is None or name in wanted:
            widget.grab().save(str(folder / f"{name}.png"), quality=0)

    def crash() -> None:
        bench.messages.crashed.emit(RuntimeError("An example"))

    def answer() -> None:
        box = window.findChild(QMessageBox)
        shoot("dialog-question", box, is_settled=False)
        box.buttons()[-1].click()

    for index, name in ((1, "compare-empty"), (3, "sweep-empty"), (0, "welcome")):
        window.show_tab(index)
        shoot(name)
    bench.documents.open_demo("two_talkers")
    shoot("opened")
    bench.separate()
    wait_until(lambda: bench.separation.shown and bench.separation.shown.iteration > 30)
    shoot("separating", is_settled=False)
    bench.transport.seek(3.2)
    shoot("separate")
    bench.documents.open_demo("two_talkers")
    settle(bench)
    window.show_tab(1)
    bench.comparison.run_all_methods()
    wait_until(lambda: len(bench.session.runs) > 2)
    shoot("comparing", is_settled=False)
    shoot("compare-all")
    bench.comparison.select([bench.session.runs[index] for index in (3, 5, 6)])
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

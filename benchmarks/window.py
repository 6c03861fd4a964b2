"""The real window, driven by a script. It needs a display: use `xvfb-run` where there is none."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from cilrma_gui.app import tune_for_workers
from cilrma_gui.main_window import MainWindow
from cilrma_gui.models.workbench import Workbench


def wait_until(condition: Callable[[], object], poll_ms: int = 20) -> float:
    """Returns the seconds that it took."""
    started, loop, timer = time.perf_counter(), QEventLoop(), QTimer(interval=poll_ms)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()
    timer.stop()
    return time.perf_counter() - started


def settle(bench: Workbench) -> None:
    for _ in range(4):
        wait_until(lambda: bench.separation.is_at_rest and not bench.jobs.running)


@contextmanager
def scripted_window(size: tuple[int, int] = (1280, 720)) -> Iterator[MainWindow]:
    """With preferences of its own, and no questions about unsaved work."""
    app = QApplication.instance() or QApplication([])
    with TemporaryDirectory() as folder:
        bench = Workbench(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat), Path(folder))
        window = MainWindow(bench)
        bench.documents.guard = lambda then: then()
        window.resize(*size)
        window.show()
        tune_for_workers(app)
        try:
            yield window
        finally:
            bench.close()

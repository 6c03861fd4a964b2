"""The `cilrma-gui` command."""

import argparse
import gc
import logging
import os
import signal
import sys
import threading
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication
from threadpoolctl import threadpool_limits

from cilrma.basics import heap
from cilrma.basics.files import ensure_streams
from cilrma_gui import APP_NAME, log

if TYPE_CHECKING:
    from cilrma_gui.models.workbench import Workbench


def tune_for_workers(app: QApplication) -> None:
    """Let the GUI thread and the workers share one interpreter smoothly."""
    heap.share_among_threads()
    sys.setswitchinterval(0.001)  # by default each would wait 5 ms for the other, many times a frame
    threadpool_limits(1)  # BLAS's own threads would spin on the cores that the run needs
    # The collector runs on whichever thread allocates, and a Qt object must not die on a worker.
    gc.disable()
    gc.freeze()
    collector = QTimer(app, interval=1000)

    n_modules = len(sys.modules)

    def collect() -> None:
        nonlocal n_modules
        if len(sys.modules) > n_modules + 20:  # a library came in, and would take 0.1 s of every full collection
            n_modules = len(sys.modules)
            gc.freeze()
        counts, limits = gc.get_count(), (500, 5, 5)
        if due := [generation for generation in range(3) if counts[generation] > limits[generation]]:
            gc.collect(due[-1])

    collector.timeout.connect(collect)
    collector.start()


def _catch_errors(bench: "Workbench") -> None:
    with suppress(OSError):
        bench.log_path.parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(bench.log_path, maxBytes=2**20, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        log.addHandler(handler)
    log.addHandler(logging.StreamHandler())
    sys.excepthook = lambda kind, error, trace: bench.messages.report(error)
    threading.excepthook = lambda failure: bench.messages.report(failure.exc_value or failure.exc_type())


def _sit(app: QApplication, bench: "Workbench", path: Path) -> int:
    """A listener gets the study, and nothing else of the app."""
    from cilrma_gui.dialogs.sitting import SittingDialog
    from cilrma_gui.menu_bar import transport_keys
    from cilrma_gui.theme import theme

    theme.set_mode(bench.preferences.get("theme", "system"))
    dialog = SittingDialog(None, bench, path, transport_keys(app, bench))
    bench.messages.crashed.connect(lambda error: bench.messages.post("error", f"The app failed: {error}"))
    dialog.finished.connect(app.quit)
    dialog.show()
    tune_for_workers(app)
    status = app.exec()
    bench.close()
    return status


def main() -> int:
    ensure_streams()
    parser = argparse.ArgumentParser(prog="cilrma-gui", description=APP_NAME)
    parser.add_argument(
        "files", nargs="*", type=Path, metavar="FILE", help="a recording, its channels, a workspace, or a study"
    )
    files = parser.parse_args().files
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"} & os.environ.keys():
        print(
            "cilrma-gui: error: There is no display. Start it on a desktop, or use `cilrma separate`.", file=sys.stderr
        )
        return 2
    gc.disable()  # before the imports, which would spend a tenth of the start in collections
    from cilrma.studies import study
    from cilrma_gui.main_window import MainWindow
    from cilrma_gui.models.workbench import Workbench

    app = QApplication(sys.argv[:1])
    app.setApplicationName("cilrma")
    store = QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "cilrma", "explorer")
    bench = Workbench(store, platformdirs.user_data_path("cilrma"))
    _catch_errors(bench)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C in the terminal ends it; the recovery copy stays
    if len(files) == 1 and files[0].suffix.lower() == study.SUFFIX:
        return _sit(app, bench, files[0])
    window = MainWindow(bench)
    window.closed.connect(app.quit)
    window.show()
    tune_for_workers(app)

    def begin() -> None:
        if files:
            bench.documents.open_files(files)
        bench.prepare()
        window.commands.offer_recovery()

    QTimer.singleShot(50, begin)
    return app.exec()


if __name__ == "__main__":
    sys.exit(main())

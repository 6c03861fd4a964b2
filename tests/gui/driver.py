"""Using the real window as a person would."""

import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, QPointF, QSettings, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

from cilrma_gui.dialogs.record import RecordDialog
from cilrma_gui.main_window import MainWindow
from cilrma_gui.models.workbench import Workbench
from tests.signals import bursts, write_folder

IMAGES = bursts(n_samples=64_000)


class Driver:
    def __init__(self, qtbot, folder):
        self.qtbot, self.folder = qtbot, folder
        self.bench = Workbench(QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat), folder / "data")
        self.session, self.transport = self.bench.session, self.bench.transport
        self.picked, self.answers, self.asked, self.crashes = [], [], [], []
        self.bench.messages.crashed.connect(self.crashes.append)
        self.window = MainWindow(self.bench)
        self.window.show()
        self.activate(self.window)

    @property
    def message(self):
        return self.window.banner.text.text() if self.window.banner.isVisible() else ""

    @property
    def lanes(self):
        return self.window.separate_tab.lanes.rows

    @property
    def status(self):
        strip = self.window.separate_tab.status
        return f"{strip.headline.text()}. {strip.text.text()}"

    @property
    def heard(self):
        return self.transport.order.sound.audio.to_array()[0]

    def activate(self, window):
        window.activateWindow()
        self.until(window.isActiveWindow)
        return window

    def dialog(self, kind):
        return self.activate([one for one in self.window.findChildren(kind) if one.isVisible()][-1])

    def wait(self, ms):
        """Unlike QTest's wait, an event loop lets the workers have the GIL."""
        loop = QEventLoop()
        QTimer.singleShot(ms, loop.quit)
        loop.exec()

    def until(self, condition, seconds=90):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, self.message
            self.wait(5)

    def settle(self):
        def is_idle():
            self.wait(15)
            lanes = self.window.separate_tab.lanes
            is_busy = self.bench.jobs.running or lanes.is_drawing or self.bench.learning.is_busy
            return not is_busy and self.bench.separation.is_at_rest

        self.until(lambda: is_idle() and is_idle())

    def press(self, keys):
        QTest.keySequence(QApplication.activeWindow().windowHandle(), QKeySequence(keys))

    def click(self, widget):
        assert widget.isVisible() and widget.isEnabled()
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)

    def drag(self, plot, *places):
        """With the left button, through places in the plot's own units. One place is a click."""
        points = [plot.mapFromScene(plot.box.mapViewToScene(QPointF(*place))) for place in places]
        QTest.mouseMove(plot.viewport(), points[0])
        self.wait(20)
        QTest.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=points[0])
        for point in points[1:]:
            self.wait(20)  # pyqtgraph drops moves that come too fast
            QTest.mouseMove(plot.viewport(), point)
        QTest.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=points[-1])

    def sweep(self, timeline, *seconds):
        """As `drag`, on a lane, the ruler or the strip."""
        points = [QPointF(timeline.x_of(second), 0.7 * timeline.height()).toPoint() for second in seconds]
        QTest.mousePress(timeline, Qt.MouseButton.LeftButton, pos=points[0])
        for point in points[1:]:
            QTest.mouseMove(timeline, point)
        QTest.mouseRelease(timeline, Qt.MouseButton.LeftButton, pos=points[-1])

    def pull(self, widget, *points, keys=Qt.KeyboardModifier.NoModifier):
        """With the left button through points of that widget, which may lie outside it."""
        QTest.mousePress(widget, Qt.MouseButton.LeftButton, keys, points[0])
        for point in points[1:]:
            QTest.mouseMove(widget, point)
        QTest.mouseRelease(widget, Qt.MouseButton.LeftButton, keys, points[-1])

    def right_click(self, widget, second=None):
        """On a timeline at that second, or else at the left edge."""
        place = QPoint(2 if second is None else round(widget.x_of(second)), widget.height() // 2)
        QTest.mouseClick(self.window.windowHandle(), Qt.MouseButton.RightButton, pos=widget.mapTo(self.window, place))

    def open_menu(self, title):
        bar = self.window.menuBar()
        entry = next(one for one in bar.actions() if one.text().replace("&", "") == title)
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.actionGeometry(entry).center())

    def pick(self, *path):
        """Click through the open menu, at the entries that begin with these words."""
        for words in path:
            menu = QApplication.activePopupWidget()
            assert isinstance(menu, QMenu)
            [entry] = [one for one in menu.actions() if one.text().startswith(words)]
            assert entry.isEnabled(), words
            QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(entry).center())
            self.until(lambda menu=menu: QApplication.activePopupWidget() is not menu, 5)
        self.activate(self.window)

    def view(self, name):
        self.choose(self.window.separate_tab.toolbar.view, name)
        self.settle()

    def choose(self, box, value):
        box.setCurrentIndex(box.findData(value))
        box.activated.emit(box.currentIndex())

    def set(self, **settings):
        self.bench.preferences.set_settings(replace(self.bench.preferences.settings, **settings))

    def open(self, *paths):
        """By default a short generated mixture with references, and settings to suit it."""
        if not paths:
            self.set(window_ms=32, n_iter=20)
        self.picked = paths or [write_folder(self.folder / "take", IMAGES)]
        self.press("Ctrl+O")
        self.settle()

    def start_recording(self, path):
        self.window.commands.record()
        dialog = self.dialog(RecordDialog)
        self.until(dialog.go.isEnabled)
        self.picked = [path]
        self.click(dialog.go)
        self.until(lambda: dialog.reading.seconds > 0)
        return dialog

    def separate(self, **settings):
        self.set(**settings)
        self.press("Ctrl+R")
        self.settle()
        return self.session.current


class SoundCard:
    RATE = 44_100

    def __init__(self, server, folder):
        self.server, self._path = server, folder / "monitor.raw"

    @contextmanager
    def recording(self):
        command = [
            "parec",
            "-d",
            "card.monitor",
            "--format=float32le",
            f"--rate={self.RATE}",
            "--channels=2",
            "--latency-msec=20",
        ]
        with self._path.open("wb") as file, subprocess.Popen(command, stdout=file) as recorder:
            try:
                while not self._path.stat().st_size:
                    assert recorder.poll() is None
                    time.sleep(0.02)
                yield
            finally:
                recorder.terminate()

    @property
    def heard(self):
        return np.fromfile(self._path, np.float32)[::2]

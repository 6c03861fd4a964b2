"""The app's start, its runs against headless ones, its lessons, and its memory over 100 runs."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from tempfile import TemporaryDirectory

import psutil
from PySide6.QtCore import Qt, QTimer

import cilrma
from benchmarks.corpus import RATE
from benchmarks.measuring import images, line, table, timed
from benchmarks.window import scripted_window, settle, wait_until
from cilrma.audio.signal import ArrayAudio
from cilrma.lessons import LESSONS
from cilrma_gui.main_window import MainWindow

_START = """
import os
from cilrma_gui.app import QApplication, main
def leave_once_shown(app):
    while not any(window.isExposed() for window in app.topLevelWindows()):
        app.processEvents()
    os._exit(0)
QApplication.exec = leave_once_shown
main()
"""

_FIRST_START = """
from benchmarks.app import busy_spells
from benchmarks.window import scripted_window, wait_until
with scripted_window() as window:
    wait_until(lambda: True, 300)
    with busy_spells() as spells:
        window.bench.prepare()
        seconds = wait_until(lambda: not window.bench.jobs.running)
    print(f"With no cache, the engine is ready in {seconds:.0f} s; the longest spell is {1000 * max(spells):.0f} ms.")
"""


@contextmanager
def busy_spells() -> Iterator[list[float]]:
    """The gaps between the beats of a 5 ms timer: an upper bound on any one event of the GUI thread."""
    spells: list[float] = []
    last, timer = time.perf_counter(), QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)

    def beat() -> None:
        nonlocal last
        spells.append(time.perf_counter() - last)
        last += spells[-1]

    timer.timeout.connect(beat)
    timer.start()
    yield spells
    timer.stop()


def runs(window: MainWindow) -> None:
    bench, sources = window.bench, images()
    mixture = sources.sum(axis=0)
    recording = cilrma.Recording("Music", ArrayAudio(mixture, RATE), tuple(ArrayAudio(one, RATE) for one in sources))
    bench.documents.open(lambda _: recording)
    settle(bench)
    headless = partial(cilrma.separate, mixture, RATE, cilrma.Settings(method="consistent-ilrma-bp"), curves=False)
    table("In the app", "Fit", "Over headless Consistent ILRMA+BP", "Until scored", "Longest spell of the GUI thread")
    for name, method in cilrma.METHODS.items():
        fits, times, ratios, longest = [], [], [], 0.0
        for seed in range(5):  # for the same seed, the app would take the fit that it has
            with busy_spells() as spells:
                bench.separation.start([cilrma.Settings(method=name, seed=seed)])
                times.append(wait_until(lambda: not bench.separation.is_running))
                settle(bench)
            fits.append(bench.session.runs[-1].result.seconds)
            ratios.append(fits[-1] / timed(headless))
            longest = max(longest, *spells)
        line(
            method.label,
            f"{statistics.median(fits):.2f} s",
            f"{statistics.median(ratios):.2f}×",
            f"{statistics.median(times):.2f} s",
            f"{1000 * longest:.0f} ms",
        )


def lessons(window: MainWindow) -> None:
    window.show_tab(2)
    tab, model = window.learn_tab, window.learn_tab.lessons

    def shows_more_than(before: object) -> bool:
        return model.outcome is not before and not tab.pictures.is_drawing

    table("Lesson", "From a control to its first new pictures, median", "Slowest")
    for index, lesson in enumerate(LESSONS):
        model.turn_to(index)
        settle(window.bench)
        times = []
        for control in lesson.controls:
            options = list(control.options)
            for value in (*options[:: max(len(options) // 4, 1)], options[-1], control.default):
                before, held = model.outcome, model.values[control.key]
                model.set_value(control.key, value)
                if model.values[control.key] != held:  # one control can limit another
                    times.append(1000 * wait_until(partial(shows_more_than, before), 2))
                    settle(window.bench)
        line(f"{index + 1}, `{lesson.key}`", f"{statistics.median(times):.0f} ms", f"{max(times):.0f} ms")
    window.show_tab(0)


def memory(window: MainWindow) -> None:
    bench, sizes = window.bench, []
    for count in range(1, 101):
        bench.separation.start([cilrma.Settings(method="ilrma", n_iter=10, seed=count)])
        wait_until(lambda: not (bench.separation.is_running or bench.scoring.is_busy))
        if count in (10, 50, 100):
            settle(bench)
            sizes.append(f"{psutil.Process().memory_info().rss / 1e6:.0f} MB after {count}")
    print(f"\nResident memory over 100 more runs, all kept: {', '.join(sizes)}.")


def main() -> None:
    with TemporaryDirectory() as empty:
        new_user = os.environ | {"XDG_CONFIG_HOME": empty, "XDG_DATA_HOME": empty}
        start = timed(lambda: subprocess.run([sys.executable, "-c", _START], env=new_user, check=True), 5)
        print(f"\nThe window is up {start:.1f} s after the process starts.", flush=True)
        subprocess.run([sys.executable, "-c", _FIRST_START], env=os.environ | {"NUMBA_CACHE_DIR": empty}, check=True)
    with scripted_window() as window:
        window.bench.prepare()
        settle(window.bench)
        runs(window)
        lessons(window)
        memory(window)


if __name__ == "__main__":
    main()

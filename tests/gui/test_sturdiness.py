import gc
import os
import random
import subprocess
import sys

from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QDialog,
    QScrollBar,
)

import cilrma
from cilrma.separation.snapshots import Snapshot
from cilrma_gui.models.lanes import VIEWS
from tests.gui.driver import IMAGES
from tests.signals import bursts, write, write_folder


def test_hundreds_of_random_actions(sound_card, start_app, tmp_path):
    rng, app = random.Random(1), start_app()
    files = [
        write_folder(tmp_path / "two", IMAGES),
        write_folder(tmp_path / "three", bursts(3)),
        write(tmp_path / "bare.wav", bursts(2, 4).sum(axis=0), 44_100),
        write(tmp_path / "mono.wav", IMAGES[0, 0]),
        tmp_path / "saved.cilrma",
    ]
    keys = ["Ctrl+R"] * 5 + [
        "Esc",
        "Space",
        "Space",
        "0",
        "1",
        "2",
        "3",
        "9",
        "Up",
        "Down",
        "Left",
        "Right",
        "Home",
        "L",
        "R",
        "PgUp",
        "PgDown",
        "Ctrl+1",
        "Ctrl+1",
        "Ctrl+2",
        "Ctrl+2",
        "Ctrl+3",
        "Ctrl+4",
        "Ctrl++",
        "Ctrl+0",
        "Ctrl+Z",
        "Ctrl+Shift+Z",
        "]",
    ]

    def open_one():
        app.picked = [rng.choice(files)]
        app.press("Ctrl+O")

    def save():
        app.picked = [files[-1]]
        app.press("Ctrl+S")

    def restart():
        nonlocal app
        app.window.close()
        app = start_app()
        open_one()

    def select():
        app.bench.comparison.select(rng.sample(app.session.runs, min(len(app.session.runs), rng.randint(0, 2))))

    def toolbar():
        bar = app.window.compare_tab.toolbar
        rng.choice([bar.delete, bar.difference, bar.restore, bar.run_all]).click()

    actions = {
        lambda: app.press(rng.choice(keys)): 60,
        lambda: app.set(
            method=rng.choice(list(cilrma.METHODS)),
            n_iter=rng.choice([1, 8, 60]),
            n_sources=rng.choice([None, 2, 3]),
            ref_mic=rng.randrange(2),
        ): 6,
        lambda: app.window.separate_tab.curves.iteration.slider.setValue(rng.randrange(60)): 4,
        lambda: app.choose(app.window.separate_tab.toolbar.view, rng.choice(list(VIEWS))): 3,
        lambda: app.press(rng.choice("ABD")): 5,
        lambda: app.window.separate_tab.toolbar.strength.setValue(rng.randrange(21)): 4,
        lambda: app.lanes and getattr(rng.choice(app.lanes).header, rng.choice(["solo", "mute", "tick"])).click(): 5,
        lambda: app.window.separate_tab.status.remedy.click(): 1,
        lambda: app.bench.viewport.set_log(rng.random() < 0.5): 1,
        select: 6,
        toolbar: 7,
        open_one: 4,
        save: 3,
        restart: 0.7,
    }
    app.open()
    made = set()
    for action in rng.choices(list(actions), list(actions.values()), k=300):
        action()
        app.wait(rng.choice([0, 0, 10, 40, 120]))
        made.update(app.session.runs)
    app.press("Esc")
    app.settle()
    assert len(made) > 8  # the fixtures fail the test on an exception, a Qt warning or a leaked thread


def test_only_the_newest_run_keeps_its_iterations_and_none_keeps_audio(app):
    app.open()
    for _ in range(4):
        app.separate(method="realigned", n_iter=10)
    gc.collect()
    audio = app.session.recording.audio
    assert 11 <= sum(type(thing) is Snapshot and thing.mixture is audio for thing in gc.get_objects()) <= 13
    assert not any("sources" in vars(run.result) for run in app.session.runs)


def test_everything_fits_1280_by_720_and_every_control_has_a_name(app, tmp_path):
    mixture = write_folder(tmp_path / ("long name " * 20), bursts(16))
    (mixture.parent / "source16.wav").unlink()  # sixteen sources would take long to score
    app.open(mixture)
    app.separate(window_ms=16, n_iter=2, n_sources=16)
    app.separate()
    commands = app.window.commands
    for index in (1, 2, 3, 0):
        app.window.show_tab(index)
        app.settle()
    for show in (
        commands.export,
        commands.select,
        commands.record,
        commands.make_mixture,
        commands.batch,
        commands.abx_test,
        commands.rating_test,
        app.window.show_keys,
        app.window.show_about,
    ):
        show()
    app.bench.messages.post("error", "A long message. " * 20)
    app.settle()
    for window in (app.window, *app.window.findChildren(QDialog)):
        size = window.minimumSizeHint()
        assert size.width() <= 1280 and size.height() <= 720, window
    for kind in (QAbstractButton, QAbstractSlider, QAbstractSpinBox, QComboBox, QAbstractItemView):
        for control in app.window.findChildren(kind):
            is_qts_own = (
                isinstance(control, QScrollBar)
                or control.objectName()
                or isinstance(control.parent(), QAbstractItemView)
                or control.window().inherits("QComboBoxPrivateContainer")
            )
            assert is_qts_own or control.accessibleName(), control


def test_the_window_opens_without_the_libraries_that_are_slow_to_import():
    program = "import sys; from benchmarks.window import scripted_window\nwith scripted_window(): print(*sys.modules)"
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    loaded = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True).split()
    slow = {"numba", "scipy.fft", "scipy.signal", "matplotlib", "pyroomacoustics", "fast_bss_eval", "av", "distributed"}
    assert "cilrma_gui.main_window" in loaded and not slow.intersection(loaded)

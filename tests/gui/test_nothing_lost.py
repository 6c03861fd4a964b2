import threading
from contextlib import contextmanager
from functools import partial

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit

from cilrma import InputError, workspace
from cilrma_gui.dialogs.batch import BatchDialog
from cilrma_gui.dialogs.blind import RatingDialog
from cilrma_gui.dialogs.export import ExportDialog
from cilrma_gui.models import documents
from cilrma_gui.widgets import questions
from tests.gui.driver import IMAGES
from tests.signals import SAMPLES, write

_ask, _save_dialog = questions.ask, QFileDialog.getSaveFileName


@pytest.fixture
def real_dialogs(app, monkeypatch):
    """Within the block, each modal dialog that appears gets the next step: a key, or a function of it."""

    @contextmanager
    def answering(*steps):
        left, seen, timer = list(steps), [], QTimer(interval=30)

        def answer():
            box = QApplication.activeModalWidget()
            if left and box and box not in seen and not isinstance(box, ExportDialog):
                seen.append(box)
                step = left.pop(0)
                QTimer.singleShot(0, partial(step, box) if callable(step) else partial(QTest.keyClick, box, step))

        timer.timeout.connect(answer)
        timer.start()
        with monkeypatch.context() as patch:
            patch.setattr(questions, "ask", _ask)
            patch.setattr(QFileDialog, "getSaveFileName", _save_dialog)
            yield
            app.settle()
        timer.stop()
        assert not left

    return answering


def clicking(text):
    return lambda box: next(one for one in box.buttons() if one.text().replace("&", "") == text).click()


def typing(path):
    def step(dialog):
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    return step


def test_the_real_dialogs_replace_a_file_only_when_told_to(app, real_dialogs, tmp_path):
    app.open()
    app.separate()
    path = tmp_path / "work.cilrma"
    path.write_text("mine")
    with real_dialogs(typing(tmp_path / "work"), Qt.Key.Key_Return):
        app.window.commands.save_as()
    assert path.read_text() == "mine" and app.session.is_dirty
    with real_dialogs(typing(path), clicking("Yes")):
        app.window.commands.save_as()
    assert len(workspace.load(path).runs) == 1 and not app.session.is_dirty

    track = tmp_path / "source2.wav"
    track.write_text("mine")
    app.window.commands.export()
    dialog = app.dialog(ExportDialog)
    dialog.fields.folder.setText(str(tmp_path))
    for step, start in ((Qt.Key.Key_Escape, b"mine"), (clicking("Replace"), b"RIFF")):
        with real_dialogs(step):
            app.click(dialog.go)
        assert track.read_bytes()[:4] == start


def test_quitting_waits_for_an_export_if_told_to(app, tmp_path, monkeypatch):
    app.open()
    run, may_go_on, export = app.separate(), threading.Event(), documents.export_run
    monkeypatch.setattr(documents, "export_run", lambda *arguments: may_go_on.wait(20) and export(*arguments))
    app.bench.documents.export_audio(run, documents.ExportOptions(tmp_path / "out"))
    for answer in ("Cancel", "Finish, then quit"):
        app.answers = [answer]
        app.window.close()
        assert app.window.isVisible() and "Exporting is still in progress" in app.asked[-1]
    may_go_on.set()
    app.until(lambda: not app.window.isVisible())
    assert (tmp_path / "out" / "source2.wav").exists()


def test_esc_asks_before_it_stops_a_batch(app, tmp_path):
    app.set(window_ms=32, n_iter=10_000)
    app.window.commands.batch()
    dialog = app.dialog(BatchDialog)
    dialog.set_paths([write(tmp_path / "a.wav", IMAGES.sum(axis=0))])
    dialog.fields.folder.setText(str(tmp_path / "out"))
    app.click(dialog.go)
    app.press("Esc")
    assert dialog.isVisible() and app.bench.jobs.writing() and "stops the batch" in app.asked[-1]
    app.answers = ["Stop and close"]
    app.press("Esc")
    assert not app.bench.jobs.writing()


def test_esc_asks_before_it_throws_ratings_away(app):
    app.open()
    app.separate()
    app.separate(method="iva")
    app.window.commands.rating_test()
    dialog = app.dialog(RatingDialog)
    app.press("Return")
    app.settle()
    dialog.board.sliders[0].triggerAction(dialog.board.sliders[0].SliderAction.SliderToMaximum)
    app.answers = ["Continue"]
    app.press("Esc")
    assert dialog.isVisible() and dialog.board.sliders[0].value() == 100 and not app.answers


def test_recovered_work_has_a_copy_at_every_moment(app, tmp_path, monkeypatch):
    orphan = tmp_path / "data" / "recovery" / "crashed.cilrma"
    orphan.parent.mkdir(parents=True, exist_ok=True)
    orphan.write_bytes((SAMPLES / "workspace-v1.cilrma").read_bytes())

    def full_disk(*_):
        raise InputError("No space.")

    with monkeypatch.context() as patch:
        patch.setattr(workspace, "save", full_disk)
        app.answers = ["Open"]
        app.window.commands.offer_recovery()
        app.until(lambda: "A recovery copy could not" in app.message)
        assert orphan.exists()
    app.session.touch()
    app.until(lambda: not orphan.exists())
    (copy,) = orphan.parent.glob("*.cilrma")
    assert len(workspace.load(copy).runs) == 2

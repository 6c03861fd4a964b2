"""Learn, Sweep, and the dialogs that make and batch recordings."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from cilrma.lessons import LESSONS
from cilrma_gui.dialogs.batch import BatchDialog
from cilrma_gui.dialogs.mixture import MixtureDialog
from cilrma_gui.widgets.basic import Slider
from tests.gui.driver import IMAGES
from tests.signals import agreement, bursts, write, write_folder


def test_every_lesson_responds_plays_and_exports(app, tmp_path):
    app.press("Ctrl+3")
    tab, lessons = app.window.learn_tab, app.window.learn_tab.lessons
    for lesson in LESSONS:
        app.settle()
        assert lessons.lesson is lesson
        before = tab.number.text()
        for field in tab.controls.fields.values():
            if isinstance(field, Slider):
                field.setValue(field.maximum() - 2)
            elif field.accessibleName() != "Room":
                field.setCurrentIndex(field.count() - 1 if field.accessibleName() != "Start from" else 1)
        app.settle()
        assert tab.number.text() not in (before, "…")
        for pane, exhibit in zip(tab.pictures.panes, lessons.outcome.exhibits, strict=True):
            app.click(pane.play)
            assert app.transport.order.sound.audio is exhibit.audio
        app.picked = [tmp_path / f"{lesson.key}.pdf"]
        app.press("Ctrl+Shift+E")
        app.until(app.picked[0].exists)
        app.press("PgDown")
    app.press("Ctrl+1")
    assert app.transport.order.sound is None


def test_lessons_on_the_open_recording_follow_it_and_export_their_result(app, tmp_path):
    tab = app.window.learn_tab
    for seed in range(2):
        app.open(write_folder(tmp_path / str(seed), bursts(n_samples=48_000, seed=seed)))
        app.press("Ctrl+3")
        tab.lessons.turn_to(1)
        if not seed:
            app.choose(tab.material, "open recording")
        app.settle()
        heard = tab.lessons.outcome.exhibits[0].audio.to_array()[0]
        assert np.corrcoef(heard, bursts(n_samples=48_000, seed=seed)[0, 0])[0, 1] > 0.999
    app.picked = [tmp_path / "slide.svg"]
    app.press("Ctrl+Shift+E")
    app.settle()
    assert all(text in app.picked[0].read_text() for text in (tab.number.text(), "Dropped: 50%", ">With holes<"))


def test_painting_and_dragging_a_band(app):
    app.press("Ctrl+3")
    tab, lessons = app.window.learn_tab, app.window.learn_tab.lessons
    app.settle()
    plot = tab.pictures.panes[0].spectrogram
    assert plot.picture.decibels_at(1, 4000) < -100
    app.drag(plot, (0.8, 4000), (1, 4000), (1.2, 4000))
    app.settle()
    assert plot.picture.decibels_at(1, 4000) > -40 and app.transport.region is None
    lessons.turn_to(2)
    tab.controls.fields["swapped"].setValue(0)
    app.settle()
    app.drag(plot, (1, 400), (1, 1500), (1, 3000))
    app.settle()
    assert lessons.outcome.measured["error"] > 0.2


def test_lessons_take_the_users_own_audio(app, tmp_path):
    app.press("Ctrl+3")
    tab = app.window.learn_tab
    app.press("PgDown")
    app.settle()
    app.choose(tab.material, "open recording")
    app.settle()
    assert "two separate sounds" in app.message and tab.material.currentData() == "voice_and_guitar"
    app.picked = [write(tmp_path / "mine.wav", IMAGES[1, 0])]
    app.choose(tab.material, "own files")
    app.settle()
    assert np.corrcoef(tab.lessons.outcome.exhibits[0].audio.to_array()[0], IMAGES[1, 0])[0, 1] > 0.999


def test_a_sweep_pauses_resumes_reopens_and_a_dot_reruns_into_compare(start_app, tmp_path):
    app = start_app()
    for seed in range(2):
        write_folder(tmp_path / "set" / f"mix{seed}", bursts(2, 2 + seed, 48_000, seed))
    app.press("Ctrl+4")
    tab, sweeping = app.window.sweep_tab, app.window.sweep_tab.sweeping
    sweeping.add_folder(tmp_path / "set")
    tab.form.iterations.setValue(15)
    tab.form.boxes["method"]["iva"].click()
    app.settle()
    assert tab.estimate.text().startswith("32 of 32 runs to do, about")
    app.picked = [tmp_path / "out"]
    app.click(tab.start)
    app.until(lambda: sweeping.rows)
    app.click(tab.start)
    app.settle()
    assert tab.start.text() == "Resume" and 0 < sweeping.n_missing < 32
    app.click(tab.start)
    app.settle()
    assert (
        tab.estimate.text() == "All 32 runs are done"
        and len((tmp_path / "out" / "results.csv").read_text().splitlines()) == 33
    )

    app = start_app()
    app.press("Ctrl+4")
    tab = app.window.sweep_tab
    tab.sweeping.open(tmp_path / "out")
    app.settle()
    app.choose(tab.measure, "sar")
    app.settle()
    assert tab.form.boxes["method"]["iva"].isChecked() and tab.form.iterations.value() == 15
    box = tab.sweeping.boxes.cells[1, 0][0]
    x, y = tab.view.dots((1, 0), box)
    QTest.mouseClick(tab.view, Qt.MouseButton.LeftButton, pos=QPoint(round(x[1]), round(y[1])))
    app.settle()
    assert app.window.compare_tab.isVisible() and app.session.recording.name == box.rows[1].mixture.name
    assert app.session.current.scores.mean("sar") == pytest.approx(box.values[1], abs=0.01)

    app.open(box.rows[1].mixture.folder / "mixture.wav")  # work on the same audio is joined, not replaced
    own = app.separate(n_iter=2)
    tab.view.picked.emit(box.rows[1])
    app.settle()
    assert len(app.session.runs) == 2 and app.session.runs[0] is own


def test_making_a_mixture_by_dragging(app, tmp_path):
    app.window.commands.make_mixture()
    dialog = app.dialog(MixtureDialog)
    dialog.set_sources([write(tmp_path / f"dry{n}.wav", source) for n, source in enumerate(bursts(3, 1)[:, 0])])
    app.wait(50)
    app.drag(dialog.plan, dialog.room.sources[0], (1.5, 3.5), (1, 4))
    assert dialog.room.sources[0] == pytest.approx((1, 4), abs=0.05)
    dialog.t60.setValue(0.05)
    assert "cannot have a reverberation time" in dialog.banner.text.text() and not dialog.go.isEnabled()
    dialog.t60.setValue(0.2)
    app.picked = [tmp_path / "made"]
    app.click(dialog.save)
    app.until(lambda: app.session.recording)
    recording = app.session.recording
    assert agreement(recording.audio.to_array(), sum(one.to_array() for one in recording.references)) > 120
    assert sorted(path.name for path in (tmp_path / "made").iterdir()) == [
        "mixture.wav",
        "source1.wav",
        "source2.wav",
        "source3.wav",
    ]


def test_the_queue_goes_on_after_a_bad_file(app, tmp_path):
    app.set(window_ms=32, n_iter=5)
    app.window.commands.batch()
    dialog = app.dialog(BatchDialog)
    dialog.set_paths([write(tmp_path / "mono.wav", IMAGES[0, 0]), write(tmp_path / "good.wav", IMAGES.sum(axis=0))])
    dialog.fields.folder.setText(str(tmp_path / "out"))
    app.click(dialog.go)
    app.settle()
    assert dialog.summary.text() == "1 of 2 separated, 1 failed" and "mono" in dialog.queue.topLevelItem(0).text(1)
    assert (tmp_path / "out" / "good" / "source2.wav").exists()

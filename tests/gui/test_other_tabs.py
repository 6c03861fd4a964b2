"""Sweep, and the dialogs that make and batch recordings."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from cilrma_gui.dialogs.batch import BatchDialog
from cilrma_gui.dialogs.mixture import MixtureDialog
from tests.gui.driver import IMAGES
from tests.signals import agreement, bursts, write, write_folder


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

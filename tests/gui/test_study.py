"""From a researcher's tracks to a study and its analysis. All answers here are made up."""

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QLabel

from cilrma.sweep.grid import Grid
from cilrma_gui.dialogs.sitting import SittingDialog
from cilrma_gui.dialogs.study import StudyDialog
from cilrma_gui.models.lanes import VIEWS
from tests.gui.driver import IMAGES
from tests.signals import agreement, bursts, write, write_folder

MINE = IMAGES[:, 0] + 0.1 * IMAGES[::-1, 0]


@pytest.fixture
def mine(app, tmp_path):
    app.open()
    app.separate(method="ilrma")
    app.press("Ctrl+2")
    (folder := tmp_path / "<b>Mine").mkdir()
    app.picked = [write(folder / f"{n}.wav", np.r_[np.zeros(80), one]) for n, one in enumerate(MINE[::-1])]
    app.click(app.window.compare_tab.toolbar.add)
    app.settle()
    return app.session.current


def test_tracks_from_files_are_a_run_like_any_other(app, mine, tmp_path):
    assert mine.name == "<b>Mine" and "80 samples (5.0 ms) late" in app.message
    assert mine.scores.mean("sdr_improvement") == pytest.approx(20, abs=0.3)
    app.press("0")
    app.settle()
    assert "Hearing the mixture" in app.window.compare_tab.hint.text()
    app.press("2")
    app.settle()
    assert agreement(MINE[1], app.heard) > 100 and "Hearing source 2 of run 2" in app.window.compare_tab.hint.text()
    app.picked = [tmp_path / "plots.png"]
    app.press("Ctrl+Shift+E")
    app.press("Ctrl+1")
    for view in VIEWS:
        app.view(view)
    assert app.status.startswith("Tracks from files") and app.picked[0].exists()


def sit(app, path, listener):
    app.open(path)
    dialog = app.dialog(SittingDialog)
    QTest.keyClicks(dialog.listener, listener)
    app.press("Return")
    app.settle()
    return dialog


def rate_page(app, dialog):
    """By how close each sounds to the reference."""
    app.press("0")
    reference = app.heard
    for slider in dialog.board.sliders:
        assert not dialog.go.isEnabled()
        slider.setValue(1)  # which also plays that sound
        slider.setValue(round(100 * np.corrcoef(reference, app.heard)[0, 1] ** 8))
    shown = " ".join(x.text() + x.toolTip() for kind in (QLabel, QAbstractButton) for x in dialog.findChildren(kind))
    assert not any(name in shown for name in ("ILRMA", "Mine", "Mixture", "anchor"))
    app.click(dialog.go)
    app.settle()


def test_a_study_is_built_sat_with_a_break_analysed_and_exported(app, mine, tmp_path):
    app.window.commands.build_study()
    builder = app.dialog(StudyDialog)
    app.settle()
    assert list(builder.conditions) == ["Mixture", "ILRMA", "<b>Mine"] and len(builder.items) == 2
    app.picked = [path := tmp_path / "test.cilrma-study"]
    app.click(builder.go)
    app.settle()
    app.activate(app.window)

    dialog = sit(app, path, "L1")
    assert dialog.sitter.step == "training" and not app.window.compare_tab.isVisible()
    app.click(dialog.go)
    app.transport.set_region(1, 2.5)
    rate_page(app, dialog)
    dialog.reject()
    app.activate(app.window)
    assert app.window.compare_tab.isVisible() and app.transport.order.is_matched
    dialog = sit(app, path, "L1")
    assert (dialog.sitter.step, dialog.sitter.sitting.n_done) == ("testing", 1)
    rate_page(app, dialog)
    assert dialog.sitter.step == "finished"
    answers = dialog.sitter.sitting.path
    assert answers.read_text().count(",1,2.5,") == 5
    dialog.accept()
    app.activate(app.window)

    app.open(answers)
    view = app.window.compare_tab.answers
    rows = view.tables.widget(0).model.texts
    assert view.isVisible() and ["reference", "100.0"] in [row[:2] for row in rows] and len(rows) == 5
    app.picked = [tmp_path / "report"]
    app.click(view.export)
    app.settle()
    assert (tmp_path / "report" / "tables.tex").exists()
    app.click(view.back)
    assert app.window.compare_tab.table.isVisible()


def test_a_file_that_is_no_study_says_so(app, tmp_path):
    (tmp_path / "bad.cilrma-study").write_text("nothing")
    app.open(tmp_path / "bad.cilrma-study")
    dialog = app.dialog(SittingDialog)
    assert "is not a study" in dialog.banner.text.text()
    dialog.reject()


def test_a_sweep_takes_outside_tracks_and_any_baseline(app, tmp_path):
    for seed in range(2):
        images = bursts(seed=seed)
        (folder := write_folder(tmp_path / "set" / f"mix{seed}", images).parent / "Mine").mkdir()
        write(folder / "tracks.wav", images[:, 0] + 0.001 * images[::-1, 0])
    app.press("Ctrl+4")
    tab = app.window.sweep_tab
    tab.sweeping.set_grid(Grid(method=("iva",), window_ms=(64,), n_iter=2))
    tab.sweeping.add_folder(tmp_path / "set")
    app.settle()
    assert tab.form.boxes["outside"]["Mine"].isChecked() and tab.estimate.text().startswith("4 of 4 runs")
    app.picked = [tmp_path / "out"]
    app.click(tab.start)
    app.settle()
    assert tab.estimate.text() == "All 4 runs are done" and tab.differences.model.texts[0][3:5] == ["2", "2"]
    app.choose(tab.baseline, "Mine")
    app.settle()
    assert tab.differences.model.texts[0][0] == "IVA" and tab.differences.model.texts[0][3] == "0"
    tab.view.picked.emit(next(row for row in tab.sweeping.rows if row.outside))
    app.settle()
    assert app.session.current.name == "Mine" and app.session.current.scores.mean("sdr") > 55

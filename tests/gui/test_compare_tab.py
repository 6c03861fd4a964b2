import csv

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QLabel

import cilrma
from cilrma_gui.dialogs.blind import AbxDialog, RatingDialog
from tests.gui.driver import IMAGES
from tests.signals import agreement, write


def heard(app):
    return app.transport.order.sound.audio.to_array()[0]


def click_row(app, row, modifier=Qt.KeyboardModifier.NoModifier):
    table = app.window.compare_tab.table
    QTest.mouseClick(
        table.viewport(), Qt.MouseButton.LeftButton, modifier, table.visualRect(table.model().index(row, 2)).center()
    )
    app.settle()


@pytest.fixture
def two_runs(app):
    app.open()
    app.separate(method="iva", n_iter=2)
    app.separate(method="ilrma", n_iter=20)
    app.press("Ctrl+2")
    app.settle()
    return app.session.runs


@pytest.mark.parametrize("has_references", [True, False])
def test_all_methods_are_queued_and_source_1_is_one_voice(app, tmp_path, has_references):
    app.open()
    if not has_references:
        app.open(write(tmp_path / "alone.wav", IMAGES.sum(axis=0)))
    app.press("Ctrl+2")
    tab = app.window.compare_tab
    app.click(tab.toolbar.run_all)
    app.settle()
    assert [run.result.settings.method for run in app.session.runs] == list(cilrma.METHODS)
    assert tab.table.model().rowCount() == len(tab.pictures.panes) == 8
    orders = {tuple(cilrma.evaluate(run.result.sources, IMAGES[:, 0]).order) for run in app.session.runs}
    assert orders == {(0, 1)} if has_references else len(orders) == 1
    assert [line.colour for line in tab.curves.panes[1].panel.content.lines] == [
        pane.panel.colour for pane in tab.pictures.panes
    ]
    app.set(n_iter=10_000)
    app.click(tab.toolbar.run_all)
    app.until(lambda: app.bench.iterations.shown.run.number == 9)
    app.press("Esc")
    app.settle()
    assert len(app.session.runs) == 9


def test_keys_switch_run_and_source_wherever_the_focus_is(app, two_runs):
    first, second = (run.result.sources for run in two_runs)
    toolbar = app.window.compare_tab.toolbar
    for widget in (app.window.compare_tab.table, toolbar.delete, app.window.tabs.tabBar()):
        widget.setFocus()
        for key, expected in [
            ("2", second[1]),
            ("Up", first[1]),
            ("1", first[0]),
            ("R", IMAGES[0, 0]),
            ("Down", second[0]),
            ("0", IMAGES.sum(axis=0)[0]),
        ]:
            app.press(key)
            assert agreement(expected, heard(app)) > 100, key
    app.click(toolbar.difference)
    assert agreement(first[0] - second[0], heard(app)) > 100


def test_sort_rename_restore_export_and_delete(app, two_runs, tmp_path):
    tab, (iva, ilrma) = app.window.compare_tab, two_runs
    tab.table.sortByColumn(5, Qt.SortOrder.DescendingOrder)
    click_row(app, 1)
    assert app.bench.comparison.selected == [iva] and app.session.current is iva
    app.press("F2")
    for key in ("=", "1", "Space", "2", "Return"):
        app.press(key)
    app.settle()
    assert iva.name == "=1 2"
    app.click(tab.toolbar.restore)
    assert app.bench.preferences.settings == iva.result.settings

    app.picked = [tmp_path / "runs"]
    app.window.commands.export_table()
    app.settle()
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == ["ILRMA", "'=1 2"]
    assert rows[0]["recording"] == "take/mixture.wav"
    assert float(rows[0]["sar_2"]) == ilrma.scores.sar[1]
    app.picked = [tmp_path / "plots.svg"]
    app.press("Ctrl+Shift+E")
    app.settle()
    assert all(text in (tmp_path / "plots.svg").read_text() for text in ("Inconsistency energy", "1. =1 2, source 1"))

    app.click(tab.toolbar.delete)
    app.settle()
    assert app.session.runs == app.bench.comparison.selected == [ilrma] and tab.table.model().rowCount() == 1
    app.press("Ctrl+Z")
    app.settle()
    assert app.session.runs == [ilrma, iva] and app.session.current is iva and tab.table.model().rowCount() == 2


def texts(dialog):
    return " ".join(w.text() + w.toolTip() for kind in (QLabel, QAbstractButton) for w in dialog.findChildren(kind))


def test_abx_with_a_listener_who_always_knows(app, two_runs):
    app.click(app.window.compare_tab.toolbar.abx)
    dialog = app.dialog(AbxDialog)
    app.click(dialog.start)
    for _ in range(12):
        app.press("1")
        a = heard(app)
        app.press("3")
        assert "IVA" not in texts(dialog) and "correct" not in texts(dialog)
        app.click(dialog.board.answers[not np.array_equal(a, heard(app))])
    assert "12 of 12 correct, p = 0.000244" in dialog.outcome.text()
    assert len(app.session.verdicts[0].rows) == 12 and app.bench.listening.programme is app.bench.listening.runs


def test_a_blind_rating_gives_each_grade_to_what_was_heard(app, two_runs):
    app.click(app.window.compare_tab.toolbar.rating)
    dialog = app.dialog(RatingDialog)
    app.press("Return")
    app.settle()
    first = dialog.board.sliders[0]
    QTest.mouseClick(first, Qt.MouseButton.LeftButton, pos=QPoint(first.width() // 2, first.height() // 4))
    assert 70 < first.value() < 80
    for digit, slider in enumerate(dialog.board.sliders, 1):
        assert not dialog.finish.isEnabled()
        app.press(str(digit))
        slider.triggerAction(slider.SliderAction.SliderToMinimum)  # a grade of 0 changes no value, and counts too
        slider.setValue(int(agreement(IMAGES[0, 0], heard(app))))
    assert len(dialog.board.sliders) == 4 and "IVA" not in texts(dialog)
    app.click(dialog.finish)
    ratings = {row["stimulus"]: row["rating"] for row in app.session.verdicts[0].rows}
    assert ratings["Hidden reference"] == 100
    assert ratings["2. ILRMA"] == int(agreement(IMAGES[0, 0], two_runs[1].result.sources[0]))


def test_unsaved_work_is_asked_about_and_a_saved_workspace_reopens(start_app, tmp_path):
    app = start_app()
    app.open()
    run = app.separate()
    app.answers = ["Cancel"]
    app.window.close()
    assert app.window.isVisible()
    app.answers, app.picked = ["Save"], [tmp_path / "work"]
    app.window.close()
    app.until(lambda: not app.window.isVisible())
    (tmp_path / "take" / "mixture.wav").unlink()
    again = start_app()
    assert not again.bench.recovery.orphans()
    again.open(tmp_path / "work.cilrma")
    np.testing.assert_array_equal(again.session.current.result.sources, run.result.sources)
    assert again.session.current.scores == run.scores and not again.session.is_dirty


def test_work_is_offered_back_after_a_crash_but_not_while_its_window_lives(start_app, tmp_path):
    app = start_app()
    app.open()
    run = app.separate()
    app.until(lambda: list(tmp_path.glob("data/recovery/*.cilrma")))
    again = start_app()
    assert not again.bench.recovery.orphans()
    (copy,) = tmp_path.glob("data/recovery/*.cilrma")
    data = copy.read_bytes()
    app.window.close()
    copy.write_bytes(data)  # as if the window had not closed in order
    again.answers = ["Open"]
    again.window.commands.offer_recovery()
    again.settle()
    assert again.session.current.scores == run.scores and again.session.is_dirty

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import cilrma
from cilrma.outputs.runs import gain_curve
from cilrma.workspace.stored_view import ALL
from cilrma_gui.dialogs.export import ExportDialog
from cilrma_gui.dialogs.help import CrashDialog
from cilrma_gui.dialogs.selection import SelectionDialog
from cilrma_gui.models import scoring
from cilrma_gui.widgets.files import in_natural_order
from tests.gui.driver import IMAGES
from tests.signals import RATE, SAMPLES, agreement, write, write_folder

MIXTURE = IMAGES.sum(axis=0)


def export(app, folder):
    app.press("Ctrl+E")
    dialog = app.dialog(ExportDialog)
    dialog.fields.folder.setText(str(folder))
    app.click(dialog.go)
    if dialog.isVisible():
        dialog.reject()
    app.settle()
    app.activate(app.window)


def test_open_separate_stop_separate_again_play_and_export(audible_app, tmp_path, monkeypatch):
    app, tab = audible_app, audible_app.window.separate_tab
    assert tab.welcome.isVisible() and app.window.windowTitle() == "Consistent ILRMA Explorer"
    app.open()
    app.set(method="ilrma", n_iter=10_000)
    app.click(tab.sidebar.separate)
    app.until(lambda: app.bench.iterations.shown and app.bench.iterations.shown.iteration > 3)
    app.press("1")
    app.until(lambda: app.transport.position > 0.2)
    assert app.bench.separation.is_running and tab.sidebar.separate.text() == "Stop"
    app.press("Esc")
    app.settle()
    stopped = app.session.current.result
    assert 3 < stopped.iterations < 10_000 and len(stopped.cost) == stopped.iterations + 1

    assert app.status.startswith("Stopped at iteration")

    monkeypatch.setattr(scoring, "gain_curve", gain_curve)  # the whole curve, for once
    run = app.separate(method="realigned", n_iter=20)
    app.wait(60)
    assert [len(pane.chart._lines[0].yData) for pane in tab.curves.grid.panes[1:]] == [21, 21]
    assert (
        run.gain_curve[0] < 5 < 20 < run.gain_curve[20] == pytest.approx(run.scores.mean("sdr_improvement"), abs=0.01)
    )
    assert all(np.ptp(lane.plot.drawing.picture.pixels) > 50 for lane in app.lanes)

    export(app, tmp_path / "out")
    tracks = np.array([soundfile.read(tmp_path / "out" / f"source{n}.wav")[0] for n in (1, 2)])
    assert agreement(IMAGES[:, 0], tracks) > 20
    assert json.loads((tmp_path / "out" / "run.json").read_text())["iterations"] == 20
    written = (tmp_path / "out" / "source1.wav").stat().st_mtime_ns
    export(app, tmp_path / "out")
    assert "Replace" in app.asked[-1] and (tmp_path / "out" / "source1.wav").stat().st_mtime_ns == written
    export(app, tmp_path / "out" / "source1.wav" / "under a file")
    assert "cannot be written" in app.message and app.session.current is run


def test_the_slider_shows_and_plays_any_iteration_across_stages(app):
    app.open()
    run = app.separate(method="realigned", window_ms=128)
    app.press("2")
    app.view("method")
    snapshots = list(cilrma.iterate(*cilrma.read(app.picked[0]), run.result.settings))
    second = int(np.argmax([agreement(run.result.sources[1], source) for source in snapshots[-1].sources]))
    for iteration in (0, 5, 11, 19):
        app.window.separate_tab.curves.iteration.slider.setValue(iteration)
        app.settle()
        assert agreement(snapshots[iteration].sources[second], app.transport.order.sound.audio.to_array()) > 100
        assert app.lanes[0].header.detail.text().startswith(f"{snapshots[iteration].stft.window_ms:.0f} ms")
        assert (app.lanes[0].plot.drawing.picture.marked_rows is not None) == (iteration > 4)


def test_a_lane_can_show_the_residual_and_the_model(app):
    app.open()
    app.separate(method="realigned")
    levels = {}
    for view in ("method", "residual", "model"):
        app.view(view)
        levels[view] = app.lanes[0].plot.drawing.picture.pixels.mean()
    assert levels["residual"] + 40 < levels["method"] < levels["model"] < levels["method"] + 20
    app.separate(method="iva")
    assert "IVA and close microphones don't use one" in app.lanes[0].plot.message


def test_spectrograms_share_zoom_and_take_clicks_and_drags(app):
    app.open()
    for seed in range(3):
        app.separate(seed=seed)
    app.press("Ctrl+2")
    app.settle()
    plots = [pane.spectrogram for pane in app.window.compare_tab.pictures.panes]
    app.drag(plots[1], (3, 4000))
    assert app.transport.position == pytest.approx(3, abs=0.02)
    app.drag(plots[0], (1, 4000), (1.5, 4000), (2, 4000))
    assert app.transport.order.loop == pytest.approx((1, 2), abs=0.02)
    centre = QPointF(plots[0].rect().center())
    QApplication.sendEvent(
        plots[0].viewport(),
        QWheelEvent(
            centre,
            plots[0].mapToGlobal(centre),
            QPoint(),
            QPoint(0, 600),
            Qt.MouseButton.NoButton,
            Qt.KeyboardModifier.NoModifier,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        ),
    )
    app.settle()
    ranges = [plot.box.viewRange()[0] for plot in plots]
    assert ranges[0] == ranges[1] == ranges[2] and np.diff(ranges[0]) < 2
    assert np.diff(plots[2].picture.seconds) < 2


def test_bad_input_gets_a_message_and_the_work_stays(app, tmp_path):
    app.open()
    run = app.separate()
    (tmp_path / "<b>text.wav").write_text("no audio")
    for path, words in [
        (tmp_path / "<b>text.wav", "<b>text.wav is not audio"),
        (write(tmp_path / "mono.wav", MIXTURE[0]), "mono.wav was not opened. The recording is mono"),
        (write(tmp_path / "tiny.wav", MIXTURE[:, :90]), "too short"),
    ]:
        app.open(path)
        assert words in app.message and app.session.current is run
    assert app.window.banner.text.textFormat() == Qt.TextFormat.PlainText
    app.open(write(tmp_path / "short.wav", MIXTURE[:, :5000]))
    app.separate(window_ms=512)
    assert "window of 256 ms" in app.message and not app.bench.separation.is_running


def test_an_unexpected_error_in_the_worker_is_shown_and_logged(app, monkeypatch, caplog):
    app.open()
    run = app.separate()
    monkeypatch.setattr("cilrma.separation.demixing.loop.step", lambda *_: 1 / 0)
    app.separate()
    assert "ZeroDivisionError" in app.dialog(CrashDialog).details.toPlainText() and "ZeroDivisionError" in caplog.text
    assert app.session.runs == [run] and app.crashes.pop()


def test_opening_another_file_and_closing_in_mid_run(app, tmp_path):
    app.open()
    app.set(n_iter=10_000)
    for last in (lambda: app.open(write(tmp_path / "b.wav", MIXTURE)), app.window.close):
        app.press("Ctrl+R")
        app.until(lambda: app.bench.iterations.shown)
        last()
        assert not app.session.runs and not any(job.isRunning() for job in app.bench.jobs.running)


def test_dropped_files_are_channels_and_become_a_recent_entry(app, tmp_path):
    paths = [write(tmp_path / f"mic{number}.wav", channel) for number, channel in zip((2, 10), MIXTURE, strict=True)]
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in reversed(paths)])
    app.window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    )
    app.settle()
    assert agreement(MIXTURE, app.session.recording.audio.to_array()) > 120
    assert app.bench.preferences.recent == [paths]

    run = app.separate(window_ms=32, n_iter=20)
    app.picked = sorted(write_folder(tmp_path / "true", IMAGES).parent.glob("source*"))
    app.window.commands.add_references()
    app.settle()
    assert run.scores.mean("sdr_improvement") > 20

    app.window.commands.select()
    dialog = app.dialog(SelectionDialog)
    dialog.start.setValue(1)
    app.click(dialog.go)
    app.settle()
    assert agreement(MIXTURE[:, RATE:], app.session.recording.audio.to_array()) > 120


def test_typed_settings_apply_are_checked_and_are_remembered(start_app):
    app = start_app()
    app.open()
    fields = app.window.separate_tab.sidebar.form.fields
    assert all(field.toolTip().count(".") == 1 for field in fields.values())
    for typed, expected in (("9", 32), ("100", 100)):
        fields["window_ms"].setFocus()
        fields["window_ms"].lineEdit().selectAll()
        for key in typed:
            app.press(key)
        assert app.separate().result.settings.window_ms == expected
    assert app.bench.listening.runs.digit == ALL  # the last 0 went to the field
    app.choose(fields["method"], "iva")
    assert not fields["n_bases"].isEnabled() and not fields["seed"].isEnabled() and fields["n_iter"].isEnabled()
    app.window.resize(app.window.width(), 650)
    app.wait(50)
    app.window.close()
    again = start_app()
    assert again.bench.preferences.settings == cilrma.Settings(method="iva", window_ms=100, n_iter=20)
    assert again.window.height() == 650


def test_preferences_of_version_1_are_read_and_damaged_ones_give_defaults(start_app, tmp_path):
    shutil.copy(SAMPLES / "preferences-v1.ini", tmp_path / "settings.ini")
    app = start_app()
    assert app.bench.preferences.settings == cilrma.Settings(method="ilrma", window_ms=256, n_bases=4)
    assert (app.transport.order.volume, app.bench.viewport.view.is_log, len(app.bench.preferences.recent[0])) == (
        0.25,
        True,
        2,
    )
    app.window.close()
    (tmp_path / "settings.ini").write_text(
        '[General]\nsettings="{\\"n_iter\\": -4}"\nrecent=[1]\nvolume=loud\ngeometry=7\ntheme=[\n'
    )
    assert start_app().bench.preferences.settings == cilrma.Settings(method="auto")


def test_enter_presses_the_focused_button(app):
    app.window.separate_tab.welcome.demos[3].setFocus()
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    app.settle()
    assert len(app.session.recording.references) == 3 and "synthetic" in app.window.windowTitle()


def test_each_recording_exports_to_a_folder_of_its_own(app, tmp_path):
    app.open()
    for name, folder in (("take/mixture.wav", "take/take-tracks"), ("an interview.wav", "an-interview-tracks")):
        app.open(write(tmp_path / name, MIXTURE))
        app.press("Return")  # Separate has the focus
        app.settle()
        app.press("Ctrl+E")
        dialog = app.dialog(ExportDialog)
        assert dialog.fields.folder.text() == str(tmp_path / folder)
        dialog.reject()
        app.activate(app.window)


def test_a_track_that_is_all_but_empty_is_pointed_out(app, cli, tmp_path):
    app.open()
    app.separate(method="realigned")
    assert "almost silent" not in app.status
    app.open(path := write(tmp_path / "close.wav", IMAGES[:, 0] + 1e-3 * IMAGES[::-1, 0]))  # a microphone each
    app.separate()
    assert "is almost silent at microphone 1" in app.status and "Automatic" in app.status
    assert "is almost silent" in cli("separate", path, "--out", tmp_path / "out", "--window-ms", 32)[2]


def test_tab_goes_through_the_controls_as_they_are_laid_out(app):
    app.open()
    app.separate()
    app.window.tabs.setFocus()
    names = []
    while "Volume" not in names:
        app.press("Tab")
        names.append(app.window.focusWidget().accessibleName())
        assert len(names) < 80
    wanted = ["Open…", "Method", "Window", "Shift", "Separate", "View", "Colour range", "Solo Source 1"]
    wanted += ["Mute Source 2", "Iteration", "Position", "Hear 2 (key 2)", "Volume"]
    assert [name for name in names if name in wanted] == wanted


def test_export_and_open_refuse_a_path_that_cannot_even_be_looked_at(app, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app.open()
    app.separate()
    closed = f"~{'x' * 300}/tracks"
    export(app, closed)
    assert "cannot be written" in app.message
    app.bench.documents.open_files([tmp_path / closed])
    app.settle()
    assert "cannot be read" in app.message


def test_files_that_are_chosen_together_come_in_the_order_of_their_names():
    names = ["alice.wav", "Bob.wav", "mic2.wav", "mic10.wav", "mic10-spare.wav", "zoe.wav"]
    assert [path.name for path in in_natural_order([Path(name) for name in names[::-1]])] == names

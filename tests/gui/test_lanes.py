"""The Separate tab as an editor of tracks."""

import json

import numpy as np
import pytest
import soundfile
from PySide6.QtGui import QDesktopServices
from PySide6.QtTest import QTest

from cilrma.outputs.export import ExportOptions, export_run
from cilrma.tracks.drawing import KEPT, REMOVED
from cilrma.workspace.stored_view import ALL
from cilrma_gui.dialogs.export import ExportDialog
from tests.files import timecode
from tests.gui.driver import IMAGES
from tests.signals import RATE, agreement, demo, write

NAMES = "Anna", "Ben", "Carla"
PODCAST = demo("podcast")
MICS, OWN = PODCAST.sum(axis=0), PODCAST[range(3), range(3)]


@pytest.fixture
def podcast(app, tmp_path):
    app.open(*(write(tmp_path / f"ep1_{name}.wav", channel) for name, channel in zip(NAMES, MICS, strict=True)))
    assert [lane.header.name.text() for lane in app.lanes] == list(NAMES)
    assert app.window.separate_tab.sidebar.form.fields["layout"].currentText() == "Found: 3 close mics"
    app.separate()
    return app


def rename(app, lane, name):
    lane.header.name.setFocus()
    lane.header.name.selectAll()
    QTest.keyClicks(lane.header.name, name)
    app.press("Return")
    app.settle()


def test_solo_mute_before_and_removed(podcast):
    app, tracks = podcast, podcast.session.current.result.sources
    assert app.status.startswith("The separation worked.") and agreement(OWN.sum(axis=0), app.heard) > 30
    assert not any(lane.header.solo.isChecked() for lane in app.lanes)
    app.press("2")
    for key, wanted in (("B", MICS[1]), ("D", MICS[1] - tracks[1]), ("D", tracks[1]), ("A", tracks.sum(axis=0))):
        app.press(key)
        assert agreement(wanted, app.heard) > 80
    app.click(app.lanes[0].header.mute)
    assert agreement(tracks[1] + tracks[2], app.heard) > 80
    app.click(app.lanes[0].header.solo)
    app.click(app.lanes[2].header.solo)
    assert agreement(tracks[0] + tracks[2], app.heard) > 80
    app.press("2")
    app.settle()
    assert [lane.header.solo.isChecked() for lane in app.lanes] == [False, True, False]
    app.view("microphones")
    app.click(app.lanes[2].header.solo)
    assert agreement(MICS[2], app.heard) > 100


def test_the_strength_changes_the_run_in_place_and_what_is_exported(podcast, tmp_path):
    app, run = podcast, podcast.session.current
    app.bench.listening.choose(1)
    linear, level = run.result.with_polish(0).sources[0], app.transport.order.sound.level_of
    wave = app.lanes[0].plot.drawing.wave
    assert (wave == KEPT).mean() > 0.02 and (wave == REMOVED).mean() > 0.01
    app.window.separate_tab.toolbar.strength.setValue(0)
    assert agreement(linear, app.heard) > 100 and app.transport.order.sound.level_of == level
    assert app.session.runs == [run] and app.status.startswith("The separation worked.")
    app.settle()
    app.picked = [tmp_path / "anna.wav"]
    app.click(app.lanes[0].header.save)
    app.settle()
    assert agreement(linear, soundfile.read(tmp_path / "anna.wav")[0]) > 100


def test_names_and_ticks_reach_the_files_the_next_run_and_the_workspace(podcast, tmp_path, monkeypatch):
    app, opened = podcast, []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: not opened.append(url.toLocalFile()))
    rename(app, app.lanes[1], "<b>Dr. 3/4")
    assert app.bench.listening.runs.digit == ALL  # the digits went to the name
    app.click(app.lanes[0].header.tick)
    app.press("Ctrl+E")
    dialog = app.dialog(ExportDialog)
    dialog.fields.folder.setText(str(tmp_path / "out"))
    app.choose(dialog.together, "multichannel")
    app.click(dialog.go)
    app.settle()
    report = json.loads((tmp_path / "out" / "run.json").read_text())
    assert report["names"] == ["Anna", "<b>Dr. 3/4", "Carla"] and report["sources"][1] == "source3-Carla.wav"
    assert agreement(OWN[1:], soundfile.read(tmp_path / "out" / "multichannel.wav")[0].T) > 30
    app.click(app.window.banner.remedy)
    assert opened == [str(tmp_path / "out")]

    app.activate(app.window)
    assert app.separate(polish=1.5).track_names[1] == "<b>Dr. 3/4"
    app.picked = [tmp_path / "show.cilrma"]
    app.press("Ctrl+S")
    app.settle()
    app.open(tmp_path / "show.cilrma")
    assert app.lanes[1].header.name.text() == "<b>Dr. 3/4"
    assert "Separate again" in app.window.separate_tab.curves.iteration.reason.text()
    rename(app, app.lanes[1], " ")
    assert app.lanes[1].header.name.text() == "Ben"


def test_the_strip_navigates_and_exports_and_the_lanes_seek_and_loop(podcast, tmp_path):
    app, stack, viewport = podcast, podcast.window.separate_tab.lanes, podcast.bench.lanes.viewport
    app.sweep(stack.strip, 2, 3, 4)
    assert viewport.view.seconds == pytest.approx((2, 4), abs=0.03)
    app.sweep(stack.strip, 3, 4, 5)
    assert viewport.view.seconds == pytest.approx((4, 6), abs=0.05)
    app.sweep(stack.strip, 8)
    app.settle()
    assert app.transport.position == pytest.approx(8, abs=0.02)
    assert app.lanes[2].plot.drawing.seconds == pytest.approx((7, 9), abs=0.05)
    app.sweep(app.lanes[0].plot, 7.5, 8, 8.5)
    assert app.transport.order.loop == pytest.approx((7.5, 8.5), abs=0.01)
    app.picked = [tmp_path / "who.rttm"]
    app.click(stack.save_turns)
    app.settle()
    assert {line.split()[7] for line in app.picked[0].read_text().splitlines()} == set(NAMES)


def test_a_failed_run_says_so_everywhere_and_its_remedy_is_a_button(app, tmp_path):
    app.open(write(tmp_path / "three.wav", demo("three_talkers").sum(axis=0)[:2]))
    app.separate(method="iva", n_iter=10)
    tab = app.window.separate_tab
    assert app.status.startswith("The separation failed") and tab.status.property("role") == "error"
    assert tab.lanes.ruler.bad_spans
    app.press("Ctrl+E")
    dialog = app.dialog(ExportDialog)
    assert "failed" in dialog.banner.text.text()
    dialog.reject()
    assert tab.status.remedy.text() == "Try Automatic"
    app.click(tab.status.remedy)
    assert app.status.startswith("Checking the microphones")
    app.settle()
    assert len(app.lanes) == 3 and app.session.current.result.settings.is_automatic


def test_findings_are_overruled_on_the_card_and_only_for_that_recording(app, tmp_path):
    pair = demo().sum(axis=0)
    late = np.vstack([pair[0], np.roll(pair[1], 800), timecode(pair.shape[1], RATE, 25)])
    app.open(write(tmp_path / "a.wav", late))
    card = app.window.separate_tab.sidebar.recording
    assert card.timing.text() == "Channel 2: 50 ms behind"
    wiring = app.separate(method="iva", n_iter=1).result.separator.wiring
    assert wiring.channels == (0, 1) and wiring.delays[1] == pytest.approx(800, abs=5)
    card.left_out[2].click()
    card.sync.click()
    assert app.separate().result.separator.wiring.delays == (0, 0, 0)
    app.open(write(tmp_path / "b.wav", IMAGES.sum(axis=0)))
    settings = app.bench.preferences.settings
    assert (settings.keep, settings.sync, card.left_out, card.sync.isVisible()) == ((), True, {}, False)


def test_the_explorer_is_open_at_first_and_stays_folded(start_app):
    for is_open in (True, False):
        app = start_app()
        app.open()
        tab = app.window.separate_tab
        assert tab.sidebar.form.isVisible() == tab.curves.grid.isVisible() == is_open
        app.click(tab.sidebar.fold)
        app.click(tab.curves.fold)
        app.window.close()


def test_each_lane_has_its_verdict_and_it_follows_the_strength(podcast):
    app = podcast

    def shown():
        return [lane.header.verdict.text() for lane in app.lanes]

    first = shown()
    assert first == [one.summary for one in app.session.current.result.assessment.tracks]
    assert all(text.startswith("Bleed down") for text in first) and "own voice" in app.lanes[0].header.verdict.toolTip()
    app.window.separate_tab.toolbar.strength.setValue(0)
    app.settle()
    assert first != shown() == [one.summary for one in app.session.current.result.assessment.tracks]
    app.window.separate_tab.curves.iteration.slider.setValue(0)
    app.settle()
    assert not any(lane.header.verdict.isVisible() for lane in app.lanes)


@pytest.mark.parametrize("method", ["auto", "realigned"])
def test_the_strip_the_labels_and_the_report_have_the_results_turns(app, tmp_path, method):
    app.open(write(tmp_path / "show.wav", MICS))
    run = app.separate(method=method, n_iter=20)
    turns, stack = run.result.turns, app.window.separate_tab.lanes
    assert len(turns) > 2 and tuple((one.track, one.start, one.end) for one in stack.strip.turns) == turns
    app.picked = [tmp_path / "who.txt"]
    app.click(stack.save_turns)
    app.settle()
    assert app.picked[0].read_text().splitlines() == [
        f"{start:.6f}\t{end:.6f}\t{run.track_names[track]}" for track, start, end in turns
    ]
    report = export_run(app.session.recording, run.result, None, ExportOptions(tmp_path / "out"))
    assert report["turns"] == list(map(list, turns))


def test_the_layout_changes_in_place_and_all_else_follows(podcast, tmp_path):
    app, run, switch = podcast, podcast.session.current, podcast.window.separate_tab.sidebar.heard_at.choice
    app.bench.documents.add_references([write(tmp_path / f"true{n}.wav", PODCAST[n]) for n in range(3)])
    app.settle()
    cost, gains, verdict = run.result.cost, run.scores.sdr_improvement, app.lanes[1].header.verdict.text()
    assert switch.isEnabled() and switch.currentText() == "each at its own mic"
    app.choose(switch, "array")
    app.settle()
    assert app.session.runs == [run] and run.result.cost is cost and switch.currentText() == "all at mic 1"
    assert [lane.header.name.text() for lane in app.lanes][:3] == ["Source 1", "Source 2", "Source 3"]
    assert run.scores.sdr_improvement[1] != gains[1] and app.lanes[1].header.verdict.text() != verdict
    app.press("2")
    assert agreement(PODCAST[1, 0], app.heard) > 10
    app.picked = [tmp_path / "two.wav"]
    app.click(app.lanes[1].header.save)
    app.settle()
    assert agreement(app.heard, soundfile.read(tmp_path / "two.wav")[0]) > 80
    back = app.separate(layout="close")  # from the settings too, it takes no new fit
    assert back.result.cost is cost and back.track_names == NAMES and agreement(OWN[1], app.heard) > 30
    app.separate(method="iva", n_iter=2)
    assert not switch.isEnabled() and "Automatic" in switch.toolTip()

"""The app's default method, as someone with a recording meets it."""

import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import cilrma
from cilrma.separation.filters.picked import Picked
from cilrma.workspace.stored_view import BACKGROUND_LANE
from cilrma_assets import demo_path
from cilrma_gui.dialogs.export import ExportDialog
from cilrma_gui.models.run_table import SETTINGS_COLUMN, RunTable
from tests.signals import RATE, agreement, demo, write

PODCAST = demo("podcast")
OWN = PODCAST[range(3), range(3)]


def test_a_podcast_in_a_file_per_microphone_needs_no_setting(app, tmp_path):
    app.open(*(write(tmp_path / f"mic{n}.wav", channel) for n, channel in enumerate(PODCAST.sum(axis=0))))
    run = app.separate()
    assert "3 close microphones; each track keeps its own" in app.window.activity.text.text()
    app.press("3")
    assert agreement(OWN[2], app.heard) > 35
    app.press("0")
    assert agreement(PODCAST.sum(axis=0)[2], app.heard) > 100  # the microphone of the track heard last
    app.press("3")
    app.window.separate_tab.curves.iteration.slider.setValue(0)
    assert agreement(PODCAST.sum(axis=0)[2], app.heard) > 80

    plain = app.separate(polish=0)
    assert plain is not run and plain.result.cost is run.result.cost
    assert agreement(run.result.with_polish(0).sources[2], app.heard) > 100


def test_close_tracks_keep_their_order_whatever_that_of_the_references(app, tmp_path):
    app.open(write(tmp_path / "show.wav", PODCAST.sum(axis=0)))
    app.bench.documents.add_references([write(tmp_path / f"true{n}.wav", PODCAST[n]) for n in (2, 0, 1)])
    app.settle()
    run = app.separate()
    assert (run.result.mics, run.scores.order) == ((0, 1, 2), [2, 0, 1]) and min(run.scores.sdr_improvement) > 30
    app.press("2")
    app.press("R")
    assert agreement(OWN[1], app.heard) > 100


def test_an_arrays_background_is_heard_and_exported(app, tmp_path):
    app.open(demo_path("array"))
    result = app.separate(n_iter=20).result
    tab = app.window.separate_tab
    assert [(one.header.name.text(), one.header.tick.isChecked()) for one in app.lanes] == [
        ("Source 1", True),
        ("Source 2", True),
        ("Background", False),
    ]
    app.press("3")
    assert agreement(result.background, app.heard) > 80
    app.press("Ctrl+E")
    dialog = app.dialog(ExportDialog)
    dialog.fields.folder.setText(str(tmp_path / "out"))
    dialog.ticks[BACKGROUND_LANE].setChecked(True)
    app.click(dialog.go)
    app.settle()
    total = np.sum([soundfile.read(path)[0] for path in (tmp_path / "out").glob("*.wav")], axis=0)
    assert agreement(cilrma.read(demo_path("array"))[0][0], total) > 100 and len(total) == 10 * RATE
    assert json.loads((tmp_path / "out" / "run.json").read_text())["background"] == "background.wav"

    app.choose(tab.sidebar.form.fields["method"], "iva")  # which cannot count, and has two references to match
    assert app.bench.preferences.settings.n_sources == 2


def test_the_table_of_runs_gives_the_window_that_was_chosen(app):
    app.open(demo_path("podcast"))
    window_ms = app.separate().result.separator.stft.window_ms
    table = RunTable(app.session, app.bench.editing)
    table.sync()
    assert window_ms != 512 and f"Hann {window_ms:.0f} ms" in table.data(table.index(0, SETTINGS_COLUMN))


@pytest.mark.parametrize("demo_name", ["podcast", "two_talkers"])
def test_a_single_track_is_shown_heard_and_compared(app, demo_name):
    app.open(demo_path(demo_name))
    whole = app.separate(n_iter=10).result
    single = replace(whole, separator=Picked(whole.separator, (1,)))
    app.bench.separation.adopt(single, "One")
    app.settle()
    assert len(app.lanes) == 1 + single.separator.has_background
    app.press("1")
    assert agreement(single.sources[0], app.heard) > 80
    app.window.show_tab(1)
    app.settle()


def test_candidates_with_other_tracks_are_shown_and_heard(app, monkeypatch):
    """Three close tracks, then two at the reference, and in the end three at the reference in another order."""
    app.open(demo_path("podcast"))
    plain = list(cilrma.iterate(app.session.recording.audio, RATE, cilrma.Settings(method="iva", n_iter=2)))[-1]
    linear = plain.separator
    separators = replace(linear, own_inputs=(0, 1, 2)), Picked(linear, (2, 0)), linear, Picked(linear, (1, 2, 0))
    made = [replace(plain, iteration=n, separator=one, is_last=n == 3) for n, one in enumerate(separators)]
    monkeypatch.setattr(cilrma, "iterate", lambda *_, **__: (one for one in made))
    run = app.separate()
    assert set(run.gain_curve) == {2, 3} and run.gain_curve[2] == pytest.approx(run.gain_curve[3])
    for iteration, names in ((0, ["Candidate"] * 3), (1, ["Candidate"] * 2 + ["Background"]), (2, ["Source"] * 3)):
        app.window.separate_tab.curves.iteration.slider.setValue(iteration)
        app.settle()
        assert [lane.header.name.text().split()[0] for lane in app.lanes] == names
    app.press("2")
    assert agreement(run.result.sources[1], app.heard) > 80

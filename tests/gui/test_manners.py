"""The desk, the speed, undo, coming back to a workspace, recent work and the guide."""

import json
from dataclasses import asdict

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

from cilrma import workspace
from cilrma.audio.signal import ArrayAudio
from cilrma.workspace import stored_view
from cilrma.workspace.stored_view import ALL, Strip, View
from cilrma_gui.dialogs.export import ExportDialog
from cilrma_gui.dialogs.guide import GuideDialog
from cilrma_gui.playback.mixer import Mixer, Voice
from cilrma_gui.playback.track import Sound, Track
from tests.gui.test_lanes import MICS, NAMES, rename
from tests.signals import RATE, agreement, write

LEFT = Qt.MouseButton.LeftButton
REDO = QKeySequence.StandardKey.Redo


def drag(app, widget, *places):
    QTest.mousePress(widget, LEFT, pos=QPoint(*places[0]))
    for place in places[1:]:
        QTest.mouseMove(widget, QPoint(*place))
        app.wait(5)
    QTest.mouseRelease(widget, LEFT, pos=QPoint(*places[-1]))
    app.wait(20)


def stereo(app):
    """The first seconds, as the device would get them."""
    track = Track(app.transport.order.sound, RATE)
    track.prepare([0])
    return track.read(0, 4 * RATE).T


def test_the_desk_is_heard_and_metered_but_only_beside_the_lanes(audible_app):
    app = audible_app
    app.open()
    first, second = app.separate(method="iva").result.sources
    assert agreement(np.array([first + second] * 2), stereo(app)) > 80
    one, two = (lane.header for lane in app.lanes[:2])
    one.fader.setValue(-20)
    drag(app, two.pan, (10, 10), (40, 10), (90, 10))
    assert agreement(np.array([0.1 * first, 0.1 * first + second]), stereo(app)) > 80
    assert one.detail.text().startswith("−20 dB · ") and two.detail.text().startswith("100% right · ")
    app.press("Ctrl+2")
    assert agreement(first, stereo(app)[0]) > 80
    app.press("Ctrl+1")
    assert app.bench.listening.runs.digit == ALL
    QTest.mouseDClick(two.pan, LEFT)
    one.fader.setValue(one.fader.minimum())
    assert agreement(np.array([second] * 2), stereo(app)) > 80
    for key in ("L", "]", "]", "Space"):
        app.press(key)
    app.until(lambda: two.meter.decibels > -40)
    assert one.meter.decibels == -60 and app.transport.order.sound.speed == 1.5
    app.press("Space")
    assert two.meter.decibels == -60
    app.press("Ctrl+3")
    assert not app.window.transport_bar.speed.isVisible()


def test_sixteen_lanes_fit_and_those_that_come_into_sight_are_drawn(app, tmp_path):
    noise = np.random.default_rng(0).uniform(-0.3, 0.3, (16, RATE))
    app.open(write(tmp_path / "mics.wav", noise))
    app.bench.add_tracks([write(tmp_path / "tracks.wav", 0.5 * noise)])
    app.settle()
    app.click(app.window.separate_tab.curves.fold)
    app.settle()
    in_sight = [lane for lane in app.lanes if not lane.visibleRegion().isEmpty()]
    assert (app.window.width(), app.window.height()) == (1280, 720) and len(app.lanes) >= 16 and len(in_sight) >= 5
    for lane in in_sight:
        header = lane.header
        assert lane.plot.drawing and header.fader.width() > 80
        assert all(header.rect().contains(part.geometry()) for part in (header.pan, header.meter, header.detail))


def test_a_change_of_speed_keeps_the_place_and_the_loop():
    mixer, audio = Mixer(8000), ArrayAudio(np.sin(np.arange(80_000) / 4), 8000)
    mixer.loop = 1000, 21_001
    for speed, place in ((1, 8000), (0.5, 12_000), (1.75, 6000)):
        track = Track(Sound(0, audio, speed=speed), 8000)
        track.prepare([mixer.position, 1000])
        mixer.wanted = Voice(track, 1)
        mixer.fill(out := np.empty((8000, 2), np.float32))
        assert mixer.position == pytest.approx(place, abs=3)
        assert np.abs(np.fft.rfft(out[:, 0])).argmax() == pytest.approx(8000 / 8 / np.pi, abs=2)


def test_names_order_and_strength_are_undone_and_redone(app, tmp_path):
    app.open(*(write(tmp_path / f"ep1_{name}.wav", mic[: 10 * RATE]) for name, mic in zip(NAMES, MICS, strict=True)))
    run, undo = app.separate(), app.window.menus.actions["Undo"]
    slider, heard = app.window.separate_tab.toolbar.strength, app.heard

    def state():
        app.wait(20)
        return [lane.header.name.text() for lane in app.lanes], run.result.settings.polish

    assert not undo.isEnabled()
    states = [state()]
    rename(app, app.lanes[1], "B&B")
    states.append(state())
    height = app.lanes[0].height()
    drag(app, app.lanes[0].header, (2, 10), (2, height + 20), (2, 2 * height + 30))
    states.append(state())
    assert undo.text() == "Undo moving Anna"
    for places in ((20, 15, 5), (70, 80, 95)):
        drag(app, slider, *((x, slider.height() // 2) for x in places))
        states.append(state())
    assert [polish for _, polish in states] == [1, 1, 1, 0, 2] and states[-1][0] == ["B&B", "Carla", "Anna"]
    for wanted in states[-2::-1]:
        app.press("Ctrl+Z")
        assert state() == wanted
    np.testing.assert_array_equal(app.heard, heard)
    assert not undo.isEnabled() and app.bench.preferences.settings.polish == 1
    for wanted in states[1:]:
        app.press(REDO)
        assert state() == wanted

    app.press("Ctrl+E")
    dialog = app.dialog(ExportDialog)
    app.choose(dialog.together, "multichannel")
    app.click(dialog.go)
    app.settle()
    written = soundfile.read(app.session.export_folder / "multichannel.wav")[0].T
    assert agreement(run.result.sources[[1, 2, 0]], written) > 80
    app.activate(app.window)
    assert app.separate(polish=1.5).track_order == (1, 2, 0)
    app.open()
    assert not undo.isEnabled()


def test_a_workspace_comes_back_from_the_start_page_as_it_was_left(start_app, tmp_path):
    app = start_app()
    assert not app.window.separate_tab.welcome.recent
    app.open()
    first = app.separate(method="iva")
    app.separate(n_iter=2)
    app.session.set_current(first)
    app.settle()
    app.right_click(app.lanes[0].header)
    app.pick("Move down")
    app.settle()
    header = app.lanes[0].header
    header.fader.setValue(-6)
    header.pan.setValue(-10)
    for widget in (app.lanes[1].header.mute, header.solo, header.tick):
        app.click(widget)
    app.view("waveform")
    app.sweep(app.lanes[0].plot, 1, 2, 3)
    for key in ("B", "[", "Right", "Ctrl++"):
        app.press(key)
    app.picked = [path := tmp_path / "show.cilrma"]
    app.press("Ctrl+S")
    app.settle()
    assert workspace.load(path).view == app.bench.resuming.view()
    app.transport.seek(2.5)  # this needs no other save
    left, sound = app.bench.resuming.view(), stereo(app)
    app.window.close()
    assert not app.asked

    app = start_app()
    app.click(app.window.separate_tab.welcome.recent[0])
    app.settle()
    assert app.bench.resuming.view() == left and not app.session.is_dirty
    assert (left.run, left.playhead, left.speed, left.strips) == (1, 2.5, 0.75, {1: Strip(-6, -0.5)})
    assert app.lanes[0].header.fader.value() == -6 and app.lanes[1].header.mute.isChecked()
    assert app.transport.order.loop == pytest.approx((1, 3), abs=0.01)
    assert sound.any() and np.array_equal(sound, stereo(app))
    app.lanes[0].header.fader.setValue(0)
    assert app.session.is_dirty

    contents = workspace.load(path)
    workspace.save(path, workspace.Workspace(contents.recording, contents.runs))
    app.open(path)
    assert app.bench.listening.runs.digit == ALL and app.transport.position == 0 and not app.bench.desk.strips


@pytest.mark.parametrize(
    "damage", [{"speed": 0}, {"playhead": float("nan")}, {"heard": 3}, {"region": [1]}, {"strips": {"a": {}}}]
)
def test_a_damaged_view_is_the_usual_one(damage):
    entry = json.loads(json.dumps(asdict(view := View(run=2, strips={0: Strip(3, 1)}, region=(1, 2)))))
    assert stored_view.read(entry) == view and stored_view.read(entry | damage) == View()


def test_help_opens_the_guide_and_its_links_lead_on(app):
    app.press("F1")
    guide = app.dialog(GuideDialog)
    page = guide.page
    assert "Clean up a podcast" in page.headings() and page.verticalScrollBar().value() == 0
    assert not page.horizontalScrollBar().maximum()
    page.anchorClicked.emit(QUrl("formats.md#stored-formats"))
    app.wait(20)
    assert page.cursorForPosition(QPoint(30, 12)).block().text() == "Stored formats"
    app.click(guide.back)
    assert guide.contents.item(0).text() == "User guide"
    guide.search.setText("two phones")
    guide.search.returnPressed.emit()
    assert page.textCursor().selectedText() == "Two phones"

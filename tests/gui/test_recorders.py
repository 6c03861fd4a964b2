import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from cilrma import InputError
from cilrma_gui.dialogs.selection import SelectionDialog
from cilrma_gui.playback import devices
from cilrma_gui.tabs.separate.recording_card import RecordingCard
from tests.files import timecode
from tests.signals import RATE, agreement, bursts, demo, write

PAIR = demo().sum(axis=0)


def test_files_that_share_no_sound_are_joined_with_one_click(app, tmp_path):
    app.open(*(write(tmp_path / f"{n}.wav", one) for n, one in enumerate(np.split(PAIR, [5 * RATE], axis=1))))
    app.click(app.window.banner.remedy)
    app.settle()
    assert agreement(PAIR, app.session.recording.audio.to_array()) > 130 and not app.message
    assert app.bench.preferences.was_joined(app.bench.preferences.recent[0])


def test_timecode_is_left_out_and_a_tick_puts_it_back(app, tmp_path):
    app.open(write(tmp_path / "a.wav", np.vstack([timecode(PAIR.shape[1], RATE, 25), PAIR])))
    assert app.lanes[0].header.detail.text() == "timecode"
    assert app.separate(method="iva", n_iter=2).result.mics == (1, 1)
    app.window.commands.select()
    dialog = app.dialog(SelectionDialog)
    assert [box.isChecked() for box in dialog.channels] == [False, True, True]
    dialog.channels[0].setChecked(True)
    app.click(dialog.go)
    app.settle()
    app.activate(app.window)
    assert app.separate().result.mics == (1, 1, 1)


def test_the_card_names_a_stereo_source_and_each_side_gets_a_lane(app, tmp_path):
    jingle = np.outer([1, 0.5], bursts(1, 1, 2 * RATE)[0, 0])
    mics = demo("podcast").sum(axis=0)[:2, : 8 * RATE]
    app.open(write(tmp_path / "a.wav", np.vstack([mics, np.pad(jingle, ((0, 0), (0, 6 * RATE)))])))
    assert app.separate(method="auto").result.mics == (0, 1, 2, 3) and len(app.lanes) == 4
    assert app.window.findChild(RecordingCard).one_way.text() == "Channels 3 and 4: one stereo source"


def test_each_input_of_pulseaudio_is_recorded_as_it_is(audible_app, tmp_path):
    app, rate, layout = audible_app, 48_000, "front-left,front-right,front-center,lfe"
    sink = ["sink_name=four", f"rate={rate}", "channels=4", f"channel_map={layout}", "format=float32le", "norewinds=1"]
    subprocess.run(["pactl", "load-module", "module-null-sink", *sink], check=True, capture_output=True)
    subprocess.run(["pactl", "set-default-source", "four.monitor"], check=True)
    tones = 0.2 * np.sin(2 * np.pi * np.outer([300, 500, 700, 1100], np.arange(3 * rate)) / rate)
    (tmp_path / "tones.raw").write_bytes(tones.T.astype("<f4").tobytes())
    dialog = app.start_recording(tmp_path / "take.wav")
    form = ["--raw", "--format=float32le", f"--rate={rate}", "--channels=4", f"--channel-map={layout}"]
    with subprocess.Popen(["pacat", "--device=four", *form, tmp_path / "tones.raw"]) as player:
        app.until(lambda: player.poll() is not None)
    app.click(dialog.go)
    app.settle()
    taken, taken_rate = soundfile.read(tmp_path / "take.wav")
    start = np.flatnonzero(taken[:, 0])[0] + rate // 2
    levels = np.abs(np.fft.rfft(taken[start : start + rate], axis=0))[[300, 500, 700, 1100]] * 2 / rate
    assert taken_rate == rate
    np.testing.assert_allclose(levels, 0.2 * np.eye(4), atol=1e-4)


class PortAudio:
    """As on Windows, and its first start fails."""

    PortAudioError = OSError
    default = SimpleNamespace(device={"input": 1})
    is_up, n_starts = True, 0

    def _terminate(self):
        if not self.is_up:
            raise OSError("not initialized")
        self.is_up = False

    def _initialize(self):
        self.n_starts += 1
        if self.n_starts == 1:
            raise OSError("busy")
        self.is_up = True

    def query_hostapis(self):
        return [{"name": "MME"}, {"name": "WASAPI"}]

    def query_devices(self):
        return [
            {"name": "Array", "index": n, "hostapi": n, "max_input_channels": count, "default_samplerate": 48_000}
            for n, count in enumerate((2, 6))
        ]


def test_portaudio_starts_after_a_failure_and_one_name_under_two_interfaces_is_two_devices(monkeypatch):
    library = PortAudio()
    monkeypatch.setattr(devices, "_library", lambda: library)
    with pytest.raises(InputError, match="did not start"):
        devices._of_portaudio("input")
    assert [(one.name, one.channels) for one in devices._of_portaudio("input")] == [("Array", 2), ("Array (WASAPI)", 6)]

import gc
import shutil
import subprocess
import tempfile
import threading
import time
from itertools import islice
from pathlib import Path

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import QFileDialog

from cilrma.outputs.runs import gain_curve
from cilrma_gui.models import scoring
from cilrma_gui.playback import devices
from cilrma_gui.widgets import questions
from tests.gui.driver import Driver, SoundCard

_scan = devices._scan


@pytest.fixture(autouse=True)
def no_real_devices(monkeypatch):
    """Tests never play on the developer's loudspeakers."""
    monkeypatch.setattr(devices, "_scan", lambda kind: [])


@pytest.fixture(autouse=True)
def short_gain_curves(monkeypatch):
    """Only both ends: scoring all 21 points after every run would take most of these tests' time."""
    monkeypatch.setattr(scoring, "gain_curve", lambda *arguments: islice(gain_curve(*arguments), 2))


@pytest.fixture
def sound_card(monkeypatch, no_real_devices):
    """A PulseAudio server of our own with a null sink, as the only device."""
    if not (shutil.which("pulseaudio") and shutil.which("parec")):
        pytest.skip("PulseAudio is not installed")
    with tempfile.TemporaryDirectory() as folder:
        socket = Path(folder, "socket")
        for name, value in {
            "PULSE_SERVER": f"unix:{socket}",
            "PULSE_RUNTIME_PATH": folder,
            "PULSE_STATE_PATH": folder,
            "PULSE_COOKIE": f"{folder}/cookie",
        }.items():
            monkeypatch.setenv(name, value)
        modules = (
            f"module-null-sink sink_name=card rate={SoundCard.RATE} format=float32le norewinds=1",
            f"module-native-protocol-unix socket={socket} auth-anonymous=1",
        )
        command = [
            "pulseaudio",
            "-n",
            "--exit-idle-time=-1",
            "--use-pid-file=no",
            *(f"--load={one}" for one in modules),
        ]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
            try:
                while not socket.exists():
                    assert server.poll() is None
                    time.sleep(0.02)
                monkeypatch.setattr(
                    devices, "_scan", lambda kind: [one for one in _scan(kind) if one.name == "pulse" or one.source]
                )
                yield SoundCard(server, Path(folder))
            finally:
                server.kill()


@pytest.fixture
def start_app(qtbot, tmp_path, monkeypatch):
    """Opens real windows that share one user's files. Fails the test on a crash report or a leaked thread."""
    drivers = []

    def start():
        drivers.append(driver := Driver(qtbot, tmp_path))
        return driver

    def ask(parent, text, answers):
        drivers[-1].asked.append(text)
        return drivers[-1].answers.pop(0) if drivers[-1].answers else "Discard" if "Discard" in answers else answers[-1]

    monkeypatch.setattr(questions, "ask", ask)
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, **__: (list(map(str, drivers[-1].picked)), ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(drivers[-1].picked[0]), ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(drivers[-1].picked[0]))
    gc.disable()  # as in the app: Qt objects must not be collected on a worker's thread
    yield start
    for driver in drivers:
        driver.answers.clear()
        driver.window.close()
        QCoreApplication.processEvents()
        assert not any(job.isRunning() for job in driver.bench.jobs.running)
        driver.window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    crashes = [crash for driver in drivers for crash in driver.crashes]
    drivers.clear()
    gc.collect()
    gc.enable()
    assert not crashes
    assert "cilrma-sound" not in [thread.name for thread in threading.enumerate()]


@pytest.fixture
def app(start_app):
    return start_app()


@pytest.fixture
def audible_app(sound_card, start_app):
    return start_app()

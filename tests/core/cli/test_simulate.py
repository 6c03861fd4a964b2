import numpy as np
import pytest
import soundfile
from pyroomacoustics.experimental import measure_rt60

import cilrma
from cilrma.simulation.rooms import Room
from tests.signals import RATE, agreement, bursts, gain, write

DRY = bursts(3, 1, 48_000)[:, 0]


@pytest.fixture
def dry(tmp_path):
    return [write(tmp_path / f"dry{n}.wav", source) for n, source in enumerate(DRY)]


def images_in(folder):
    return np.array([soundfile.read(path)[0].T for path in sorted(folder.glob("source*"))])


def test_a_simulated_mixture_adds_up_and_separates(cli, dry, tmp_path):
    shorter = write(tmp_path / "other.wav", DRY[1, :20_000], 8000)
    status, _, err = cli("simulate", dry[0], shorter, "--out", tmp_path / "out", "--t60", 0.15, "--match-levels")
    (mixture, rate), images = cilrma.read(tmp_path / "out" / "mixture.wav"), images_in(tmp_path / "out")
    assert (status, rate, images.shape) == (0, RATE, (2, 2, 48_000))
    assert "resampled from 8000" in err and "ends 0.50 s before" in err
    assert agreement(mixture, images.sum(axis=0)) > 120
    assert images[0, 0].std() == pytest.approx(images[1, 0].std(), rel=1e-3)
    assert gain(cilrma.separate(mixture, rate, cilrma.Settings(window_ms=256, n_bases=2)).sources, images) > 5
    assert cli("simulate", *dry[:2], "--out", tmp_path / "out")[0] == 2


def test_the_room_has_the_delays_and_the_reverberation_asked_for():
    response = Room(sources=((1, 1.8), (5, 4)), spacing=0.343, t60=0.4).response(0, RATE)
    assert np.diff(
        (np.abs(response) > 0.5 * np.abs(response).max(axis=1, keepdims=True)).argmax(axis=1)
    ) == pytest.approx(16, abs=1)
    assert measure_rt60(response[0], RATE, 20) == pytest.approx(0.4, rel=0.3)


def test_measured_responses_are_convolved(cli, dry, tmp_path):
    responses = np.random.default_rng(0).standard_normal((2, 3, 50)) / 20
    paths = [write(tmp_path / f"room{n}.wav", response) for n, response in enumerate(responses)]
    assert cli("simulate", *dry[:2], "--out", tmp_path / "out", "--responses", *paths)[0] == 0
    assert agreement(np.convolve(DRY[1], responses[1, 2])[:48_000], images_in(tmp_path / "out")[1, 2]) > 100


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--t60 0.02", "absorb more than all"),
        ("--t60 9", "too many echoes"),
        ("--t60 nan", "reverberation time"),
        ("--room 1 5 3", "each side"),
        ("--position 9 1 --position 1 1", "Source 1 is outside"),
        ("--position 1 1", "as many positions"),
        ("--position 1 1 --position 1 1", "another source"),
        ("--spacing 7", "Microphone 1 is outside"),
        ("--mics 1", "one per source"),
    ],
)
def test_an_impossible_room_is_explained(cli, dry, tmp_path, flags, words):
    status, _, err = cli("simulate", *dry[:2], "--out", tmp_path / "out", *flags.split())
    assert status == 2 and words in err

"""Estimates and imported tracks that are out of step."""

import json
import warnings

import numpy as np
import pytest
from scipy.signal import fftconvolve

import cilrma
from cilrma.audio.signal import ArrayAudio
from cilrma.outputs.importing import import_tracks
from tests.signals import RATE, agreement, at, bursts, hiss, write

TRUTH = bursts(3, n_samples=48_000)[:, 0]
BEATS = np.array([np.resize(hiss(bar, 0.1, bar) * np.exp(-np.arange(bar) / 800), 96_000) for bar in (7000, 3500)])


def leaky(sources, lags=(0, 0, 0)):
    tracks = sources + 0.2 * np.roll(sources, 1, axis=0)
    return np.array([np.roll(track, lag) for track, lag in zip(tracks, lags, strict=False)])


def warned(estimates, references):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cilrma.evaluate(estimates, references)
    return [str(one.message).split(",")[0] for one in caught if one.category is cilrma.InputWarning]


def test_the_command_gives_each_estimates_own_amount_and_the_remedy(cli, tmp_path):
    references = [write(tmp_path / f"true{n}.wav", one) for n, one in enumerate(TRUTH)]
    estimates = [write(tmp_path / f"{n}.wav", -one) for n, one in enumerate(leaky(TRUTH, (1000, 0, -40)))]
    status, out, err = cli("evaluate", *estimates[::-1], "--reference", *references, "--json")
    early, late = err.splitlines()
    assert status == 0 and len(json.loads(out)["sdr"]) == 3
    assert "2.wav is 40 samples (2.5 ms) early" in early and "Put 40 samples of silence before it" in early
    assert "0.wav is 1000 samples (62.5 ms) late" in late and "Cut 1000 samples from its start" in late


@pytest.mark.parametrize(("truth", "lags"), [(TRUTH[:2], (100, -16_000)), (BEATS, (1000, -1200))])
def test_python_warns_too(truth, lags):
    assert warned(leaky(truth, lags), truth) == [
        f"Estimate 1 is {lags[0]} samples ({lags[0] / 16:.1f} ms) late",
        f"Estimate 2 is {-lags[1]} samples ({-lags[1] / 16:.1f} ms) early",
    ]


def test_a_beat_a_room_and_noise_are_no_lag():
    dry, room = TRUTH[:2], hiss(6000, 0.1) * np.exp(-np.arange(6000) / 1500)
    room[:100], room[100], room[900] = 0, 1, 1.2  # a wall is louder than the source
    wet, images = fftconvolve(dry, room[None])[:, :48_000], np.array([at(3 * n, one) for n, one in enumerate(dry)])
    for estimates, references in [
        (leaky(BEATS) + hiss(BEATS.shape, 0.02), BEATS),
        (wet, dry),
        (dry, wet),
        (leaky(wet), wet),
        (images[:, 1], images[:, 0]),
        (hiss(dry.shape, seed=9), dry),
    ]:
        assert warned(estimates, references) == []


def test_true_sources_that_are_out_of_step_with_the_recording_are_named(cli, tmp_path):
    images = bursts()
    references = [write(tmp_path / f"{n}.wav", np.roll(images[n], lag, axis=1)) for n, lag in enumerate((0, -2000))]
    flags = "--window-ms", 32, "--iterations", 1, "--out", tmp_path / "out", "--json", "--reference", *references
    (note,) = json.loads(cli("separate", write(tmp_path / "a.wav", images.sum(axis=0)), *flags)[1])["notes"]
    assert note.startswith("True source 2 is 2000 samples (125.0 ms) early")


@pytest.mark.parametrize("lag", [0, 1000])
def test_imported_tracks_of_a_repeating_beat_are_lined_up(tmp_path, lag):
    recording = cilrma.Recording("Loop", ArrayAudio(np.array([[1, 1], [1, 0.5]]) @ BEATS, RATE))
    result = import_tracks(recording, [write(tmp_path / "tracks.wav", np.pad(BEATS, ((0, 0), (lag, 0))))])
    assert agreement(BEATS, result.sources) > 100 and len(result.notes) == (2 if lag else 0)

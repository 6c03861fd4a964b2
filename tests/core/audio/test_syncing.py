"""Several recorders. SoX's resampler makes the drift that the package must find."""

import json
from functools import cache

import numpy as np
import pytest
import soxr
from scipy.signal import fftconvolve

import cilrma
from cilrma import Recording, Settings, workspace
from cilrma.audio.checking import check
from cilrma.audio.signal import ArrayAudio
from cilrma.audio.sync.clocks import Clock, read_on
from cilrma.audio.wiring import Wired
from cilrma.outputs.runs import Run
from tests.signals import RATE, agreement, bursts, demo, gain, write


@cache
def room(seconds=24, n_mics=2):
    """Noise bursts in a room with echoes, as (sources, microphones, samples). Nothing in them repeats."""
    rng = np.random.default_rng(seconds)
    dry = soxr.resample(bursts(n_samples=seconds * 12_000)[:, 0].T, 12_000, RATE).T
    responses = 0.04 * rng.standard_normal((2, n_mics, 1600)) * np.exp(-np.arange(1600) / 250)
    for source, mic in np.ndindex(2, n_mics):
        responses[source, mic, rng.integers(20)] = 1
    return fftconvolve(dry[:, None], responses, axes=2)[..., : seconds * RATE]


def drifted(samples, ppm):
    return soxr.resample(samples, RATE, RATE * (1 + ppm * 1e-6), "VHQ")


def stacked(*channels):
    return np.array([np.pad(one, (0, max(map(len, channels)) - len(one))) for one in channels])


def wiring_of(*channels):
    return check(ArrayAudio(stacked(*channels), RATE)).wiring


def test_reading_between_samples_is_exact_for_sines_and_in_pieces():
    def sines(at):
        return np.sin(2.9 * at) + np.sin(0.3 * at)

    times, clock = np.arange(500, 19_000), Clock((0, 9000, 9001, 20_000), (3.3, 5.1, -40.6, -38))
    audio = ArrayAudio(sines(np.arange(20_000)), RATE)
    pieces = np.hstack([read_on(clock, audio, *span) for span in ((500, 777), (777, 19_000))])
    assert agreement(sines(times + clock.lag_at(times)), pieces[0]) > 80


@pytest.mark.parametrize(("ppm", "late"), [(5, 0), (-300, 0), (126, 560), (40, -3 * RATE)])
def test_drift_is_found_and_undone(ppm, late):
    first, second = room().sum(axis=0)
    mixture = stacked(first[max(-late, 0) :], drifted(second, ppm)[max(late, 0) :])
    intake = check(ArrayAudio(mixture, RATE))
    assert intake.wiring.clocks[1].ppm == pytest.approx(ppm, abs=0.2)
    assert any("ppm" in note for note in intake.notes)
    mended = Wired(ArrayAudio(mixture, RATE), intake.wiring).to_array()[1]
    parts = [slice(at * RATE, (at + 2) * RATE) for at in (1, 18)]
    finer = [[soxr.resample(one[part], 1, 16) for one in (mended, second[max(-late, 0) :])] for part in parts]
    lags = [fftconvolve(ours, true[::-1]).argmax() for ours, true in finer]
    assert abs(lags[0] - lags[1]) <= 1  # a sixteenth of a sample


@pytest.mark.parametrize("ppm", [0, 1, 4, 15])
def test_a_slight_drift_of_a_long_recording_is_told_from_none(ppm):
    first, second = room(150).sum(axis=0)
    clock = wiring_of(first, drifted(second, ppm)[200:]).clock(1)
    assert clock.ppm == pytest.approx(ppm, abs=0.2) if ppm else clock is None


def test_a_wandering_clock_is_followed():
    first, second = room(150).sum(axis=0)
    times = np.arange(len(first))
    lags = 900 + np.cumsum(20 + 4 * np.sin(times / (20 * RATE))) * 1e-6
    own_times = np.interp(times, times + lags, times)
    clock = wiring_of(
        first, np.interp(16 * own_times, np.arange(16 * len(first)), soxr.resample(second, 1, 16))
    ).clocks[1]
    assert np.std(clock.lag_at(times[:-RATE]) - lags[:-RATE]) < 0.1  # samples; a straight line is off by 0.7


@pytest.mark.parametrize("late", [25, -100])
def test_any_offset_with_some_overlap_is_found(late):
    first, second = room(150).sum(axis=0)
    wiring = wiring_of(first[max(-late, 0) * RATE : 120 * RATE], second[max(late, 0) * RATE :])
    assert wiring.delays[1] == pytest.approx(-late * RATE, abs=25) and not wiring.clocks


@pytest.mark.parametrize(("who", "lost"), [(1, 320), (0, 100), (1, RATE)])
def test_dropped_samples_are_found(who, lost):
    channels = list(room().sum(axis=0))
    channels[who] = np.delete(channels[who], np.s_[9 * RATE : 9 * RATE + lost])
    wiring = wiring_of(*channels)
    ((at, found),) = wiring.clocks[1].jumps
    assert found == (lost if who else -lost) and abs(at - 9 * RATE) < 0.3 * RATE + lost
    assert ((at, at + lost) in wiring.gaps) == (lost == RATE)


def test_channels_of_one_recorder_share_its_clock():
    channels = room(n_mics=4).sum(axis=0)
    wiring = wiring_of(*channels[:2], *(drifted(one, 70)[9000:] for one in channels[2:]))
    assert wiring.clocks[:2] == (None, None) and wiring.clocks[2] == wiring.clocks[3] is not None


def test_channels_in_step_are_left_alone():
    early = np.arange(24 * RATE) < 12 * RATE
    moved = room().sum(axis=0) * early + room(n_mics=4)[:, 2:].sum(axis=0) * ~early
    for mixture in (moved, room(150).sum(axis=0), *(demo(name).sum(axis=0) for name in ("podcast", "two_instruments"))):
        assert not wiring_of(*mixture).has_several_recorders


def test_two_recorders_separate_as_one_does_and_the_run_says_so(cli, tmp_path):
    images, settings = room(), Settings(window_ms=256, n_iter=20)
    first, second = images.sum(axis=0)
    second = np.delete(drifted(second, 80), np.s_[15 * RATE : 15 * RATE + 320])[800:]
    files = write(tmp_path / "a.wav", first), write(tmp_path / "b.wav", second)
    report = json.loads(cli("separate", *files, "--out", tmp_path / "out", "--iterations", 1, "--json")[1])
    assert report["drift_ppm"] == pytest.approx([0, 80], abs=0.2)
    assert [(gap["channel"], round(gap["seconds"]), gap["samples"]) for gap in report["gaps"]] == [(1, 15, 320)]
    audio = ArrayAudio(stacked(first, second), RATE)
    result, in_step = (cilrma.fit(one, settings) for one in (audio, ArrayAudio(images.sum(axis=0), RATE)))
    part = np.s_[..., RATE : 14 * RATE]
    assert gain(result.sources[part], images[part]) > gain(in_step.sources[part], images[part]) - 2
    workspace.save(tmp_path / "a.cilrma", workspace.Workspace(Recording("Two", audio), (Run(1, "Run", result),)))
    np.testing.assert_array_equal(workspace.load(tmp_path / "a.cilrma").runs[0].result.sources, result.sources)


def test_talkers_who_each_speak_once_are_no_drift():
    """Each one's sound reaches the second microphone a little later than the last one's."""
    rng, dry = np.random.default_rng(0), room()[0, 0].reshape(8, -1)
    turns = []
    for seat, words in enumerate(dry):
        responses = 0.03 * rng.standard_normal((2, 1600)) * np.exp(-np.arange(1600) / 250)
        responses[0, 20] = responses[1, 20 + seat] = 1
        responses[0, 200] = responses[1, 260 + seat] = 0.2
        turns.append(fftconvolve(words[None], responses, axes=1)[:, : len(words)])
    assert not wiring_of(*np.hstack(turns)).has_several_recorders


@pytest.mark.parametrize(("seed", "jitter"), [(1, 0), (3, 60)])
def test_drums_that_repeat_stay_in_step(seed, jitter):
    rng = np.random.default_rng(seed)
    hits = rng.standard_normal((2, 3000)) * np.exp(-np.arange(3000) / 30)
    beats = np.zeros((2, 24 * RATE))
    for drum, beat in np.argwhere(np.tile(rng.random((2, 30)) < 0.3, 3)):
        beats[drum, 4000 * beat + 500 + round(jitter * rng.standard_normal())] = 1
    drums = fftconvolve(beats, hits, axes=1)
    assert not wiring_of(*drums + 1e-4 * rng.standard_normal(drums.shape)).has_several_recorders

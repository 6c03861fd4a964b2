"""Sound that goes one way: a remote guest's echo, a computer's two sides, and a desk's jingle."""

from functools import cache

import numpy as np
import pytest
import soxr
from scipy.signal import fftconvolve

import cilrma
from cilrma import Recording, Settings, workspace
from cilrma.audio.checking import check
from cilrma.audio.signal import ArrayAudio
from cilrma.basics.progress import unwatched
from cilrma.outputs.runs import Run
from cilrma.separation.problem import pose
from tests.signals import RATE, agreement, bursts, demo, hiss, write

LENGTH = 12 * RATE
TIMES = np.arange(LENGTH) / RATE
AUTO = Settings(method="auto")
PODCAST = demo("podcast")[:2, :2, :LENGTH]


@cache
def voices():
    """Two who take turns of 2 s, which overlap a little."""
    speaks = np.array([TIMES % 4 < 2.2, TIMES % 4 > 2])
    return bursts(2, 1, LENGTH)[:, 0] * speaks


def echo_of(sound, seconds, leak=0.2, seed=1):
    room = 0.05 * hiss(2000, 1, seed) * np.exp(-np.arange(2000) / 300)
    room[0] = 1
    return leak * fftconvolve(np.pad(sound, (round(seconds * RATE), 0)), room)[:LENGTH]


def cancelled(mixture):
    audio = ArrayAudio(mixture, RATE)
    wiring = check(audio).wiring
    assert not wiring.has_several_recorders
    return wiring.echoes.cancelled(audio)


def gains(truth, mixture, tracks):
    return [
        agreement(true, after) - agreement(true, before)
        for true, before, after in zip(truth, mixture, tracks, strict=True)
    ]


@cache
def music():
    return np.array([[1, 1.3, 0.4], [1, 0.3, 1.2]]) @ bursts(3, 1, LENGTH, 5)[:, 0] / 2


@pytest.mark.parametrize(("seconds", "order"), [(0.05, 1), (1, -1)])
def test_an_echo_is_no_offset(seconds, order):
    truth = voices() + hiss((2, LENGTH), 1e-5)
    mixture = truth + np.outer([0, 1], echo_of(truth[0], seconds))
    host, guest = cancelled(mixture[::order]).to_array()[::order]
    assert np.array_equal(host, truth[0]) and gains(truth[1:], mixture[1:], [guest])[0] > 30


def test_echoes_both_ways_go_and_pieces_equal_the_whole():
    truth = voices() + hiss((2, LENGTH), 1e-5)
    mixture = truth + np.array([echo_of(truth[1], 0.3), echo_of(truth[0], 0.4, seed=2)])
    whole = (audio := cancelled(mixture)).to_array()
    assert min(gains(truth, mixture, whole)) > 30
    assert agreement(whole[:, 70_001:71_234], audio.read(70_001, 71_234)) > 100


@pytest.mark.parametrize(
    ("played", "least"),
    [
        (lambda sound: sound * (TIMES < 7), 25),
        (lambda sound: np.pad(soxr.resample(sound, RATE, RATE * 1.0001, "VHQ"), (0, 99))[:LENGTH], 25),
        (lambda sound: 0.05 * np.tanh(sound / 0.05), 14),
    ],
    ids=["headphones", "drift", "distortion"],
)
def test_an_echo_that_changes(played, least):
    truth = voices() + hiss((2, LENGTH), 1e-5)
    mixture = truth + np.outer([0, 1], echo_of(played(truth[0]), 0.2))
    whole = (audio := cancelled(mixture)).to_array()
    assert gains(truth[1:], mixture[1:], whole[1:])[0] > least
    assert agreement(whole[:, 70_001:71_234], audio.read(70_001, 71_234)) > 90


def test_a_guest_who_never_pauses_is_not_turned_down_with_the_echo():
    truth = np.array([voices()[0], voices()[1] + hiss(LENGTH, 0.004, 9)])
    mixture = truth + np.outer([0, 1], echo_of(truth[0], 0.2, 0.5))
    assert gains(truth[1:], mixture[1:], cancelled(mixture).to_array()[1:])[0] > 8


def test_microphones_that_hear_each_other_late_are_two_recorders():
    first, second = PODCAST.sum(axis=0)
    intake = check(ArrayAudio(np.array([first, np.roll(second, 4800)]), RATE))
    assert intake.wiring.echoes is None and intake.wiring.delays[1] == pytest.approx(4800, abs=100)
    assert "separate recorder" in intake.notes[0]


def test_a_computer_keeps_both_sides_and_both_cancel_it(tmp_path):
    talker = voices()[0] + hiss(LENGTH, 1e-5)
    heard = talker + echo_of(music()[0], 0.004, 0.4) + echo_of(music()[1], 0.006, 0.4, seed=2)
    audio = ArrayAudio(np.vstack([music(), heard]), RATE)
    result = cilrma.fit(audio, AUTO, curves=False)
    assert result.mics == (0, 1, 2) and np.array_equal(result.sources[:2], music())
    assert gains([talker], [heard], result.sources[2:])[0] > 25
    assert [one.grade for one in result.assessment.tracks[:2]] == ["good", "good"]
    images = result.separator.images(audio).read(0, RATE).reshape(3, 3, -1)
    assert agreement(result.sources[:, :RATE], images[range(3), range(3)]) > 30
    workspace.save(tmp_path / "a.cilrma", workspace.Workspace(Recording("Call", audio), (Run(1, "Run", result),)))
    np.testing.assert_array_equal(workspace.load(tmp_path / "a.cilrma").runs[0].result.sources, result.sources)


@pytest.mark.parametrize("pan", [np.eye(2), [[1, 0], [1, 0]]], ids=["wide", "alike"])
@pytest.mark.parametrize("fader", [1, np.interp(TIMES, [6, 7], [1, 0.5])], ids=["steady", "faded"])
@pytest.mark.parametrize("is_mix_first", [True, False])
def test_a_desks_mix_is_left_out_and_its_jingle_is_one_source(pan, fader, is_mix_first):
    mics, jingle = PODCAST.sum(axis=0), pan @ music() * (TIMES < 2)
    mix, first = mics[0] + fader * mics[1] + jingle, 2 * is_mix_first
    problem = pose(
        ArrayAudio(np.vstack([mix, mics, jingle] if is_mix_first else [mics, jingle, mix]), RATE), AUTO, unwatched
    )
    assert problem.wiring.channels == (first, first + 1) and problem.stereo == ((first + 2, first + 3),)


def test_a_short_jingle_is_not_dead_and_a_microphone_on_two_channels_is_no_stereo_source():
    mics = PODCAST.sum(axis=0)
    assert check(ArrayAudio(mics[[0, 1, 1]], RATE)).wiring.channels == (0, 1)
    long = np.vstack([np.tile(mics, 8), np.pad(music()[:, : 2 * RATE], ((0, 0), (0, 94 * RATE)))])
    long[2:] *= 0.028 * long[0].std() / long[2].std()
    assert check(ArrayAudio(long, RATE)).stereo == ((2, 3),)


def test_a_channel_without_a_track_gets_the_true_reason():
    audio = ArrayAudio(demo("podcast").sum(axis=0), RATE)
    (note,) = pose(audio, Settings(method="auto", n_sources=2), unwatched).notes
    assert "only 2 sources were asked for" in note and "unused" not in note


def test_a_first_file_that_starts_late_cuts_off_nothing_unsaid(tmp_path):
    first, second = PODCAST.sum(axis=0)
    audio = cilrma.open_recording(
        [write(tmp_path / "a.wav", first[3 * RATE :]), write(tmp_path / "b.wav", second)]
    ).audio
    wiring = pose(audio, AUTO, unwatched).wiring
    assert wiring.delays == (pytest.approx(-3 * RATE, abs=100), 0) and wiring.ref_mic == 1
    assert any("of channel 2 are cut off" in note for note in pose(audio, Settings(), unwatched).notes)

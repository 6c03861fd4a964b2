"""Microphones that are muted, turned, blown at or moved in the course of a recording."""

import re
from functools import cache

import numpy as np
import pytest
from scipy.signal import butter, fftconvolve, lfilter, sosfilt

import cilrma
from cilrma import Recording, Settings, workspace
from cilrma.audio.labels import Label
from cilrma.audio.signal import ArrayAudio, Labelled
from cilrma.basics.progress import unwatched
from cilrma.outputs.runs import Run
from cilrma.separation.faults import absences, gains
from cilrma.separation.faults.columns import Columns
from cilrma.separation.faults.fusing import Readings, fused
from cilrma.separation.models import paths
from tests.signals import RATE, agreement, demo, hiss

SECONDS = 24
TIMES = np.arange(SECONDS * RATE) / RATE
# (talker, start, end)
TURNS = ((0, 1, 4), (1, 3.3, 7), (0, 6.5, 9.5), (1, 9, 12), (0, 12.3, 15.5), (1, 15, 18.5), (0, 18, 21), (1, 20.3, 23))


@cache
def talk():
    found = np.zeros((2, len(TIMES)))
    speaking = [one[np.convolve(one**2, np.ones(800), "same") > 40 * one.var()] for one in demo("three_talkers")[:2, 0]]
    for who, start, end in TURNS:
        first, size = round(start * RATE), round((end - start) * RATE)
        words = np.resize(np.roll(speaking[who], round(start * 9000)), size)
        found[who, first : first + size] = 0.05 * words / words.std()
    return found


@cache
def images(room=0):
    """(talkers, microphones, samples): two close microphones."""
    responses = hiss((2, 2, 2000), 0.008, room) * np.exp(-np.arange(2000) / 450)
    for who, mic in np.ndindex(2, 2):
        delay = 0 if who == mic else 40 + 9 * room
        responses[who, mic, :delay], responses[who, mic, delay] = 0, 1 if who == mic else 0.22
    return fftconvolve(talk()[:, None], responses, axes=2)[..., : len(TIMES)]


def recorded(faders=1.0, heard=None):
    """The two close microphones, and their true tracks."""
    heard = (images() if heard is None else heard) * faders
    return heard.sum(axis=0) + hiss(heard.shape[1:], 6e-5) * faders, heard[[0, 1], [0, 1]]


def separated(mixture):
    audio = Labelled(ArrayAudio(mixture, RATE), [Label("Host"), Label("Guest")])
    return cilrma.fit(audio, Settings(method="auto"), curves=False)


def gain_in(result, mixture, truth, is_counted=TIMES >= 0):
    before, after = (np.square(one - truth)[:, is_counted].sum(axis=1) for one in (mixture, result.sources))
    return 10 * np.log10(before / after)


def knob(at, decibels):
    return np.interp(TIMES, [at, at + 0.3], [1, 10 ** (decibels / 20)])


def gusts():
    rumble = sosfilt(butter(2, 200, fs=RATE, output="sos"), hiss(len(TIMES), 1, 3))
    return 0.2 * sum(np.exp(-(((TIMES - at) / 0.4) ** 2)) for at in (2.5, 10.5)) * rumble / rumble.std()


@cache
def with_three_faults():
    """The guest's knob is turned at 13 s, and their file ends at 19 s. Wind hits the host twice."""
    mixture, truth = recorded(np.array([np.ones(len(TIMES)), knob(13, 10) * (TIMES < 19)]))
    mixture[0], truth[0] = mixture[0] + gusts(), truth[0] + gusts()
    return separated(mixture), mixture, truth


def test_faults_stay_within_their_own_stretches():
    result, mixture, truth = with_three_faults()
    is_calm = (np.abs(TIMES - 2.5) > 1.2) & (np.abs(TIMES - 10.5) > 1.2) & (TIMES < 18.9)
    assert gain_in(result, mixture, truth, is_calm).min() > 22
    assert gain_in(result, mixture, truth, np.abs(TIMES - 2.5) < 1.2)[1] > 5  # the wind reaches no other track
    assert np.array_equal(result.sources[:, 20 * RATE :], np.float32(mixture[:, 20 * RATE :]))


def test_each_fault_is_marked_with_its_cause():
    result = with_three_faults()[0]
    marks = {one.text: one for one in result.assessment.marks}
    assert "Guest's microphone is silent from 0:19.0." in set(marks) & set(result.notes)
    (turned,) = (
        one for text, one in marks.items() if re.match("Guest's microphone gets about (9|10|11) dB louder", text)
    )
    assert turned.start == pytest.approx(13, abs=0.5) and not turned.is_harmful
    windy = [(one.start + one.end) / 2 for text, one in marks.items() if text.startswith("Host's microphone rumbles")]
    assert windy == pytest.approx([2.5, 10.5], abs=0.3)
    assert np.mean(result.assessment.bad_spans, axis=1) == pytest.approx([2.5, 10.5, 21.5], abs=0.3)
    assert result.assessment.grade == "good"


def test_a_mended_run_renders_the_same_in_pieces_and_once_it_is_stored(tmp_path):
    result = with_three_faults()[0]
    assert agreement(result.sources[:, 150_001:190_000], result.audio.read(150_001, 190_000)) > 80
    saved = workspace.Workspace(Recording("faults", result.mixture), [Run(1, "auto", result)])
    workspace.save(tmp_path / "a.cilrma", saved)
    again = workspace.load(tmp_path / "a.cilrma").runs[0].result
    assert agreement(result.sources, again.sources) > 80 and again.separator.marks == result.separator.marks


def test_a_compressor_is_followed_at_the_right_microphone():
    envelope = np.sqrt(lfilter([1 / 1600], [1, -1 + 1 / 1600], images().sum(axis=0)[1] ** 2) + 1e-12)
    fader = np.minimum(1, (envelope / 0.015) ** -0.7)
    audio = ArrayAudio(np.float32(recorded(np.array([np.ones(len(TIMES)), fader]))[0]), RATE)
    found = 20 * np.log10(gains.find_faders(audio, audio, unwatched).at(RATE, 0, len(TIMES)))
    is_guest = talk()[1] != 0
    assert np.std(20 * np.log10(fader[is_guest])) > 2 and not found[0].any()
    assert np.std((found[1] - 20 * np.log10(fader))[is_guest]) < 0.7


def test_steady_microphones_have_no_faults():
    for mixture in (recorded()[0], *(demo(name).sum(axis=0) for name in ("podcast", "array", "two_talkers"))):
        audio = ArrayAudio(np.float32(mixture), RATE)
        columns = Columns.of(audio, unwatched)
        assert gains.find_faders(audio, audio, unwatched) is None
        assert not absences.silences(columns).any() and not absences.gusts(columns).any()


def test_talkers_at_a_coincident_pair_are_no_change_of_gain():
    echoes = fftconvolve(talk()[:, None], hiss((2, 2, 2000), 0.003) * np.exp(-np.arange(2000) / 450), axes=2)
    mixture = np.array([[1, 0.5], [0.5, 1]]) @ talk() + echoes.sum(axis=0)[:, : len(TIMES)] + hiss((2, len(TIMES)))
    audio = ArrayAudio(np.float32(mixture), RATE)
    assert gains.find_faders(audio, audio, unwatched) is None


def test_a_mute_that_leaves_the_converter_s_noise_is_found_and_a_bass_in_the_room_is_no_wind():
    mixture = recorded(np.array([np.ones(len(TIMES)), np.abs(TIMES - 14) > 1]))[0] + hiss((2, len(TIMES)), 1e-6, 5)
    mixture += np.outer([1, 0.1], sosfilt(butter(2, 40, fs=RATE, output="sos"), 3 * gusts()))
    columns = Columns.of(ArrayAudio(np.float32(mixture), RATE), unwatched)
    (span,) = columns.spans(absences.silences(columns)[1], len(TIMES))
    assert np.divide(span, RATE) == pytest.approx([13, 15], abs=0.05) and not absences.gusts(columns).any()


def test_pauses_that_were_silenced_leave_the_overlaps_to_be_cleaned():
    is_on = np.array([np.convolve(one[::160] != 0, np.ones(51), "same").repeat(160) > 0 for one in talk()])
    mixture, truth = recorded(is_on)
    result = separated(mixture)
    assert gain_in(result, mixture, truth).min() > 10 and not result.assessment.bad_spans
    assert not result.sources[~is_on].any()


def test_microphones_that_are_moved_get_a_filter_for_each_side():
    mixture, truth = recorded(heard=np.where(TIMES < 12.2, images(), images(1)))
    result = separated(mixture)
    assert np.divide(result.separator.joins, RATE) == pytest.approx([12.2], abs=0.6)
    assert gain_in(result, mixture, truth).min() > 22 and result.mics == (0, 1)
    assert [track for track, start, end in result.turns if end - start > 0.5] == [one[0] for one in TURNS]
    assert "moved at 0:1" in " ".join(result.notes)


@pytest.mark.parametrize("seed", range(4))
def test_no_five_seconds_are_worse_than_the_microphone(seed):
    """An error that is 35 dB under the voices is not heard, and does not count."""
    rng = np.random.default_rng(seed)
    faders = np.array([knob(rng.uniform(2, 20), rng.uniform(-12, 12)) for _ in range(2)])
    for mic in rng.integers(2, size=rng.integers(1, 4)):
        faders[mic] *= np.abs(TIMES - rng.uniform(0, SECONDS)) > rng.choice([0.05, 0.5, 2])
    faders[rng.integers(2)] *= rng.uniform(14, 30) > TIMES
    mixture, truth = recorded(faders)
    errors = (
        np.square(one - truth).reshape(2, SECONDS, RATE).mean(axis=2) for one in (mixture, separated(mixture).sources)
    )
    before, after = (np.lib.stride_tricks.sliding_window_view(one, 5, axis=1).mean(axis=2) for one in errors)
    assert (after <= 1.01 * before + 10**-3.5 * np.square(truth).mean(axis=1, keepdims=True)).all()
    assert after.sum() < 0.8 * before.sum()


def test_paths_are_found_under_a_source_of_the_microphone_s_own():
    rng = np.random.default_rng(0)
    X, own = (rng.standard_normal((3, 600, 2, 2)).view(complex)[..., 0] for _ in range(2))
    taps = 0.2 * rng.standard_normal((3, 2, paths.TAPS))
    padded = np.pad(X, ((0, 0), (paths.BEHIND, paths.AHEAD), (0, 0)))
    bleed = np.array([sum(np.correlate(padded[i, :, r], taps[i, r]) for r in range(2)) for i in range(3)])
    Y = bleed + 5 * own[..., 0] * (np.arange(600) // 50 % 2)
    found = paths.fit_paths(Y, X, np.ones(Y.shape), np.arange(600))
    assert agreement(taps, found) > 30 and agreement(bleed, paths.through(taps, X)) > 100


def test_fused_gains_keep_a_step_and_ignore_offsets_and_outliers():
    rng, truth = np.random.default_rng(0), np.outer([0, 0, 8], np.arange(400) > 150)
    pairs = [(0, 1), (1, 2), (2, 0), (2, 1)]
    decibels = np.array([truth[m] - truth[n] + rng.uniform(-5, 5) for m, n in pairs]) + 0.3 * rng.standard_normal(
        (4, 400)
    )
    decibels += 15 * rng.standard_normal((4, 400)) * (rng.random((4, 400)) < 0.02)
    found = fused(Readings(pairs, decibels, np.full((4, 400), 10.0), 3), with_offsets=True)
    error = found[2] - found[0] - truth[2]
    assert np.percentile(np.abs(error - np.median(error)), 98) < 0.4

"""People who take turns, and sway as they do."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
import soxr
from scipy.signal import fftconvolve

import cilrma
from benchmarks import corpus
from cilrma import Recording, Settings, workspace
from cilrma.audio.signal import ArrayAudio
from cilrma.basics.progress import unwatched
from cilrma.outputs.runs import Run
from cilrma.separation.analysis.talkers import find_talkers
from cilrma.separation.auto.remix import Remix
from cilrma.separation.filters.gates import Gates
from cilrma.separation.filters.guided_wiener import GuidedWiener
from cilrma.separation.filters.room_tone import Filled, RoomTone, noise_floors
from cilrma.separation.kernels import lanes, spectra, wiener
from cilrma.separation.problem import pose
from cilrma.separation.smoothing import turn_stft
from tests.signals import RATE, agreement, demo, needs_corpus

QUICK = Settings(method="auto", n_iter=30)
NOISE = 3e-4
# (talker, start, end). The second's word at 11.5 s is a soft "mhm" under the first.
TURNS = ((0, 1, 4), (1, 3.5, 7), (0, 7.5, 13), (1, 11.5, 11.9), (1, 13.5, 17), (0, 16.5, 19))
LAYOUTS = {  # each talker's (gain, delay in samples) at each microphone
    "lavaliers": [[(1, 0), (0.3, 60)], [(0.3, 50), (1, 0)]],
    "table": [[(1, 0), (0.65, 40)], [(0.65, 40), (1, 0)]],
    "pair": [[(1, 0), (1, 4)], [(1, 5), (1, 0)]],
}


def seconds(start, end, rate=RATE):
    return np.s_[..., round(start * rate) : round(end * rate)]


@cache
def images(layout):
    """(talkers, microphones, samples). Every second a talker takes one of three poses, whose echoes differ in part."""
    rng, voices, size = np.random.default_rng(0), demo("three_talkers")[:2, 0], 20 * RATE
    speaking = [one[np.convolve(one**2, np.ones(800), "same") > 40 * one.var()] for one in voices]
    talk, found = np.zeros((2, size)), np.zeros((2, 2, size))
    for who, start, end in TURNS:
        words = np.resize(np.roll(speaking[who], round(start * 9000)), round((end - start) * RATE))
        talk[who][seconds(start, end)] = (0.05 if end - start > 1 else 0.01) * words / words.std()
    decay = 0.012 * np.exp(-np.arange(2400) / 500)
    for who, paths in enumerate(LAYOUTS[layout]):
        echo = rng.standard_normal((2, 2400))
        for pose_number in range(3):
            response = (echo + 0.4 * rng.standard_normal((2, 2400))) * decay
            for mic, (gain, delay) in enumerate(paths):
                response[mic, :delay], response[mic, delay] = 0, gain
            share = np.interp(np.arange(size) / RATE, np.arange(21), np.arange(21) % 3 == pose_number)
            found[who] += fftconvolve((talk[who] * share)[None], response, axes=1)[:, :size]
    return found


def recorded(sources):
    return sources.sum(axis=0) + NOISE * np.random.default_rng(1).standard_normal(sources.shape[1:])


@cache
def fitted(layout):
    """In the order of the talkers."""
    result = cilrma.separate(recorded(images(layout)), RATE, QUICK, curves=False)
    return result.reordered(np.abs(images(layout)[[0, 1], result.mics] @ result.sources.T).argmax(axis=1).tolist())


def gains(layout, result):
    truth, heard = images(layout)[[0, 1], result.mics], result.mixture.to_array()[list(result.mics)]
    return np.array([agreement(truth[n], result.sources[n]) - agreement(truth[n], heard[n]) for n in (0, 1)])


@pytest.mark.parametrize(("layout", "mics"), [("lavaliers", (0, 1)), ("table", (0, 1)), ("pair", (0, 0))])
def test_the_layout_is_found_and_the_turns_beat_the_linear_filter(layout, mics):
    result = fitted(layout)
    assert result.mics == mics and gains(layout, result).min() > 18
    assert (gains(layout, result) > gains(layout, result.with_polish(0)) + 5).all()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_who_is_alone_has_their_microphone_and_the_other_has_room_tone(layout):
    result = fitted(layout)
    mixture = result.mixture.to_array()
    for who, span in ((0, seconds(1.2, 3)), (1, seconds(5, 6.8)), (0, seconds(8, 11))):
        assert agreement(mixture[result.mics[who]][span], result.sources[who][span]) > 120
    # From the first's turn, through the margins of the overlap at its end, the second's track has no hole.
    levels = 20 * np.log10(result.sources[1][seconds(0, 4)].reshape(40, -1).std(axis=1) / NOISE)
    assert levels.min() > -5 and levels[:30].max() < 1.5


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_turns_are_the_true_ones(layout):
    found = fitted(layout).turns
    assert [who for who, *_ in found] == [who for who, *_ in TURNS]
    assert np.array(found)[:, 1:] == pytest.approx(np.array(TURNS)[:, 1:], abs=0.45)


def test_a_soft_word_under_a_loud_talker_is_kept():
    span = seconds(11.5, 11.9)
    assert agreement(images("lavaliers")[1, 1][span], fitted("lavaliers").sources[1][span]) > 7


@pytest.mark.parametrize(("layout", "other"), [("table", "array"), ("pair", "close")])
def test_the_other_layout_needs_no_fit(layout, other):
    moved = fitted(layout).with_layout(other)
    assert moved.separator.layout == other and len(set(moved.mics)) == (2 if other == "close" else 1)
    assert gains(layout, moved).min() > 16
    assert agreement(fitted(layout).sources, moved.with_layout(fitted(layout).separator.layout).sources) > 120


@pytest.mark.parametrize("layout", ["lavaliers", "pair"])
def test_it_streams_and_is_stored(layout, tmp_path):
    result = fitted(layout)
    cuts = [0, *sorted(np.random.default_rng(0).integers(result.audio.n_samples, size=6)), result.audio.n_samples]
    assert agreement(result.sources, np.hstack([result.audio.read(*pair) for pair in pairwise(cuts)])) > 80
    workspace.save(tmp_path / "a.cilrma", workspace.Workspace(Recording("", result.mixture), (Run(1, "", result),)))
    loaded = workspace.load(tmp_path / "a.cilrma").runs[0].result
    assert loaded.turns == result.turns and agreement(result.sources, loaded.sources) > 80


def test_the_strength_leads_from_the_linear_tracks_to_the_full_result():
    result = fitted("lavaliers")
    none, half = result.with_polish(0).sources, result.with_polish(0.5).sources
    assert agreement(none, result.separator.linear.sources(result.mixture).to_array()) > 100
    assert agreement((none + result.sources) / 2, half) > 45  # the polish of the overlaps is softer too


def test_gains_rate_and_the_order_of_the_channels_make_no_difference():
    mixture = soxr.resample((recorded(images("table"))[::-1] * [[8], [-0.5]]).T, RATE, 48_000).T
    result = cilrma.separate(mixture, 48_000, QUICK, curves=False)
    tracks = soxr.resample((result.sources / [[8], [-0.5]])[::-1].T, 48_000, RATE).T
    truth, usual = (
        soxr.resample(soxr.resample(one.T, RATE, 48_000), 48_000, RATE).T  # which loses the top of the band
        for one in (images("table")[[0, 1], [0, 1]], fitted("table").sources)
    )
    assert agreement(truth, tracks) > agreement(truth, usual) - 1.5


@pytest.mark.parametrize("layout", LAYOUTS)
def test_poses_and_echo_are_no_talkers(layout):
    alone = ArrayAudio(recorded(images(layout)[:1]).astype(np.float32), RATE)
    assert find_talkers(alone, None, unwatched, is_spread=False).count == 1


def test_a_lone_talker_gets_their_microphone():
    mixture = recorded(images("pair")[:1])[seconds(0, 14)]
    result = cilrma.separate(mixture, RATE, QUICK, curves=False)
    assert len(result.sources) == 1 and agreement(mixture[0], result.sources[0]) > 120


def test_a_remix_tells_the_true_gain():
    result = fitted("lavaliers")
    problem, stft = pose(result.mixture, QUICK, unwatched), turn_stft(RATE)
    alone = Gates.of(result.turns, 2, 20).alone(stft.frame_seconds(np.arange(stft.n_frames(20 * RATE))))
    remix, linear = Remix.of(ArrayAudio(problem.fitted, RATE), stft, alone), result.with_polish(0)
    assert 0 < remix.is_used.sum() < 0.4 * alone.sum()
    true_gain = gains("lavaliers", linear).mean()
    assert -remix.error_db(linear.separator.linear, unwatched) == pytest.approx(true_gain, abs=2.5)


def test_the_guided_filter_wins_where_people_sway():
    separator = fitted("table").separator
    while not isinstance(separator, GuidedWiener):
        separator = separator.inner
    mixture = fitted("table").mixture
    parts = replace(separator, hints=None).images(mixture).to_array().reshape(2, 2, -1)
    assert agreement(mixture.to_array(), parts.sum(axis=0)) > 50


def test_the_wiener_kernel_agrees_with_numpy():
    rng, (I, J, D, N) = np.random.default_rng(0), (40, 5, 4, 3)
    X, roots = (rng.standard_normal(shape) + 1j * rng.standard_normal(shape) for shape in ((D, J, I), (I, N, D, D)))
    v, R = rng.random((N, J, I)) + 0.1, roots @ roots.conj().mT
    x, u, ratio = lanes.zeros(2, J, 2 * D), lanes.zeros(2, J, 2 * D), lanes.zeros(N, 2, J)
    spectra.pack(X.astype(np.complex64), x, 0)
    tiled = lanes.to_tiles(R.view(float).reshape(I, 1, -1).transpose(1, 2, 0)).reshape(2, N, D, D, 2, -1)
    wiener.solve(x, lanes.to_tiles(v), tiled, lanes.zeros(D, D, 2), u, ratio, 0, 2)
    inverse = np.linalg.inv(np.einsum("nji,inab->jiab", v, R))
    true, found = np.einsum("jiab,bji->aji", inverse, X), lanes.from_tiles(u.transpose(2, 0, 1, 3), I)
    seen, expected = np.einsum("aji,inab,bji->nji", true.conj(), R, true), np.einsum("jiab,inba->nji", inverse, R)
    assert agreement(true, found[::2] + 1j * found[1::2]) > 100
    assert agreement((seen / expected).real, lanes.from_tiles(ratio, I)) > 100


def test_room_tone_has_the_noise_and_nothing_of_the_voice():
    voice = images("pair")[0, :1]
    noise = np.convolve(np.random.default_rng(0).standard_normal(voice.shape[1]), [NOISE] * 4, "same")
    floors = noise_floors(np.float32(voice + noise), RATE)
    for tone in (RoomTone(ArrayAudio(voice + noise, RATE), floors), Filled(ArrayAudio(0 * voice, RATE), floors)):
        heard = tone.to_array()[0][seconds(8, 12)]
        spectra_db = [
            10 * np.log10(np.square(np.abs(np.fft.rfft(one.reshape(-1, 32)))).mean(axis=0)) for one in (heard, noise)
        ]
        assert spectra_db[0] == pytest.approx(spectra_db[1] - 1.5, abs=2.5)
        assert abs(np.corrcoef(heard, voice[0][seconds(8, 12)])[0, 1]) < 0.03


def test_gates_have_margins_and_give_a_pause_to_the_nearest_turn():
    gates = Gates.of(((0, 1, 2), (1, 4, 5)), 2, 6)
    assert gates.is_open[:, gates.steps(np.array([0, 2.8, 3.3, 6]))].tolist() == [[1, 1, 0, 0], [0, 0, 1, 1]]
    gates = Gates.of(((0, 0, 2), (1, 2, 5)), 2, 6)
    assert gates.alone(np.array([1.7, 1.95, 2.2, 2.4])).tolist() == [[1, 0, 0, 0], [0, 0, 0, 1]]


@needs_corpus
@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("one_at_a_kinect", 1),
        ("one_in_a_meeting_room", 1),
        ("one_in_noise", 1),
        ("one_in_noise_2", 1),
        ("two_at_once", 2),
    ],
)
def test_real_people_are_counted(name, count):
    result = cilrma.fit(
        cilrma.open_recording(corpus.CORPUS / "live/people" / f"{name}.flac").audio, Settings(method="auto")
    )
    assert len(result.mics) == count


@needs_corpus
@pytest.mark.parametrize(("name", "least"), [("real-seated", 15), ("real-walking", 9), ("table-mics", 17)])
def test_real_and_swaying_talkers_gain(name, least):
    made = corpus.scene(name)
    result = cilrma.separate(made.mixture, RATE, Settings(method="auto"), curves=False)
    assert result.mics == made.mics and corpus.people().plain_gains(made, result.sources).min() > least


@needs_corpus
def test_a_change_of_talker_is_no_drift():
    assert not pose(ArrayAudio(corpus.scene("panel-12").mixture, RATE), QUICK, unwatched).wiring.clocks

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
import soxr
from scipy.signal import butter, sosfilt

import cilrma
from benchmarks import corpus
from cilrma import InputError, Settings
from cilrma.audio.signal import ArrayAudio
from cilrma.audio.stft import Stft
from cilrma.basics.progress import unwatched
from cilrma.retired import attempts, search
from cilrma.retired.bass import reclaimed
from cilrma.retired.gathering import gathered
from cilrma.separation.alignment import by_harmonics
from cilrma.separation.analysis.counting import source_tracks
from cilrma.separation.auto import linear_fits
from cilrma.separation.auto.job import unseen
from cilrma.separation.auto.seams import mended
from cilrma.separation.filters.separator import Filtered
from cilrma.separation.problem import pose
from cilrma.separation.run.history import History
from cilrma_assets import demo_path
from tests import oracle_auto
from tests.signals import RATE, agreement, bursts, demo, needs_corpus

AUTO = Settings(method="auto")
QUICK = replace(AUTO, n_iter=30)
PODCAST = demo("podcast")
OWN = PODCAST[range(3), range(3)]


def fit(mixture, settings=QUICK, rate=RATE, **options):
    return cilrma.fit(ArrayAudio(mixture, rate), settings, **{"curves": False} | options)


def hiss(shape, level=1e-4):
    return level * np.random.default_rng(0).standard_normal(shape)


def each_agreement(truth, tracks):
    return np.array([agreement(*pair) for pair in zip(truth, tracks, strict=True)])


@cache
def fitted(name):
    images = demo(name)
    return fit(images.sum(axis=0) + hiss(images.shape[1:]), curves=True)


def one_filter(mixture, settings=QUICK):
    """The snapshots of a linear fit by itself, with no turns and no rivals."""
    return list(
        search.run(pose(ArrayAudio(mixture, RATE), settings, unwatched), settings, curves=True, progress=unwatched)
    )


def test_close_microphones_agree_with_the_oracle():
    mixture = fitted("podcast").mixture
    *steps, last = one_filter(mixture.to_array())
    windows = [one.stft.length for one in steps[::2]]
    linear, polished = oracle_auto.close(mixture.to_array(), windows)
    assert windows == [4096, 8192, 16_384, 32_768]
    assert agreement(linear, last.separator.linear.sources(mixture).to_array()) > 70
    assert agreement(polished, last.sources) > 70 > agreement(linear, polished)


def test_a_pair_agrees_with_the_oracle():
    mixture = demo().sum(axis=0)
    snapshots = one_filter(mixture)
    last = snapshots[-1].separator
    windows = [one.stft.length for one in snapshots[31:-1:2]]
    start = mended(snapshots[30].separator, np.float32(mixture * last.wiring.gains[0]))
    linear, polished = oracle_auto.distant(mixture, start.matrices, windows)
    assert len(windows) > 1
    assert agreement(linear[list(last.tracks)], last.linear.sources(snapshots[-1].mixture).to_array()) > 60
    assert agreement(polished[list(last.tracks)], snapshots[-1].sources) > 60 > agreement(linear, polished) + 20


def test_the_released_run_still_separates():
    problem = pose(ArrayAudio(PODCAST[[0, 2]].sum(axis=0) + hiss(OWN.shape), RATE), QUICK, unwatched)
    *_, last = attempts.run(problem, QUICK, curves=False, progress=unwatched)
    assert last.separator.mics == (0, 2) and each_agreement(OWN[[0, 2]], last.sources).min() > 30


def test_players_who_all_sound_keep_every_microphone():
    """The third has no player, but nothing proves that, and it must not spoil the others."""
    images = np.array([sum(np.roll(one, 3 * RATE * n, axis=1) for n in range(5)) for one in PODCAST[:2]])
    mixture = images.sum(axis=0) + hiss(OWN.shape)
    result = fit(mixture)
    assert result.mics == (0, 1, 2) and "Channel 3 has little that the others lack" in result.notes[-1]
    assert agreement(mixture[2], result.sources[2]) > 60
    without_it = each_agreement(images[[0, 1], [0, 1]], fit(mixture[:2]).sources)
    assert (each_agreement(images[[0, 1], [0, 1]], result.sources[:2]) > without_it - 0.5).all()


@pytest.mark.parametrize("rate", [16_000, 44_100, 48_000])
def test_close_tracks_keep_order_level_and_timing_at_any_gains(rate):
    gains = np.array([[1], [10], [-0.3]])
    mixture, truth = (gains * soxr.resample(one.T, RATE, rate).T for one in (PODCAST.sum(axis=0), OWN))
    result = fit(mixture + gains * hiss(mixture.shape, 1e-5), rate=rate)
    assert (result.mics, result.background) == ((0, 1, 2), None)
    assert result.choice.startswith("3 close microphones; each track keeps its own.")
    assert each_agreement(truth, result.sources).min() > 35


def test_a_microphone_without_a_source_gets_no_track():
    result = fit(PODCAST[[0, 2]].sum(axis=0) + hiss(OWN.shape))
    assert result.mics == (0, 2) and "Channel 2 has no source of its own" in result.notes[-1]
    assert each_agreement(OWN[[0, 2]], result.sources).min() > 30


@pytest.mark.parametrize("bleed", [0, 3e-3])
def test_clean_tracks_are_not_harmed(bleed):
    mixture = OWN + bleed * (PODCAST.sum(axis=0) - OWN) + hiss(OWN.shape, 1e-5)
    assert (each_agreement(OWN, fit(mixture).sources) > each_agreement(OWN, mixture) - 0.2).all()


def test_a_distant_close_microphone_is_not_moved_in_time():
    images = PODCAST[:2, :2].copy()
    images[0, 1], images[1, 0] = np.roll(images[0, 0], 300) / 3, 0
    result = fit(images.sum(axis=0) + hiss(images.shape[1:], 1e-5))
    assert result.separator.wiring.delays == (0, 0) and not any("aligned" in note for note in result.notes)
    assert agreement(images[1, 1], result.sources[1]) > 35


def test_an_array_gives_its_talkers_loudest_first_and_a_background():
    images = demo("array")
    mixture = cilrma.read(demo_path("array"))[0] - 0.5 * images[0]
    result = cilrma.separate(mixture, RATE, QUICK)
    scores = cilrma.evaluate(result.sources, images[:, 0], mixture[0])
    assert (scores.order, result.mics) == ([1, 0], (0, 0)) and scores.mean("sdr_improvement") > 16
    assert "2 sources found" in result.choice
    voices = images[:, 0] * [[0.5], [1]]
    assert (
        np.abs(voices @ result.background / np.square(voices).sum(axis=1)).max() < 0.05
    )  # it holds next to none of them
    assert np.std(result.background) < 0.5 * np.std(mixture[0])


def test_the_user_overrules_count_and_layout():
    mixture = PODCAST.sum(axis=0)[:, : 8 * RATE]
    assert fit(mixture, replace(QUICK, layout="array", n_sources=2, ref_mic=1, n_iter=5)).mics == (1, 1)
    assert fit(demo().sum(axis=0), replace(QUICK, layout="close")).mics == (0, 1)
    with pytest.raises(InputError, match="layout"):
        Settings(layout="ring")


@pytest.mark.parametrize("name", ["podcast", "array"])
def test_pieces_join_as_if_filtered_at_once(name):
    audio = fitted(name).audio
    cuts = [0, *sorted(np.random.default_rng(0).integers(audio.n_samples, size=5)), audio.n_samples]
    assert agreement(audio.read(0, audio.n_samples), np.hstack([audio.read(*pair) for pair in pairwise(cuts)])) > 110


def test_another_polish_needs_no_new_fit_and_none_is_linear():
    result = fitted("podcast")
    again = fit(result.mixture.to_array(), replace(QUICK, polish=2))
    np.testing.assert_array_equal(result.with_polish(2).sources, again.sources)
    linear, parts = result.with_polish(0).separator, [*PODCAST[:2], PODCAST[0] + PODCAST[1]]
    one, other, both = (linear.sources(ArrayAudio(part, RATE)).to_array() for part in parts)
    assert agreement(both, one + other) > 100


@pytest.mark.parametrize("name", ["podcast", "array"])
def test_tracks_at_all_microphones_keep_their_image(name):
    result, images = fitted(name), demo(name)
    order = cilrma.evaluate(result.sources, images[range(len(images)), result.mics]).order
    found = result.separator.images(result.mixture).to_array().reshape(images.shape)
    assert agreement(images, found[order]) > 14


def test_the_curves_have_a_value_per_snapshot_and_the_history_follows_the_tracks():
    mixture, history = demo("array").sum(axis=0)[:, : 6 * RATE], History()
    for snapshot in (snapshots := list(cilrma.iterate(mixture + hiss(mixture.shape), RATE, QUICK))):
        history.add(snapshot)
    assert [one.iteration for one in snapshots] == list(range(len(snapshots)))
    assert np.isfinite([(one.cost, one.inconsistency) for one in snapshots]).all()
    assert agreement(snapshots[-1].sources, history.nearest(30).sources) > 8
    assert len(fitted("array").cost) == len(fitted("array").inconsistency) == fitted("array").iterations + 1


def test_a_source_that_is_split_by_band_is_joined():
    result = fitted("array")
    picked = one_filter(result.mixture.to_array())[-1].separator
    whole, (talker, _) = picked.inner.linear, picked.tracks
    pair, split = [talker, min({0, 1, 2, 3} - set(picked.tracks))], whole.matrices.copy()
    split[len(split) // 5 :, pair] = split[len(split) // 5 :, pair[::-1]]
    inputs = (result.mixture.to_array() * whole.wiring.gains[0]).astype(np.float32)
    tracks = gathered(replace(whole, matrices=split), inputs).sources(result.mixture).to_array()
    assert max(agreement(whole.sources(result.mixture).to_array()[talker], tracks[n]) for n in pair) > 20


def after_reclaiming(tracks, rate=RATE):
    """`tracks` go in as the outputs of a filter that does nothing."""
    stft = Stft.design(rate, "hann", 512, 1 / 4)
    identity = np.tile(np.eye(len(tracks), dtype=np.complex64), (stft.n_bins, 1, 1))
    separator = reclaimed(replace(fitted("array").separator.linear, stft=stft, matrices=identity), np.float32(tracks))
    return Filtered(ArrayAudio(tracks, rate), stft, separator.matrices).to_array()


@pytest.mark.parametrize(
    ("name", "talker", "rate"), [("array", 0, RATE), ("array", 1, 44_100), ("two_talkers", 0, 8000)]
)
def test_a_voice_gets_most_of_a_stray_harmonic_back_from_the_background(name, talker, rate):
    voices = soxr.resample(demo(name)[:, 0].T, RATE, rate).T
    spectrum, hertz = np.fft.rfft(voices[talker]), np.fft.rfftfreq(voices.shape[1], 1 / rate)
    loudest = hertz[np.abs(spectrum * (hertz < 300)).argmax()]
    stray = np.fft.irfft(spectrum * (abs(hertz - loudest) < 20), voices.shape[1])
    tracks = np.vstack([voices, stray + hiss(stray.shape)])
    tracks[talker] -= stray
    after = after_reclaiming(tracks, rate)
    assert agreement(voices[talker], after[talker]) > agreement(voices[talker], tracks[talker]) + 3
    assert agreement(voices[1 - talker], after[1 - talker]) > 40


@pytest.mark.parametrize("seed", range(3))
def test_loud_rumble_stays_in_the_background(seed):
    voices = demo("array")[:, 0]
    rumble = sosfilt(
        butter(4, 200, fs=RATE, output="sos"), np.random.default_rng(seed).standard_normal(voices.shape[1])
    )
    assert agreement(voices, after_reclaiming(np.vstack([voices, rumble * voices.std() / rumble.std()]))[:2]) > 40


def test_a_bass_and_music_without_pauses_count_but_echo_and_hiss_do_not():
    voice, guitar = demo("voice_and_guitar")[:, 0]
    bass = sosfilt(butter(8, 300, fs=RATE, output="sos"), guitar)
    dense = sum(np.roll(guitar, 3001 * n) for n in range(8)) / 3
    for other, count in (
        (bass * voice.std() / bass.std(), 2),
        (dense, 2),
        (0.1 * np.roll(voice, 800), 1),
        (0 * voice, 1),
    ):
        tracks = np.array([voice, other]) + hiss((2, len(voice)))
        assert len(source_tracks(tracks.astype(np.float32), RATE)) == count


def test_a_long_recording_is_also_fitted_where_a_rare_voice_speaks():
    rate, images = 4000, bursts(2, 2, 400 * 4000)
    images[0, 1] *= 0.1
    images[1, 0] *= 0.1
    images[1, :, : 123 * rate] = images[1, :, 131 * rate :] = 0
    result = fit(images.sum(axis=0) + hiss(images.shape[1:], 1e-5), replace(QUICK, window_ms=256), rate)
    assert result.mics == (0, 1) and agreement(images[1, 1], result.sources[1]) > 20


def test_the_default_method_names_auto_for_close_microphones():
    assert "--method auto" in fit(PODCAST.sum(axis=0), Settings(n_iter=1)).notes[-1]
    assert not fit(demo().sum(axis=0), Settings(n_iter=1)).notes


@needs_corpus
@pytest.mark.parametrize(("name", "variant", "least"), [("drums", 0, 1), ("shy-guest", 1, 28), ("short-clip", 0, 16)])
def test_every_source_of_a_scene_gains(name, variant, least):
    made = corpus.scene(name, variant)
    result = fit(made.mixture, AUTO)
    assert result.mics == made.mics and not any(result.separator.wiring.delays)
    assert corpus.scenes().gains(made, result.sources).min() > least


@needs_corpus
def test_live_speech_over_music_gives_two_tracks():
    mixture, rate = cilrma.read(sorted((corpus.CORPUS / "live" / "speech_and_music").glob("mic*")))
    assert len(fit(mixture, AUTO, rate).sources) == 2


@pytest.mark.parametrize(("name", "seams_hz"), [("two_talkers", ()), ("two_talkers", (1500, 4000)), ("array", (2000,))])
def test_tracks_that_have_each_others_treble_get_their_own_back(name, seams_hz):
    separator = fitted(name).separator.inner
    right, (n, m), mixture = separator.inner.linear, separator.tracks[:2], fitted(name).mixture
    matrices = right.matrices.copy()
    for at in (round(hertz / right.stft.bin_hz) for hertz in seams_hz):
        matrices[at:, [n, m]] = matrices[at:, [m, n]]
    inputs = (mixture.to_array() * np.array(right.wiring.gains)[:, None]).astype(np.float32)
    is_wrong = (mended(replace(right, matrices=matrices), inputs).matrices != right.matrices).any(axis=(1, 2))
    assert is_wrong.sum() * right.stft.bin_hz <= 50 * len(seams_hz)


@pytest.mark.parametrize("band_hz", [(0, 0), (150, 230), (200, 330)])
def test_a_block_of_the_bass_goes_to_the_voice_whose_harmonics_it_has(band_hz):
    """Both voices are equally loud throughout, so only their pitch tells."""
    rng, seconds = np.random.default_rng(0), np.arange(12 * RATE) / RATE
    pitches = [np.interp(seconds, np.arange(31) * 0.4, rng.uniform(150, 260, 31)) for _ in range(2)]
    voices = [sum(np.sin(2 * np.pi * k * np.cumsum(one) / RATE) / k for k in range(1, 9)) for one in pitches]
    stft = Stft.design(RATE, "hann", by_harmonics.WINDOW_MS, 1 / 4)
    P, hertz = np.abs(stft.analyse(np.float32(voices))) ** 2, np.arange(stft.n_bins) * stft.bin_hz
    is_swapped = (hertz >= band_hz[0]) & (hertz < band_hz[1])
    P[..., is_swapped] = P[::-1][..., is_swapped]
    order = by_harmonics.find_bass_order(P, stft.bin_hz, np.ones(2, bool))
    energy = P.sum(axis=(0, 1))
    assert energy[order[:, 0] != is_swapped].sum() <= 0.2 * energy[is_swapped].sum()  # its edges are not sharp


def test_the_order_of_the_channels_does_not_change_a_blind_fit():
    mixture, settings = demo("three_talkers").sum(axis=0)[:, : 4 * RATE], Settings(method="auto", n_iter=10)

    def tracks(order):
        problem = pose(ArrayAudio(mixture[order], RATE), replace(settings, ref_mic=order.index(0)), unwatched)
        return unseen(linear_fits.blind(problem, settings, False, unwatched, is_sparse=True)).tracks

    assert agreement(tracks([0, 1, 2]), tracks([2, 1, 0])) > 40

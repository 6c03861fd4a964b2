"""Recordings as people bring them, all made from one synthetic demo."""

from functools import cache

import numpy as np
import pytest
import soxr
from scipy.signal import butter, sosfiltfilt

import cilrma
from cilrma import InputError, InputWarning, Settings
from cilrma.audio.checking import check
from cilrma.audio.signal import ArrayAudio
from cilrma.separation.demixing.estimate import Estimate
from tests.signals import RATE, agreement, bursts, demo, gain, write

SETTINGS = Settings(window_ms=256, n_iter=50)
IMAGES = demo()
CLEAN = IMAGES.sum(axis=0)
LENGTH = CLEAN.shape[1]


def noise(level, shape=LENGTH):
    return level * np.random.default_rng(0).standard_normal(shape)


def gap(at, filling):
    kept = np.r_[:at, at + filling.shape[1] : LENGTH + filling.shape[1]]
    return np.hstack([CLEAN[:, :at], filling, CLEAN[:, at:]]), lambda sources: sources[:, kept]


def delayed(samples):
    """Channel 2 started `samples` earlier, so all that it hears comes that much later in the file."""
    first, second = max(-samples, 0), max(samples, 0)
    mixture = np.array([np.pad(CLEAN[0], (first, second)), np.pad(CLEAN[1], (second, first))])
    return mixture, lambda sources: sources[:, first : first + LENGTH]


def same(sources):
    return sources


# name → the damaged mixture, how to get back to the clean one's time axis, and a word that the notes must have
DAMAGE = {
    "silence at the start": (*gap(0, np.zeros((2, 80_123))), None),
    "silence in the middle": (*gap(70_001, np.zeros((2, 80_123))), None),
    "silence at the end": (*gap(LENGTH, np.zeros((2, 80_123))), None),
    "dither at the start": (*gap(0, noise(1e-5, (2, 160_000))), None),
    "80 dB too low": (CLEAN * 1e-4, same, None),
    "integer scale": (np.round(CLEAN * 32768).astype(np.int16), same, None),
    "DC offset": (CLEAN + np.array([[0.2], [-0.1]]), same, "DC offset"),
    "weak channel": (CLEAN * [[1], [1e-3]], same, "60 dB weaker"),
    "weak reference": (CLEAN * [[1e-2], [1]], same, "40 dB weaker"),
    "inverted channel": (CLEAN * [[1], [-1]], same, None),
    "dead channel": (np.insert(CLEAN, 1, 0, axis=0), same, "Channel 2 is dead"),
    "dead reference": (np.insert(CLEAN, 0, 0, axis=0), same, "microphone 2"),
    "channel of hiss": (np.vstack([CLEAN, noise(1e-4)]), same, "Channel 3 is dead"),
    "duplicated channel": (np.vstack([CLEAN, -0.5 * CLEAN[0]]), same, "duplicate of channel 1"),
    "30 ms late": (*delayed(480), "30 ms behind"),
    "3 s early": (*delayed(-48_000), "3000 ms ahead"),
}


@cache
def clean_gain():
    return gain(cilrma.separate(CLEAN, RATE, SETTINGS).sources, IMAGES)


def fit(mixture, settings=SETTINGS, rate=RATE):
    return cilrma.fit(cilrma.audio.signal.as_audio(mixture, rate), settings, curves=False)


@pytest.mark.parametrize("name", DAMAGE)
def test_damage_costs_under_3_db_and_is_named(name):
    mixture, restore, word = DAMAGE[name]
    result = fit(mixture)
    assert gain(restore(result.sources), IMAGES) > clean_gain() - 3 > 9
    assert word in " ".join(result.notes) if word else not result.notes


def telephone(samples):
    return sosfiltfilt(butter(12, (300, 3400), "bandpass", fs=RATE, output="sos"), samples)


def test_telephone_bandwidth():
    assert gain(fit(telephone(CLEAN)).sources, telephone(IMAGES)) > clean_gain() - 3


@pytest.mark.parametrize("hiss", [0, 1e-4])
def test_narrow_material_at_48_khz(hiss):
    wide = soxr.resample(CLEAN.T, RATE, 48_000).T
    wide = wide + noise(hiss, wide.shape)
    counted = Estimate(wide.astype(np.float32), SETTINGS.stft(48_000), 2, 0, skips_empty_bins=True).counted
    assert counted.mean() == pytest.approx(1 / 3, abs=0.02) and counted[: len(counted) // 4].all()
    assert gain(soxr.resample(fit(wide, rate=48_000).sources.T, 48_000, RATE).T, IMAGES) > clean_gain() - 1


def test_mp3(tmp_path):
    mixture, _ = cilrma.read(
        write(tmp_path / "a.mp3", CLEAN, subtype=None, compression_level=0, bitrate_mode="CONSTANT")
    )
    assert gain(fit(mixture, Settings()).sources, IMAGES) > gain(fit(CLEAN, Settings()).sources, IMAGES) - 3


def hard_cases():
    short = CLEAN[:, 16_000:48_000]
    spectrum = np.fft.rfft(short)
    spectrum[:, 3000:] = 0
    time = np.arange(32_000) / RATE
    tones = np.sin(2 * np.pi * np.array([[500], [1250]]) * time)
    clicks = np.zeros((2, 32_000))
    clicks[0, ::4000] = clicks[1, 7::3000] = 1
    return {
        "gated": short * (time % 0.5 < 0.1),
        "brick wall": np.fft.irfft(spectrum),
        "two pure tones": np.array([[1, 0.5], [0.4, 1]]) @ tones,
        "clicks": clicks,
        "one source, delayed": np.array([short[0], np.roll(short[0], 3)]),
        "taking turns": short * [time < 1, time >= 1],
        "three mics, one tone": np.array([np.sin(3000 * time + phase) for phase in (0, 1, 2)])
        + noise(0.01, (3, 32_000)),
    }


@pytest.mark.parametrize("method", cilrma.METHODS)
@pytest.mark.parametrize("name", hard_cases())
def test_every_method_stays_finite_and_adds_up(method, name):
    mixture = hard_cases()[name]
    result = cilrma.fit(ArrayAudio(mixture, RATE), Settings(method=method, window_ms=64, n_iter=150))
    assert np.isfinite([result.cost, result.inconsistency]).all()
    if result.background is None:  # close microphones, which have no bleed here
        assert agreement(mixture, result.sources) > 50
    elif len(result.sources) == len(mixture):
        assert agreement(mixture[0], result.sources.sum(axis=0)) > 50
    else:
        assert 0.1 < result.sources.std() / mixture[0].std() < 2


def test_a_steady_beat_is_not_taken_for_a_delay():
    rng = np.random.default_rng(0)
    hits = rng.standard_normal((2, 4000)) * np.exp(-np.arange(4000) / 40)
    is_played = rng.random((2, 20)) < 0.7
    drums = np.tile(np.pad(hits, ((0, 0), (0, 4000))), 20) * (is_played * rng.uniform(0.3, 1, (2, 20))).repeat(8000, 1)
    drums[1] = np.roll(drums[1], 4000)
    assert check(ArrayAudio(drums + 1e-4 * rng.standard_normal(drums.shape), RATE)).wiring.delays == (0, 0)


def test_the_delay_of_a_wide_array_is_left_alone():
    assert check(ArrayAudio(delayed(100)[0], RATE)).wiring.delays == (0, 0)


def test_channels_that_overlap_in_part_still_add_up():
    mixture = np.array([CLEAN[0], np.r_[np.zeros(20_000), CLEAN[1, :-20_000]]])
    result = fit(mixture)
    assert agreement(CLEAN[0], result.sources.sum(axis=0)) > 80
    assert gain(result.sources[:, :-24_000], IMAGES[..., :-24_000]) > clean_gain() - 3


def with_value(value):
    mixture = CLEAN.copy()
    mixture[1, 32_000] = value
    return mixture


@pytest.mark.parametrize(
    ("mixture", "settings", "words"),
    [
        (CLEAN[0], {}, "mono.*two or more channels"),
        (CLEAN[[0, 0]], {}, "identical.*different places"),
        (np.round(CLEAN[[0, 0]] * [[32768], [-9000]]), {}, "multiple"),
        (CLEAN * [[1], [0]], {}, "Channel 2 is dead"),
        (0 * CLEAN, {}, "silence"),
        (0 * CLEAN + 0.3, {}, "silence"),
        (with_value(np.nan), {}, "Channel 2 has NaN.*0:02.0"),
        (with_value(-np.inf), {}, "infinite"),
        (CLEAN[:, 8000:13_000], {}, "too short.*window of 256 ms"),
        (CLEAN[:, 8000:8010], {}, "too short"),
        (CLEAN.T, {}, r"\(samples, channels\).*Transpose"),
        (CLEAN[None], {}, "shape"),
        (CLEAN * 1j, {}, "real"),
        (CLEAN[:, :0], {}, "shape"),
        ([[1, 2], [3]], {}, "differ in length"),
        (CLEAN, {"n_sources": 3}, "3 sources.*2 usable"),
        (CLEAN[[0, 1, 1]], {"n_sources": 3}, "2 usable.*duplicate"),
        (CLEAN, {"ref_mic": 2}, "reference microphone"),
        (bursts(17).sum(axis=0), {}, "Set the number of sources"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(mixture, settings, words):
    with pytest.raises(InputError, match=words):
        cilrma.iterate(mixture, RATE, Settings(**settings))


@pytest.mark.parametrize("rate", [0, -8000, 44_100.5, float("nan"), float("inf"), "16000", 10**7])
def test_impossible_rates_are_refused(rate):
    with pytest.raises(InputError, match="sample rate"):
        cilrma.separate(CLEAN, rate)


def test_clipping_gets_a_warning():
    with pytest.warns(InputWarning, match="clipped"):
        cilrma.separate(np.clip(CLEAN * 6, -1, 1), RATE, Settings(n_iter=1))

"""`auto` at high sample rates, where it learns from the lows and then climbs."""

from functools import cache

import numpy as np
import pytest
import scipy.fft
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt

import cilrma
from cilrma import Settings
from cilrma.audio.signal import ArrayAudio
from cilrma.separation.demixing.low_band import LowBand
from cilrma.separation.problem import pose
from tests.signals import agreement

QUICK = Settings(method="auto", n_iter=30, window_ms=128)


@cache
def images(rate, n_mics=2, second_top_hz=None):
    """(sources, microphones, samples): two noises that come and go, each a little later at each microphone."""
    rng, n_samples = np.random.default_rng(1), 5 * rate + 1
    levels = np.maximum(gaussian_filter1d(rng.standard_normal((2, 500)), 4), 0.003).repeat(rate // 100 + 1, axis=1)
    dry = sosfilt(butter(1, 1000, fs=rate, output="sos"), rng.standard_normal((2, n_samples))) * levels[:, :n_samples]
    if second_top_hz:
        dry[1] = sosfilt(butter(12, second_top_hz, fs=rate, output="sos"), dry[1])
    gains = 1 + 0.15 * np.outer([1, -1], range(n_mics))
    return np.array([[gains[n, m] * np.roll(dry[n], (1 - 2 * n) * 7 * m) for m in range(n_mics)] for n in range(2)])


def heard(sources):
    return sources.sum(axis=0) + 1e-5 * np.random.default_rng(0).standard_normal(sources.shape[1:])


def highs(signals, rate):
    return np.ascontiguousarray(scipy.fft.rfft(signals)[..., 9000 * signals.shape[-1] // rate :]).view(float)


@pytest.mark.parametrize(
    ("rate", "n_mics", "second_top_hz"), [(48_000, 2, None), (44_100, 3, None), (48_000, 2, 5000), (32_000, 2, None)]
)
def test_the_highs_go_to_the_source_whose_lows_they_belong_to(rate, n_mics, second_top_hz):
    sources = images(rate, n_mics, second_top_hz)
    truth, result = sources[:, 0], cilrma.separate(heard(sources), rate, QUICK, curves=False)
    tracks = result.sources[np.abs(truth @ result.sources.T).argmax(axis=1)]
    assert result.sources.shape == truth.shape and result.separator.stft.rate == rate
    assert agreement(truth, tracks) > 28 and agreement(highs(truth, rate), highs(tracks, rate)) > 33


def test_every_snapshot_is_at_the_recordings_rate_and_loses_no_sound():
    mixture = heard(images(48_000))
    snapshots = list(cilrma.iterate(mixture, 48_000, QUICK))
    assert agreement(mixture, snapshots[0].sources) > 80
    for one in (snapshots[1], snapshots[30], *snapshots[-2:]):
        assert agreement(mixture[0], one.sources.sum(axis=0)) > 60
    assert len(snapshots[30].moved_bins) == snapshots[30].factors.bases.shape[2] == snapshots[30].stft.n_bins


@pytest.mark.parametrize(("rate", "factor"), [(16_000, 1), (24_000, 1), (44_100, 3), (96_000, 6), (48_001, 1)])
def test_the_lows_are_at_a_whole_fraction_of_the_rate(rate, factor):
    assert LowBand.of(pose(ArrayAudio(heard(images(rate)), rate), QUICK, lambda _: None)).factor == factor


def test_sources_that_are_mostly_highs_are_learnt_whole():
    chirping = sosfilt(butter(8, 9000, "high", fs=48_000, output="sos"), heard(images(48_000)))
    assert LowBand.of(pose(ArrayAudio(chirping, 48_000), QUICK, lambda _: None)).factor == 1

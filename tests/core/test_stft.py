import numpy as np
import pytest
from scipy.fft import next_fast_len, prev_fast_len
from scipy.signal import ShortTimeFFT, get_window

from cilrma import Stft
from cilrma.audio.stft import WINDOWS, window_samples
from cilrma.separation.settings import PAPER_WINDOWS_MS, SHIFTS
from tests.signals import agreement

every_stft = pytest.mark.parametrize(
    "stft", [Stft.design(8000, name, 50, shift) for name in WINDOWS for shift in SHIFTS], ids=str
)


@every_stft
@pytest.mark.parametrize("length", [1, 399, 400, 401, 150_001])
def test_reconstruction_is_exact_to_the_last_sample(stft, length):
    signal = np.random.default_rng(length).standard_normal((2, length))
    np.testing.assert_allclose(stft.synthesise(stft.analyse(signal), length), signal, atol=1e-12)


@every_stft
def test_projecting_twice_changes_nothing(stft):
    rng, shape = np.random.default_rng(0), (stft.n_frames(3001), stft.n_bins)
    noise = rng.standard_normal(shape) + 1j * rng.standard_normal(shape)
    once = stft.project(noise, 3001)
    assert agreement(noise, once) < 4
    np.testing.assert_allclose(stft.project(once, 3001), once, atol=1e-10)


@every_stft
def test_agrees_with_scipy(stft):
    signal = np.random.default_rng(1).standard_normal(2000)
    theirs = ShortTimeFFT(get_window(stft.window_name, stft.length), stft.hop, 8000, phase_shift=None)
    np.testing.assert_allclose(stft.dual_window, theirs.dual_win, atol=1e-12)
    np.testing.assert_allclose(
        stft.analyse(signal), theirs.stft(signal, p1=theirs.p_min + stft.n_frames(2000)).T, atol=1e-10
    )


def test_window_lengths_are_exact_at_16_khz_and_near_elsewhere():
    assert [window_samples(ms, 16_000) for ms in PAPER_WINDOWS_MS] == [16 * ms for ms in PAPER_WINDOWS_MS]
    for ms in range(16, 2049, 37):
        length = window_samples(ms, 44_100)
        assert length % 16 == 0
        assert length == pytest.approx(44.1 * ms, rel=0.06)


def test_window_lengths_are_the_nearest_that_scipy_calls_fast():
    for wanted in [*np.arange(1, 300, 0.5), *np.random.default_rng(0).uniform(300, 50_000, 300)]:
        below, above = prev_fast_len(int(wanted), real=True), next_fast_len(int(np.ceil(wanted)), real=True)
        assert window_samples(wanted, 16_000) == 16 * (below if wanted - below <= above - wanted else above)

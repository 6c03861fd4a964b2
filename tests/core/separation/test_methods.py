import numpy as np
import pytest
import soundfile

import cilrma
from cilrma import Settings
from cilrma.basics import threads
from cilrma.separation.demixing.estimate import Estimate
from cilrma.separation.models.nmf import LowRankModel
from tests import oracle
from tests.signals import CORPUS, PAPER_METHODS, RATE, agreement, bursts, gain, needs_corpus


@needs_corpus
def test_agrees_with_the_authors_matlab_program():
    mixture, golden = (
        soundfile.read(CORPUS / "golden" / f"{name}.wav")[0].T for name in ("mixture", "consistent-ilrma-bp")
    )
    method = "consistent-ilrma-bp"
    assert agreement(golden, oracle.separate(mixture, method, Q=4096, H=1024, K=2, n_iter=20).sources) > 80
    settings = Settings(method=method, window_ms=256, n_bases=2, n_iter=20)
    assert agreement(golden, cilrma.separate(mixture, RATE, settings).sources) > 60


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize(
    ("n_sources", "n_mics", "window", "length", "hop", "ref"),
    [(2, 2, "hann", 512, 128, 0), (3, 3, "hamming", 720, 360, 2), (2, 4, "blackman", 256, 32, 1)],
)
def test_sources_and_curves_agree_with_the_oracle(method, n_sources, n_mics, window, length, hop, ref):
    mixture = bursts(n_sources, n_mics).sum(axis=0)
    mixture = mixture / mixture.std(axis=1, keepdims=True) + 0.02 * np.random.default_rng(1).standard_normal(
        mixture.shape
    )
    settings = Settings(
        method=method,
        window=window,
        window_ms=length / 16,
        shift=hop / length,
        n_bases=3,
        n_iter=8,
        seed=5,
        n_sources=n_sources,
        ref_mic=ref,
    )
    expected = oracle.separate(
        mixture, method, Q=length, H=hop, K=3, n_iter=8, window=window, seed=5, ref=ref, n_sources=n_sources
    )
    result = cilrma.separate(mixture, RATE, settings)
    assert agreement(expected.sources, result.sources) > 55
    np.testing.assert_allclose(result.cost, expected.cost, atol=1e-4 * np.abs(expected.cost[1:]).max(), rtol=1e-4)
    np.testing.assert_allclose(result.inconsistency, expected.inconsistency, rtol=5e-3, atol=1e-7)


@pytest.mark.parametrize("method", ["iva", "ilrma"])
@pytest.mark.parametrize("seed", range(3))
def test_the_cost_never_rises(method, seed):
    settings = Settings(method=method, window_ms=32, n_iter=80, seed=seed)
    cost = cilrma.separate(bursts(2 + seed, seed=seed).sum(axis=0), RATE, settings).cost
    assert np.diff(cost).max() < 1e-6 * np.abs(cost[1:]).max()
    assert cost[-1] < cost[1]


def test_back_projection_leaves_the_cost_of_ilrma_unchanged():
    stft = Settings(window_ms=32).stft(RATE)
    estimate = Estimate(bursts().sum(axis=0).astype(np.float32), stft, 2, 0)
    model = LowRankModel((2, estimate.n_frames, stft.n_bins), 3, np.random.default_rng(0))
    model.update(estimate.power())
    estimate.update_demixing(model.bases, model.activations)
    volume, fit = estimate.volume_cost(), model.cost(estimate.power())
    estimate.back_project(model.bases)
    assert abs(estimate.volume_cost() - volume) > 1000
    assert estimate.volume_cost() + model.cost(estimate.power()) == pytest.approx(volume + fit, rel=1e-5)


@pytest.mark.parametrize("method", cilrma.METHODS)
def test_the_result_depends_on_the_seed_but_not_on_threads_curves_or_level(method):
    mixture = bursts(n_samples=80_000).sum(axis=0)

    def sources(count=2, curves=True, seed=0, level=1.0):
        with threads.limited_to(count):
            return cilrma.separate(
                level * mixture, RATE, Settings(method=method, n_iter=7, seed=seed, n_sources=2), curves=curves
            ).sources

    usual = sources()
    for other in (sources(count=1), sources(count=3), sources(curves=False), sources(level=2.0**-90) * 2.0**90):
        np.testing.assert_array_equal(other, usual)
    assert np.array_equal(sources(seed=1), usual) != cilrma.METHODS[method].low_rank


def test_the_same_samples_give_the_same_run_in_either_precision():
    mixture, settings = bursts().sum(axis=0).astype(np.float32), Settings(window_ms=32, n_iter=7)
    single, double = (cilrma.separate(one, RATE, settings).sources for one in (mixture, mixture.astype(float)))
    np.testing.assert_array_equal(single, double)


@pytest.mark.parametrize("seed", range(21))
def test_any_settings_give_finite_sources_that_add_up(seed):
    rng = np.random.default_rng(seed)
    n_mics, rate = 2 + seed // 3, int(rng.choice([8000, 11_025, 44_100]))
    mixture = bursts(n_mics, n_samples=int(rng.integers(12_000, 20_000)), seed=seed).sum(axis=0)
    settings = Settings(
        method=list(cilrma.METHODS)[seed % 7],
        window=str(rng.choice(["hann", "hamming", "blackman"])),
        window_ms=rng.uniform(16, 24),
        shift=0.5 ** rng.integers(1, 5),
        n_bases=rng.integers(1, 14),
        n_iter=rng.integers(1, 25),
        ref_mic=rng.integers(n_mics),
    )
    result = cilrma.fit(cilrma.audio.signal.ArrayAudio(mixture, rate), settings)
    assert result.sources.shape == mixture.shape
    assert agreement(mixture[settings.ref_mic], result.sources.sum(axis=0)) > 80
    assert len(result.cost) == len(result.inconsistency) == settings.n_iter + 1
    assert np.isfinite([result.cost, result.inconsistency]).all()


def test_snapshots_are_copies_and_the_first_is_the_mixture():
    images = bursts()
    mixture, settings = images.sum(axis=0), Settings(method="ilrma", window_ms=32, n_iter=30, n_bases=2)
    snapshots = list(cilrma.iterate(mixture, RATE, settings))
    assert [snapshot.iteration for snapshot in snapshots] == list(range(31))
    assert agreement(mixture, snapshots[0].sources) > 100
    assert gain(snapshots[1].sources, images) + 5 < gain(snapshots[-1].sources, images)
    np.testing.assert_array_equal(snapshots[-1].sources, cilrma.separate(mixture, RATE, settings).sources)


@needs_corpus
def test_the_papers_best_method_on_real_music():
    from benchmarks.corpus import ready_case

    case = ready_case("mixtures/music3_E2A")
    assert gain(cilrma.separate(case.mixture, RATE, Settings(method="consistent-ilrma-bp")).sources, case.images) > 16

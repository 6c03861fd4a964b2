import numpy as np
import pytest

import cilrma
from benchmarks.corpus import ready_case
from cilrma import Settings
from cilrma.separation.alignment.by_bin import find_order
from cilrma.separation.demixing.estimate import Estimate
from cilrma.separation.run.history import History
from cilrma.separation.schedule import growing_windows
from cilrma_assets import DEMOS
from tests import oracle
from tests.signals import RATE, agreement, bursts, demo, gain, needs_corpus


@pytest.mark.parametrize("seed", [0, 1])
def test_the_stages_agree_with_the_oracle(seed):
    mixture = demo().sum(axis=0)[:, : 4 * RATE]
    mixture = mixture + 0.02 * mixture.std() * np.random.default_rng(0).standard_normal(mixture.shape)
    *_, last = cilrma.iterate(mixture, RATE, Settings(window_ms=128, n_iter=20, n_bases=2, seed=seed), curves=False)
    assert last.moved_bins.any()
    assert agreement(oracle.realigned(mixture, Q=2048, K=2, n_iter=20, seed=seed), last.sources) > 70


@pytest.mark.parametrize("n_sources", [2, 3, 8])
def test_alignment_undoes_random_orders(n_sources):
    rng = np.random.default_rng(n_sources)
    shuffles = np.array([rng.permutation(n_sources) for _ in range(400)])
    activity = rng.standard_normal((n_sources, 100))[shuffles] + rng.standard_normal((400, n_sources, 100))
    restored = np.take_along_axis(shuffles, find_order(activity.astype(np.float32), (1, 0.02)), 1)
    assert (restored == restored[0]).all()


def test_growing_finds_the_map_that_made_the_sources():
    mixture = bursts().sum(axis=0).astype(np.float32)
    sources = np.array([[0.3, 0.8], [0.7, -0.8]], np.float32) @ mixture
    estimate = Estimate(mixture, Settings(window_ms=64).stft(RATE), 2, 0)
    estimate.warm_start(sources)
    assert agreement(sources, estimate.sources()) > 80


@pytest.mark.parametrize("window_ms", [16, 50, 512, 2048])
def test_the_schedule_scales_and_ends_at_the_chosen_window(window_ms):
    for n_iter in [*range(1, 30), 100, 9999]:
        stages = growing_windows(window_ms, n_iter)
        lengths = [stage.window_ms for stage in stages]
        assert sum(stage.n_iter for stage in stages) == n_iter
        assert lengths == sorted(lengths) and lengths[0] >= 16 and lengths[-1] == window_ms
        assert not stages[0].reaches


def test_each_snapshot_marks_moved_bins_at_its_own_window():
    snapshots = list(cilrma.iterate(demo().sum(axis=0), RATE, Settings(n_iter=20)))
    assert [snapshots[at].stft.length for at in (0, 8, 9, 14, 15, 20)] == [2048, 2048, 4096, 4096, 8192, 8192]
    assert snapshots[4].moved_bins is None
    for snapshot in snapshots[5:]:
        assert snapshot.moved_bins.shape == (snapshot.stft.n_bins,) and snapshot.moved_bins.any()


@pytest.mark.parametrize("name", [name for name in DEMOS if name not in ("podcast", "array")])
def test_every_demo_separates_clearly(name):
    assert gain(cilrma.separate(demo(name).sum(axis=0), RATE, curves=False).sources, demo(name)) > 12


@needs_corpus
@pytest.mark.parametrize(
    ("folder", "least"),
    [
        ("mixtures/speech2_E2A", 12),
        ("mixtures/three_talkers_E2A", 6),
        ("mixtures/two_talkers_4mics_E2A", 12),
        ("live/two_talkers_1m", 16),
    ],
)
def test_real_recordings_on_which_the_papers_method_fails(folder, least):
    case = ready_case(folder)
    result = cilrma.separate(case.mixture, RATE, Settings(n_sources=len(case.images)), curves=False)
    assert gain(result.sources, case.images) > least
    assert not result.notes


@pytest.mark.parametrize(("budget", "keeps_every_filter"), [(10**9, True), (900_000, True), (100_000, False)])
def test_the_history_keeps_its_bound_and_both_ends(budget, keeps_every_filter):
    history = History(budget)
    for snapshot in cilrma.iterate(bursts().sum(axis=0), RATE, Settings(method="ilrma", window_ms=32, n_iter=61)):
        history.add(snapshot)
        assert history.nearest(10**6) is snapshot
    kept = {history.nearest(step) for step in range(62)}
    size = sum(
        one.separator.matrices.nbytes
        + (one.factors.bases.nbytes + one.factors.activations.nbytes if one.factors else 0)
        for one in kept
    )
    assert size <= budget
    assert history.nearest(0).iteration == 0
    assert (len(kept) == 62) == keeps_every_filter

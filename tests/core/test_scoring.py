import mir_eval
import numpy as np
import pytest

import cilrma
from cilrma import InputError, Settings
from cilrma.evaluation.scoring import order_like
from tests.signals import RATE, bursts


@pytest.mark.parametrize("count", [2, 3])
def test_scores_agree_with_mir_eval(count):
    rng = np.random.default_rng(count)
    references = bursts(count)[:, 0]
    mixture = references.sum(axis=0) + 1e-4 * rng.standard_normal(references.shape[1])
    estimates = np.roll(references + 0.1 * mixture + 1e-3 * rng.standard_normal(references.shape), 1, axis=0)
    scores = cilrma.evaluate(estimates, references, mixture)
    sdr, sir, sar, order = mir_eval.separation.bss_eval_sources(references, estimates)
    before = mir_eval.separation.bss_eval_sources(references, np.tile(mixture, (count, 1)), False)
    ours = scores.sdr, scores.sir, scores.sar, scores.sdr_improvement, scores.sir_improvement
    np.testing.assert_allclose(ours, [sdr, sir, sar, sdr - before[0], sir - before[1]], atol=0.01)
    assert scores.order == order.tolist() != sorted(scores.order)


def test_perfect_estimates_score_high_but_finite():
    references = bursts()[:, 0]
    scores = cilrma.evaluate(references, references, references.sum(axis=0))
    assert np.isfinite([scores.sdr, scores.sir, scores.sar, scores.sdr_improvement]).all() and min(scores.sdr) > 90


def test_what_cannot_be_scored_is_named():
    good = bursts()[:, 0]
    for estimates, references, words in [
        (good, good * [[1], [0]], "Reference 2 is silent"),
        (good * [[0], [1]], good, "Estimate 1 is silent"),
        (good * [[np.nan], [1]], good, "NaN"),
        (good, good[[0, 0]], "same signal"),
        (good[[0, 1, 1]], good, "3 estimates and 2 references"),
        (good[:, 1:], good, "length"),
        (good[:, :600], good[:, :600], "too short"),
    ]:
        with pytest.raises(InputError, match=words):
            cilrma.evaluate(estimates, references)


def test_without_references_sources_are_matched_by_correlation():
    result = cilrma.separate(bursts(3).sum(axis=0), RATE, Settings(window_ms=32, n_iter=20))
    assert order_like(result.separator, result.separator.reordered([1, 2, 0]), result.mixture) == [2, 0, 1]

import numpy as np
import pytest
import scipy.stats

from cilrma.evaluation import intervals


def test_by_hand():
    # The standard error is 2/√3, and Student's t for two degrees of freedom is 4.303.
    assert intervals.mean_with_interval([1, 3, 5]) == pytest.approx((3, 3 - 4.968, 3 + 4.968), abs=1e-3)
    # Of ten values, at most one lies under the median in 11/1024 of cases, and at most two in 56/1024.
    assert intervals.median_with_interval(range(10, 0, -1)) == (5.5, 2, 9)
    assert intervals.median_with_interval(range(6)) == (2.5, 0, 5)
    assert np.isnan(intervals.median_with_interval(range(5)).low) and np.isnan(intervals.mean_with_interval([1]).high)
    assert intervals.holm([0.01, 0.04, np.nan, 0.03, 0.005]) == pytest.approx(
        [0.03, 0.06, np.nan, 0.06, 0.02], nan_ok=True
    )
    assert intervals.holm([0.6, 0.9]) == [1, 1] and intervals.holm([]) == []
    assert intervals.share_with_interval(10, 10) == pytest.approx((1, 0.025**0.1, 1))
    assert (intervals.paired_p([0, 0]), intervals.paired_p([2, 2])) == (1, 0)


@pytest.mark.parametrize("count", [2, 6, 7, 17, 40])
def test_against_scipy(count):
    values = np.random.default_rng(count).normal(0.4, 1, count)
    test = scipy.stats.ttest_1samp(values, 0)
    assert intervals.mean_with_interval(values)[1:] == pytest.approx(test.confidence_interval())
    assert intervals.paired_p(values) == pytest.approx(test.pvalue)
    bounds = scipy.stats.quantile_test(values).confidence_interval()
    assert intervals.median_with_interval(values)[1:] == pytest.approx(tuple(bounds), nan_ok=True)

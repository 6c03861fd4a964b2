"""Means and medians with their 95% intervals, and paired tests. Each value is one independent unit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # which loads scipy.stats on first use

Values = Sequence[float] | np.ndarray

ALPHA = 0.05


class Interval(NamedTuple):
    """The bounds are NaN where there are too few values for them."""

    value: float
    low: float
    high: float

    def text(self, form: str = ".1f") -> str:
        """Such as "3.0 [1.2, 4.8]"."""
        bounds = "" if np.isnan(self.low) else f" [{self.low:{form}}, {self.high:{form}}]"
        return f"{self.value:{form}}{bounds}".replace("-", "−")


def mean_with_interval(values: Values) -> Interval:
    """From Student's t."""
    mean, count = float(np.mean(values)), len(values)
    if count < 2:
        return Interval(mean, np.nan, np.nan)
    half = float(scipy.stats.t.ppf(1 - ALPHA / 2, count - 1) * np.std(values, ddof=1) / np.sqrt(count))
    return Interval(mean, mean - half, mean + half)


def median_with_interval(values: Values) -> Interval:
    """Between the two order statistics that hold the median 95% of the time or more. That takes six values."""
    ordered, count = np.sort(values), len(values)
    outside = int((scipy.stats.binom.cdf(np.arange(count), count, 0.5) <= ALPHA / 2).sum())
    bounds = (ordered[outside - 1], ordered[-outside]) if outside else (np.nan, np.nan)
    return Interval(float(np.median(ordered)), *map(float, bounds))


def share_with_interval(count: int, trials: int) -> Interval:
    """Clopper and Pearson's exact one."""
    bounds = scipy.stats.binomtest(count, trials).proportion_ci(1 - ALPHA)
    return Interval(count / trials, float(bounds.low), float(bounds.high))


def paired_p(differences: Values) -> float:
    """Of the two-sided t-test that their mean is 0. NaN for a single one."""
    count, mean = len(differences), np.mean(differences)
    if count < 2:
        return np.nan
    if not (spread := np.std(differences, ddof=1)):
        return float(mean == 0)
    return float(2 * scipy.stats.t.sf(abs(mean) / spread * np.sqrt(count), count - 1))


def holm(p_values: Values) -> list[float]:
    """Adjusted so that the chance of any false finding among them stays at the level. NaN stays, and does not count."""
    given = np.array(p_values, float)
    order = np.argsort(given)[: np.isfinite(given).sum()]
    given[order] = np.minimum(np.maximum.accumulate(given[order] * np.arange(len(order), 0, -1)), 1)
    return list(map(float, given))


def p_text(p: float) -> str:
    return "–" if np.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"

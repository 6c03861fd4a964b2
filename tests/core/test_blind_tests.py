import csv

import numpy as np
import pytest
from scipy.stats import binomtest

from cilrma.audio.signal import ArrayAudio
from cilrma.evaluation.blind_tests import (
    ANCHOR,
    HIDDEN_REFERENCE,
    AbxTest,
    LowPassed,
    RatingTest,
    Stimulus,
    p_value,
    write_verdicts,
)
from tests.signals import RATE, agreement

A, B = (Stimulus(name, ArrayAudio(np.zeros(10), RATE)) for name in ("=1+1", "b"))


@pytest.mark.parametrize(("correct", "trials"), [(0, 5), (9, 12), (12, 12), (60, 100)])
def test_the_p_value_is_the_exact_binomial_one(correct, trials):
    assert p_value(correct, trials) == pytest.approx(binomtest(correct, trials, alternative="greater").pvalue)


def test_abx_counts_the_answers_and_exports_names_as_text(tmp_path):
    test = AbxTest(A, B, 0, 10, np.random.default_rng(0))
    for trial in range(10):
        test.answer(int((test.x is B) == (trial > 0)))
    write_verdicts(tmp_path / "a.csv", [test.verdict()])
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [row["correct"] for row in rows] == list("0111111111")
    assert {row["x"] for row in rows} == {"A", "B"}
    assert (rows[0]["a"], float(rows[0]["p_value"])) == ("'=1+1", 11 / 1024)


def test_a_rating_is_shuffled_and_hides_the_reference_and_the_anchor():
    orders = {
        tuple(one.name for one in RatingTest([A, B], A.audio, 0, np.random.default_rng(seed)).stimuli)
        for seed in range(9)
    }
    assert len(orders) > 4
    assert all(set(order) == {A.name, B.name, ANCHOR, HIDDEN_REFERENCE} for order in orders)
    assert len(RatingTest([A, B], None, 0, np.random.default_rng(0)).stimuli) == 2


def test_the_anchor_keeps_what_is_below_3500_hz_in_place():
    low, high = np.sin(2 * np.pi * np.array([[3400], [4000]]) * np.arange(RATE) / RATE)
    assert agreement(low[200:-200], LowPassed(ArrayAudio(low + high, RATE)).read(200, RATE - 200)[0]) > 45

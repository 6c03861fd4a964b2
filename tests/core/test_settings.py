import dataclasses
import json

import numpy as np
import pytest

from cilrma import InputError, Settings


def test_the_defaults_are_the_documented_ones():
    assert dataclasses.astuple(Settings()) == ("realigned", "hann", 512, 0.25, 10, 100, 0, None, 0, None, 1, (), True)


@pytest.mark.parametrize(
    ("field", "values"),
    {
        "method": ["ica", None, []],
        "window": ["kaiser"],
        "window_ms": [15, 2049, float("nan"), "512"],
        "shift": [0.3, 0, "1/4"],
        "n_bases": [0, 201, 2.5, True],
        "n_iter": [0, 10**9],
        "seed": [-1, 2**40],
        "n_sources": [1, 17],
        "ref_mic": [-1, None],
    }.items(),
)
def test_bad_values_are_refused_with_a_remedy(field, values):
    for value in values:
        with pytest.raises(InputError, match=r"Choose|Set"):
            Settings(**{field: value})


def test_numpy_numbers_become_plain_ones():
    settings = Settings(n_bases=np.int64(3), window_ms=np.float32(100.5), shift=np.float64(0.5))
    assert Settings(**json.loads(json.dumps(dataclasses.asdict(settings)))) == settings

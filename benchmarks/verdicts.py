"""The verdict against the true gain: `python -m benchmarks.verdicts`.

The thresholds were set on the paper's mixtures, on random arrays, and on variants 0 to 2 of the scenes with other
cuts of the voices. These are variants 5 and 7, at settings drawn at random.
"""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

import cilrma
from benchmarks import corpus
from benchmarks.measuring import FIXED_WINDOW_METHODS, line, quietly_on_one_core, table
from cilrma.basics import threads

SCENES = (
    *("podcast-2", "restless", "band", "phones-drift", "array-4-two", "cafe-stereo", "three-on-two"),
    *("interview-stereo", "table-stereo", "changes-seat", "hall-stereo", "hall-array", "short-clip"),
)
VARIANTS = (5, 7)
BANDS, GRADES = ("Under 4 dB", "4 to 12 dB", "Over 12 dB"), ("good", "partial", "failed")


def judged(name: str, variant: int) -> list[tuple[str, str]]:
    made, rng = corpus.scene(name, variant), np.random.default_rng([variant, SCENES.index(name)])
    drawn = [
        cilrma.Settings(
            method=str(rng.choice(FIXED_WINDOW_METHODS)), window_ms=rng.choice([128, 256, 512]), n_iter=count
        )
        for count in (10, 100)
    ]
    found = []
    with quietly_on_one_core():
        for settings in (cilrma.Settings(method="auto"), cilrma.Settings(), *drawn):
            result = cilrma.separate(made.mixture, corpus.RATE, settings, curves=False)
            gain = corpus.scenes().gains(made, result.sources).mean()
            found.append((BANDS[int(gain >= 4) + int(gain > 12)], result.assessment.grade))
    return found


if __name__ == "__main__":
    with ProcessPoolExecutor(threads.core_count()) as pool:
        counts = Counter(
            one for runs in pool.map(judged, *zip(*product(SCENES, VARIANTS), strict=True)) for one in runs
        )
    table("True SDR gain", *map(str.capitalize, GRADES))
    for band in BANDS:
        line(band, *(str(counts[band, grade]) for grade in GRADES))

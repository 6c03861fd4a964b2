"""The verdict against the true gain, and what its remedies do: `python -m benchmarks.verdicts [SCENE...]`.

The thresholds were set on the paper's mixtures and on variants 0 to 2 of the scenes. These are of variant 5, also at
settings drawn at random, without the polish, and with one source too few.
"""

import argparse
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from itertools import product, repeat

import numpy as np

import cilrma
from benchmarks import corpus
from benchmarks.measuring import FIXED_WINDOW_METHODS, line, quietly_on_one_core, table
from cilrma.audio.signal import ArrayAudio
from cilrma.basics import threads
from cilrma.separation.run.remedies import remedy_for

SCENES = (
    *("podcast-2", "podcast-3", "restless", "band", "array-4-two", "cafe-stereo", "three-on-two"),
    *("interview-stereo", "table-stereo", "changes-seat", "hall-stereo", "short-clip"),
    *("lavaliers", "lavaliers-3", "table-mics", "swaying-pair", "swaying-array", "two-guests"),
)
BANDS, GRADES = ("Under 4 dB", "4 to 10 dB", "Over 10 dB"), ("good", "partial", "failed")
_CLEARLY_DB = 1


@dataclass(frozen=True)
class Trial:
    """Another run after one that was not good."""

    change: str
    is_offered: bool
    difference: float  # in the worst track's gain
    is_cleared: bool
    is_offered_again: bool


def changes(result: cilrma.Result) -> dict[str, cilrma.Settings]:
    """All that might help, whether the verdict offers it or not."""
    settings = result.settings
    if not settings.polish:  # the run at the usual strength has tried them
        return {}
    found = {"Another seed": replace(settings, seed=settings.seed + 1)}
    if not settings.is_automatic:
        return found | {"A longer window": replace(settings, window_ms=2 * settings.window_ms)}
    found["More polish"] = replace(settings, polish=settings.polish + 0.5)
    found["One more source"] = replace(settings, n_sources=result.separator.n_sources + 1)
    return found | ({"As an array": replace(settings, layout="array")} if result.separator.has_own_mics else {})


def judged(name: str, variant: int) -> tuple[list[tuple[bool, str, str]], list[Trial]]:
    made, rng = corpus.scene(name, variant), np.random.default_rng([variant, SCENES.index(name)])
    audio, automatic = ArrayAudio(made.mixture, corpus.RATE), cilrma.Settings(method="auto")

    @cache
    def run(settings: cilrma.Settings) -> tuple[cilrma.Result, float]:
        if settings.polish == automatic.polish:
            result = cilrma.fit(audio, settings, curves=False)
        else:
            result = run(replace(settings, polish=automatic.polish))[0].with_polish(settings.polish)
        # The truth is known in one layout only.
        heard = result.with_layout("close" if any(made.mics) else "array") if result.can_switch_layout else result
        return result, float(corpus.people().plain_gains(made, heard.audio.to_array()).min())

    told = cilrma.Settings(n_sources=min(len(made.truth), len(made.mixture)))
    drawn = [
        replace(told, method=str(rng.choice(FIXED_WINDOW_METHODS)), window_ms=rng.choice([128, 256, 512]), n_iter=count)
        for count in (10, 100)
    ]
    too_few = [replace(automatic, n_sources=len(made.truth) - 1)] if len(made.truth) > 2 else []
    grades, trials = [], []
    with quietly_on_one_core():
        for settings in (automatic, replace(automatic, polish=0), *too_few, told, *drawn):
            result, gain = run(settings)
            verdict = result.assessment
            grades.append((settings.is_automatic, BANDS[int(gain >= 4) + int(gain > 10)], verdict.grade))
            if verdict.grade == "good":
                continue
            tried, remedy = changes(result), remedy_for(result, verdict.cure)
            if remedy and remedy.settings not in tried.values():
                tried[remedy.label] = remedy.settings
            for change, other in tried.items():
                after, new_gain = run(other)
                is_offered = remedy is not None and other == remedy.settings
                is_again = is_offered and after.assessment.cure == verdict.cure
                trials.append(Trial(change, is_offered, new_gain - gain, after.assessment.grade == "good", is_again))
    return grades, trials


def report(outcomes: list[tuple[list[tuple[bool, str, str]], list[Trial]]]) -> None:
    counts = Counter(one for grades, _ in outcomes for one in grades)
    table("Method", "The worst track's plain gain", *map(str.capitalize, GRADES))
    for is_automatic, band in product((True, False), BANDS):
        cells = (str(counts[is_automatic, band, grade]) for grade in GRADES)
        line("`auto`" if is_automatic else "Others", band, *cells)
    groups = defaultdict(list)
    for trial in (one for _, trials in outcomes for one in trials):
        groups[not trial.is_offered, trial.change].append(trial)
    table("Change", "Offered", "Runs", "Better", "Worse", "Median, dB", "Then good", "Offered again")
    for (is_withheld, change), own in sorted(groups.items()):
        differences = np.array([one.difference for one in own])
        line(
            change,
            "No" if is_withheld else "Yes",
            *map(str, (len(own), (differences > _CLEARLY_DB).sum(), (differences < -_CLEARLY_DB).sum())),
            f"{np.median(differences):+.1f}",
            str(sum(one.is_cleared for one in own)),
            "" if is_withheld else str(sum(one.is_offered_again for one in own)),
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", default=SCENES, metavar="SCENE")
    parser.add_argument("--jobs", type=int, default=threads.core_count())
    parser.add_argument("--variant", type=int, default=5)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        report(list(pool.map(judged, arguments.scenes, repeat(arguments.variant))))

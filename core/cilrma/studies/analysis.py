"""What a study's answers show. The listener is the unit: each one's ratings are averaged first."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path
from statistics import fmean

import numpy as np
import scipy  # which loads scipy.stats on first use

from cilrma.basics.errors import InputError
from cilrma.basics.words import counted
from cilrma.evaluation import intervals
from cilrma.evaluation.intervals import Interval
from cilrma.studies.answers import Answers, Choice, Rating
from cilrma.studies.study import LOW_ANCHOR, MID_ANCHOR, REFERENCE

# The post-screening of ITU-R BS.1534-3, section 4.1.2.
_HIGH, _MOST_ITEMS_PERCENT, _MOST_LISTENERS_PERCENT = 90, 15, 25
MOST_CONDITIONS = 100

Table = dict[str, dict[str, dict[str, float]]]  # condition → listener → item → rating


@dataclass(frozen=True)
class Summary:
    condition: str
    item: str  # empty for all of them
    mean: Interval
    median: Interval
    n_listeners: int


@dataclass(frozen=True)
class Pair:
    """A paired t-test of `better` less `worse`."""

    better: str
    worse: str
    difference: Interval
    n_listeners: int
    p: float
    holm_p: float = np.nan


@dataclass(frozen=True)
class Abx:
    pair: tuple[str, str]
    n_correct: int
    n_trials: int
    pooled: Interval  # the share of all trials that were right
    by_listener: Interval  # the mean of the listeners' shares
    n_listeners: int
    p: float  # exact, one-sided, against guessing
    holm_p: float = np.nan


@dataclass(frozen=True)
class Analysis:
    n_listeners: int  # before the screening
    excluded: dict[str, str]  # each listener that was left out, and why
    conditions: list[Summary]  # the best first
    by_item: list[Summary]
    pairs: list[Pair]
    abx: list[Abx]
    notes: list[str]
    files: tuple[Path, ...] = field(default=(), compare=False)  # of the answers


def analyse(answers: Answers) -> Analysis:
    notes = list(answers.notes)
    table = _table(answers.ratings, notes)
    excluded = _screen(table, notes)
    kept = {name: {who: own for who, own in rated.items() if who not in excluded} for name, rated in table.items()}
    kept = {name: rated for name, rated in kept.items() if rated}
    overall = [_summary(name, "", [fmean(own.values()) for own in rated.values()]) for name, rated in kept.items()]
    overall.sort(key=lambda one: -one.mean.value)
    names, items = [one.condition for one in overall], list(dict.fromkeys(one.item for one in answers.ratings))
    by_item = [
        _summary(name, item, values)
        for item in sorted(items)
        for name in names
        if (values := [own[item] for own in kept[name].values() if item in own])
    ]
    if unfinished := sorted({who for rated in kept.values() for who, own in rated.items() if len(own) < len(items)}):
        notes.append(f"Not every item was rated by {', '.join(unfinished)}. Their means are over those that were.")
    if practice := [item for item in items if item.casefold().startswith("train")]:
        notes.append(f"The item {practice[0]} counts. If it was for training, delete its rows.")
    if table and not kept:
        notes.append("Every listener was screened out, so there are no figures.")
    listeners = {one.listener for one in answers.ratings} | {one.listener for one in answers.choices}
    pairs, abx = _pairs(kept, names), _abx(answers.choices)
    return Analysis(len(listeners), excluded, overall, by_item, pairs, abx, notes, answers.files)


def _table(ratings: Sequence[Rating], notes: list[str]) -> Table:
    given, table = defaultdict(list), Table()
    for one in ratings:
        given[one.condition, one.listener, one.item].append(one.value)
    for (condition, listener, item), values in given.items():
        table.setdefault(condition, {}).setdefault(listener, {})[item] = fmean(values)
    if len(table) > MOST_CONDITIONS:
        raise InputError(f"There are {len(table)} conditions. Give the answers of at most {MOST_CONDITIONS}.")
    if repeats := len(ratings) - len(given):
        notes.append(f"{counted(repeats, 'rating')} repeated a listener's earlier one. Such ratings were averaged.")
    return table


def _screen(table: Table, notes: list[str]) -> dict[str, str]:
    if table and REFERENCE not in table:
        notes.append(f'No condition is named "{REFERENCE}", so nobody was screened by the hidden reference.')
    excluded, anchors = {}, table.get(MID_ANCHOR, {})
    for listener, own in table.get(REFERENCE, {}).items():
        if 100 * (missed := sum(value < _HIGH for value in own.values())) > _MOST_ITEMS_PERCENT * len(own):
            excluded[listener] = f"rated the hidden reference under {_HIGH} on {missed} of {counted(len(own), 'item')}"
    excused = set()
    for item in sorted({item for own in anchors.values() for item in own}):
        values = [own[item] for own in anchors.values() if item in own]
        if 100 * sum(value > _HIGH for value in values) > _MOST_LISTENERS_PERCENT * len(values):
            excused.add(item)
            notes.append(f"Many rated the mid anchor of {item} over {_HIGH}, so nobody was screened out for that.")
    for listener, own in anchors.items():
        high = sum(value > _HIGH for item, value in own.items() if item not in excused)
        if 100 * high > _MOST_ITEMS_PERCENT * len(own):
            excluded.setdefault(listener, f"rated the mid anchor over {_HIGH} on {high} of {counted(len(own), 'item')}")
    return dict(sorted(excluded.items()))


def _summary(condition: str, item: str, values: Sequence[float]) -> Summary:
    mean, median = intervals.mean_with_interval(values), intervals.median_with_interval(values)
    return Summary(condition, item, mean, median, len(values))


def _pairs(table: Table, names: Sequence[str]) -> list[Pair]:
    """Without the anchors, whose tests would answer no question and weaken all others."""
    pairs = []
    for better, worse in combinations([name for name in names if name not in (LOW_ANCHOR, MID_ANCHOR)], 2):
        each = [
            [value - table[worse][listener][item] for item, value in own.items() if item in table[worse][listener]]
            for listener, own in table[better].items()
            if listener in table[worse]
        ]
        if means := [fmean(one) for one in each if one]:
            pairs.append(
                Pair(better, worse, intervals.mean_with_interval(means), len(means), intervals.paired_p(means))
            )
    return [replace(one, holm_p=p) for one, p in zip(pairs, intervals.holm([one.p for one in pairs]), strict=True)]


def _abx(choices: Sequence[Choice]) -> list[Abx]:
    by_pair: dict[tuple[str, str], dict[str, list[bool]]] = {}
    for one in choices:
        by_pair.setdefault(one.pair, {}).setdefault(one.listener, []).append(one.is_correct)
    tests = []
    for pair, listeners in sorted(by_pair.items()):
        correct, trials = sum(map(sum, listeners.values())), sum(map(len, listeners.values()))
        shares = intervals.mean_with_interval([fmean(own) for own in listeners.values()])
        pooled, p = intervals.share_with_interval(correct, trials), scipy.stats.binom.sf(correct - 1, trials, 0.5)
        tests.append(Abx(pair, correct, trials, pooled, shares, len(listeners), float(p)))
    return [replace(one, holm_p=p) for one, p in zip(tests, intervals.holm([one.p for one in tests]), strict=True)]

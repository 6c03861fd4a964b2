"""An analysis as tables, as a figure for a paper, and as JSON."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cilrma.basics.files import exists, prepare_outputs
from cilrma.basics.inputs import among
from cilrma.basics.words import counted
from cilrma.evaluation.intervals import Interval
from cilrma.evaluation.tables import Table, write_latex
from cilrma.studies.analysis import Analysis
from cilrma.studies.study import LOW_ANCHOR, MID_ANCHOR, REFERENCE
from cilrma.visuals.charts import COLOURS, Chart, Line
from cilrma.visuals.figure_files import draw_panels, new_figure

_NAMES = {REFERENCE: "Hidden reference", LOW_ANCHOR: "3.5 kHz anchor", MID_ANCHOR: "7 kHz anchor"}
_SUMMARY = {"mean": "Mean [95%]", "median": "Median [95%]", "listeners": "Listeners"}
_TEST = {"listeners": "Listeners", "p": "p", "holm_p": "Holm's p"}
_LONGEST_LABEL = 34
_STEMS = ("conditions", "pairs", "items", "abx")
_FIGURES = "ratings.pdf", "ratings.png"


def tables(analysis: Analysis) -> dict[str, Table]:
    """Those that have rows, by the stem of their file."""
    made = {
        "conditions": Table(
            "Ratings",
            {"condition": "Condition"} | _SUMMARY,
            [(one.condition, one.mean, one.median, one.n_listeners) for one in analysis.conditions],
            "Over the listeners' means. The mean's interval is Student's; the median's takes six listeners.",
        ),
        "pairs": Table(
            "Differences",
            {"better": "Better", "worse": "Worse", "difference": "Difference [95%]"} | _TEST,
            [(one.better, one.worse, one.difference, one.n_listeners, one.p, one.holm_p) for one in analysis.pairs],
            "Paired two-sided t-tests on the listeners' means. Only Holm's p is corrected for their number.",
        ),
        "items": Table(
            "By item",
            {"item": "Item", "condition": "Condition"} | _SUMMARY,
            [(one.item, one.condition, one.mean, one.median, one.n_listeners) for one in analysis.by_item],
            "Over the listeners.",
        ),
        "abx": Table(
            "ABX",
            {"a": "A", "b": "B", "correct": "Correct", "trials": "Trials"}
            | {"pooled": "Pooled % [95%]", "by_listener": "By listener % [95%]"}
            | _TEST,
            [
                (
                    *x.pair,
                    x.n_correct,
                    x.n_trials,
                    _percent(x.pooled),
                    _percent(x.by_listener),
                    x.n_listeners,
                    x.p,
                    x.holm_p,
                )
                for x in analysis.abx
            ],
            "The exact one-sided binomial p says whether anybody heard a difference. For listeners in general, "
            "see whether the interval by listener lies above 50%.",
        ),
    }
    return {stem: table for stem, table in made.items() if table.rows}


def screening(analysis: Analysis) -> str:
    left_out = "".join(f" Left out: {listener}, who {reason}." for listener, reason in analysis.excluded.items())
    kept = analysis.n_listeners - len(analysis.excluded)
    return f"{kept} of {counted(analysis.n_listeners, 'listener')} kept.{left_out}"


def charts(analysis: Analysis) -> list[Chart]:
    made = []
    if conditions := analysis.conditions:
        names = [_NAMES.get(one.condition, one.condition) for one in conditions]
        chart = _bars(
            "Mean and 95% interval; grey: each item", "Rating (0 to 100)", names, [one.mean for one in conditions]
        )
        places = {one.condition: -n for n, one in enumerate(conditions)}
        x, y = np.array([(one.mean.value, places[one.condition] - 0.25) for one in analysis.by_item]).T
        made.append(replace(chart, lines=[Line(x, y, COLOURS[7], style="dots"), *chart.lines]))
    if abx := analysis.abx:
        names, shares = [" / ".join(one.pair) for one in abx], [_percent(one.by_listener) for one in abx]
        chart = _bars("Right answers by listener, and 95% interval", "% (guessing gives 50)", names, shares)
        made.append(replace(chart, marks=[(50, "")]))
    return made


def to_json(analysis: Analysis) -> dict[str, Any]:
    records = {stem: table.records() for stem, table in tables(analysis).items()}
    conditions = {
        one.pop("condition"): {key.removeprefix("mean_"): value for key, value in one.items()}
        for one in records.get("conditions", ())
    }
    summary = {"excluded": list(analysis.excluded), "reasons": analysis.excluded, "conditions": conditions}
    return summary | {stem: records.get(stem, []) for stem in ("pairs", "items", "abx")} | {"notes": analysis.notes}


def paths_in(folder: Path, analysis: Analysis) -> list[Path]:
    stems = list(tables(analysis))
    names = [*(f"{stem}.csv" for stem in stems), "tables.tex", *_FIGURES] if stems else []
    return [folder / name for name in names]


def left_over(folder: Path, analysis: Analysis) -> list[Path]:
    """The tables of an earlier report that this one does not have. Ask before it is written."""
    if not exists(folder / "tables.tex"):
        return []
    others = [folder / f"{stem}.csv" for stem in _STEMS if stem not in tables(analysis)]
    return [path for path in others if exists(path) and not among([path], analysis.files)]


def write_report(folder: Path, analysis: Analysis, *, overwrite: bool = False) -> list[Path]:
    paths, made = paths_in(folder, analysis), tables(analysis).values()
    prepare_outputs(paths, overwrite=overwrite, inputs=analysis.files)
    if paths:
        for path, table in zip(paths, made, strict=False):
            table.write(path)
        write_latex(folder / "tables.tex", made)
        for name in _FIGURES:
            save_figure(folder / name, analysis)
    return paths


def save_figure(path: Path, analysis: Analysis) -> None:
    made = charts(analysis)
    with new_figure(path, (5.5, sum(1.3 + 0.32 * len(one.y_ticks) for one in made))) as figure:
        draw_panels(figure, made, 1)


def _bars(title: str, x_label: str, names: Sequence[str], values: Sequence[Interval]) -> Chart:
    heights, (value, low, high) = -np.arange(len(names), dtype=float), np.array(values).T
    gaps = np.full(len(names), np.nan)
    bars = Line(np.c_[low, high, gaps].ravel(), np.c_[heights, heights, gaps].ravel(), COLOURS[6])
    labels = [
        name if len(name) <= _LONGEST_LABEL else "\n".join(textwrap.wrap(name, _LONGEST_LABEL)[:2]) for name in names
    ]
    lines, ticks = [bars, Line(value, heights, COLOURS[6], style="points")], list(zip(heights, labels, strict=True))
    return Chart(title, x_label, "", lines, (), (-2, 102), (0.5 - len(names), 0.4), has_legend=False, y_ticks=ticks)


def _percent(share: Interval) -> Interval:
    return Interval(*(100 * one for one in share))

"""Plots as data, which the window draws with pyqtgraph and `figures` with matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cilrma.separation.filters.edited import Edited
from cilrma.separation.methods import METHODS
from cilrma.separation.run.results import Result

# Okabe and Ito's colours, which stay apart for colour-blind viewers; grey stands in for their black.
COLOURS = ("#E69F00", "#56B4E9", "#009E73", "#CC79A7", "#D55E00", "#DCCB1C", "#0072B2", "#8C8C8C")
# So that each of the most sources has a colour of its own.
_ALL_COLOURS = (*COLOURS, "#AA4499", "#44AA99", "#999933", "#EE8866", "#9988EE", "#88CC55", "#CC3355", "#A6761D")


def colour(index: int) -> str:
    return _ALL_COLOURS[index % len(_ALL_COLOURS)]


@dataclass(frozen=True, eq=False)
class Line:
    """NaN in `y` breaks the line."""

    x: np.ndarray
    y: np.ndarray
    colour: str = COLOURS[1]
    label: str = ""
    style: Literal["line", "thin", "marked", "dots", "points", "ring"] = "line"


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line] = ()
    marks: Sequence[tuple[float, str]] = ()  # upright lines with a label
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    is_square: bool = False  # both axes at one scale
    has_legend: bool = True  # on screen; a figure always names its lines
    placeholder: str = ""  # shown in place of the axes while there are no lines
    y_ticks: Sequence[tuple[float, str]] = ()  # in place of numbers
    x_ticks: Sequence[tuple[float, str]] = ()

    def y_limits(self) -> tuple[float, float]:
        """With a margin, and with room above the lines for the labels of several marks."""
        low, high = self.y_range or _extent([line.y for line in self.lines])
        has_labels = len(self.marks) > 1 and any(label for _, label in self.marks)
        return low - 0.05 * (high - low), high + (0.6 if has_labels else 0.05) * (high - low)

    def x_limits(self) -> tuple[float, float]:
        return self.x_range or _extent([line.x for line in self.lines])


def _extent(arrays: list[np.ndarray]) -> tuple[float, float]:
    values = np.concatenate([np.zeros(0), *arrays])
    values = values[np.isfinite(values)]
    if not len(values):
        return 0, 1
    low, high = float(values.min()), float(values.max())
    return (low, high) if low < high else (low - 1, high + 1)


@dataclass(frozen=True, eq=False)
class Trace:
    """A result as it appears in charts."""

    result: Result
    colour: str
    label: str = ""


def cost_charts(traces: Sequence[Trace]) -> list[Chart]:
    """A chart for each set of costs that are comparable: same source model, same STFT, same inputs.

    Of a run with several windows, that is the part at its final window.
    """
    groups: dict[object, list[Trace]] = {}
    for trace in traces:
        separator = trace.result.separator
        key = _cost_kind(trace.result), separator.stft, separator.wiring.gains, separator.n_sources
        # A guided step's cost depends on its guide, so it stands alone.
        groups.setdefault(trace if trace.result.stages[-1].is_guided else key, []).append(trace)
    charts = []
    for group in sorted(groups.values(), key=len, reverse=True):
        first = group[0].result
        title = f"Cost: {_cost_kind(first)}, {first.separator.stft.window_ms:.0f} ms"
        pieces = [(trace, *trace.result.cost_pieces()[-1][1:]) for trace in group]
        chart = _cost_chart(title, pieces, group)
        start = min((int(steps[0]) for _, steps, _ in pieces if len(steps)), default=0)
        last = max(trace.result.planned_iterations for trace in group)
        charts.append(
            replace(chart, x_range=(max(start - 1, 0), last), marks=[m for m in chart.marks if m[0] >= start - 1])
        )
    return charts


def _cost_kind(result: Result) -> str:
    """ILRMA's model follows a source's scale. IVA's does not, so back projection puts its cost on another level."""
    if result.stages[-1].is_guided:
        return "guided"
    method = METHODS[result.settings.method]
    return f"{method.family}+BP" if method.back_projects and not method.model.follows_scale else method.family


def staged_cost_chart(trace: Trace) -> Chart:
    """One run's cost as a staircase, with a step at its own scale for each stage.

    Windows' costs are not comparable, and an alignment starts the source model afresh.
    """
    pieces = trace.result.cost_pieces()
    if not METHODS[trace.result.settings.method].is_staged:
        return _cost_chart("Negative log-likelihood", [(trace, *pieces[0][1:])], [trace])
    first = 0 if trace.result.stages[0].is_guided else 1  # past the random start
    lines: list[Line] = []
    ticks: dict[str, float] = {}
    depth = 0
    for window_ms, steps, cost in pieces:
        steps, cost = steps[steps >= first], cost[steps >= first]
        if len(cost) or not lines:
            starts = [mark.first - steps[0] for mark in trace.result.stages if mark.first in steps[1:]]
            falls = [_fall(one) - depth - index for index, one in enumerate(np.split(cost, starts))]
            ticks.setdefault(f"{window_ms:.0f}", -depth - 0.5)
            lines.append(Line(steps, np.concatenate(falls), trace.colour, trace.label))
            depth += len(falls)
    chart = _over_iterations("Negative log-likelihood", "Window (ms)", lines, [trace], (-depth, 0))
    labelled: list[tuple[float, str]] = []
    for text, height in ticks.items():
        if not labelled or labelled[-1][0] - height >= depth / 4:
            labelled.append((height, text))
    return replace(chart, marks=[(at, "") for at, _ in chart.marks], y_ticks=labelled)


def _fall(cost: np.ndarray) -> np.ndarray:
    """From 0 for the highest to −1 for the lowest."""
    return (cost - cost.max()) / np.ptp(cost) if len(cost) and np.ptp(cost) else 0 * cost


def _cost_chart(title: str, pieces: list[tuple[Trace, np.ndarray, np.ndarray]], traces: Sequence[Trace]) -> Chart:
    # The random start is orders of magnitude above the rest, and would flatten it.
    later = np.concatenate([cost[steps > 0] for _, steps, cost in pieces]) / 1e6
    y_range = (later.min(), later.max()) if len(later) and np.ptp(later) else None
    lines = [Line(steps, cost / 1e6, trace.colour, trace.label) for trace, steps, cost in pieces]
    return _over_iterations(title, "10⁶ nats", lines, traces, y_range)


def inconsistency_chart(traces: Sequence[Trace]) -> Chart:
    lines = [
        Line(np.arange(len(t.result.inconsistency)), 100 * t.result.inconsistency, t.colour, t.label) for t in traces
    ]
    return _over_iterations("Inconsistency energy", "% of mixture", lines, traces)


def gain_chart(trace: Trace, gains: dict[int, float]) -> Chart:
    steps = sorted(gains)
    line = Line(np.array(steps), np.array([gains[step] for step in steps]), trace.colour, style="marked")
    chart = _over_iterations("SDR gain", "dB", [line], [trace])
    return replace(chart, marks=[(at, "") for at, _ in chart.marks])  # the curve runs where the labels would


def _over_iterations(
    title: str, y_label: str, lines: list[Line], traces: Sequence[Trace], y_range: tuple[float, float] | None = None
) -> Chart:
    stages = traces[0].result.stages if len(traces) == 1 else ()
    marks = [
        (mark.first if mark.is_guided else max(mark.first - 1, 0), mark.label(before))
        for before, mark in zip([None, *stages], stages, strict=False)
    ]
    if stages and isinstance(edited := traces[0].result.separator, Edited) and edited.learned.n_iterations:
        marks[-1] = marks[-1][0], "by hand"
    last = max((trace.result.planned_iterations for trace in traces), default=1)
    # After ILRMA's many iterations, the few guided steps have room for one label.
    if crowded := [mark.first for mark in stages if mark.is_guided and not stages[0].is_guided]:
        marks = [(at, text) for at, text in marks if at <= crowded[0]]
    return Chart(title, "Iteration", y_label, lines, marks if len(marks) > 1 else (), (0, last), y_range)

"""A sweep's rows arranged as the paper's grid: a row per window length, a column per shift, a box per method."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from cilrma.separation.methods import METHODS
from cilrma.separation.settings import Settings, shift_label
from cilrma.sweep.grid import Grid
from cilrma.sweep.store import Row
from cilrma.visuals.charts import colour

_OUTSIDE_COLOURS = "#882255", "#44AA99", "#999933", "#AA4499"  # Paul Tol's, unlike those of our methods


@dataclass(frozen=True, eq=False)
class Box:
    """Whiskers reach the furthest values within 1.5 times the box's height."""

    place: int
    rows: list[Row]
    values: np.ndarray
    low: float
    lower_quartile: float
    median: float
    upper_quartile: float
    high: float

    @property
    def is_outlier(self) -> np.ndarray:
        """For each run, whether it lies beyond the whiskers."""
        return (self.values < self.low) | (self.values > self.high)

    def spread(self) -> np.ndarray:
        """A sideways place from −0.75 to 0.75 for each run's dot, so that equal values stay apart."""
        return ((np.arange(len(self.rows)) * 0.618 + 0.5) % 1 - 0.5) * 1.5


@dataclass(frozen=True, eq=False)
class BoxGrid:
    row_titles: list[str]
    column_titles: list[str]
    legend: list[tuple[str, str]]  # the label and the colour of each place in a cell
    cells: dict[tuple[int, int], list[Box]]
    extent: tuple[float, float]
    methods: Sequence[str] = ()  # of each place: a key of METHODS, or the name of other tracks

    def lowest(self) -> Row | None:
        boxes = [box for cell in self.cells.values() for box in cell]
        box = min(boxes, key=lambda box: box.values.min(), default=None)
        return box.rows[int(box.values.argmin())] if box else None


def arrange(rows: Sequence[Row], grid: Grid, measure: str, *, pools_bases: bool = False) -> BoxGrid:
    """Runs share a box only if they differ in nothing but mixture and seed, and with `pools_bases` in K.

    Runs with other iterations or another microphone than the grid's are left out. Other programs' tracks have no
    STFT of ours, and stand in every cell.
    """
    scored = [r for r in rows if getattr(r.measured, measure) is not None and r.settings.ref_mic == grid.ref_mic]
    rows = [row for row in scored if not row.outside and row.settings.n_iter == grid.n_iter]
    outside = [row for row in scored if row.outside in grid.outside]

    def series(settings: Settings) -> tuple[int, int]:
        has_bases = METHODS[settings.method].heeds("n_bases") and not pools_bases
        return list(METHODS).index(settings.method), settings.n_bases if has_bases else 0

    settings = {row.settings for row in rows} | set(grid.settings())
    lengths = sorted({one.window_ms for one in settings})
    columns = sorted({(one.window, -one.shift) for one in settings})
    places = sorted(set(map(series, settings)))
    groups: dict[tuple[int, int, int], list[Row]] = {}
    for row in rows:
        one = row.settings
        key = lengths.index(one.window_ms), columns.index((one.window, -one.shift)), places.index(series(one))
        groups.setdefault(key, []).append(row)
    for row, line, column in product(outside, range(len(lengths)), range(len(columns))):
        groups.setdefault((line, column, len(places) + grid.outside.index(row.outside)), []).append(row)
    cells: dict[tuple[int, int], list[Box]] = {}
    for (line, column, place), members in groups.items():
        cells.setdefault((line, column), []).append(_box(place, members, measure))
    values = [getattr(row.measured, measure) for row in [*rows, *outside]] or [0, 10]
    return BoxGrid(
        [f"{length:g} ms" for length in lengths],
        [f"{window.capitalize()}, shift {shift_label(-shift)}" for window, shift in columns],
        _legend(places) + [(name, _OUTSIDE_COLOURS[n % 4]) for n, name in enumerate(grid.outside)],
        cells,
        (min(*values, 0) - 1, max(values) + 1),
        [list(METHODS)[index] for index, _ in places] + list(grid.outside),
    )


def _legend(places: list[tuple[int, int]]) -> list[tuple[str, str]]:
    """For each (index of the method, K or 0). Of several K, the smaller ones are paler."""
    all_bases = sorted({bases for _, bases in places if bases}, reverse=True)
    legend = []
    for index, bases in places:
        label, rgb = list(METHODS.values())[index].label, colour(index)
        if bases and len(all_bases) > 1:
            label, rgb = f"{label}, K {bases}", _paler(rgb, 0.6 * all_bases.index(bases) / (len(all_bases) - 1))
        legend.append((label, rgb))
    return legend


def _paler(rgb: str, share: float) -> str:
    return "#" + bytes(round(part + share * (255 - part)) for part in bytes.fromhex(rgb[1:])).hex().upper()


def _box(place: int, rows: list[Row], measure: str) -> Box:
    values = np.array([getattr(row.measured, measure) for row in rows])
    lower, median, upper = np.percentile(values, [25, 50, 75])
    near = values[(values >= lower - 1.5 * (upper - lower)) & (values <= upper + 1.5 * (upper - lower))]
    return Box(place, rows, values, min(near.min(), lower), lower, median, upper, max(near.max(), upper))

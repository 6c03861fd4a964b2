"""A sweep's results as a table and a figure."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from cilrma.basics.files import write_csv
from cilrma.evaluation.scoring import MEASURES
from cilrma.separation.methods import METHODS
from cilrma.sweep.boxes import Box, BoxGrid, arrange
from cilrma.sweep.store import REPORT_NAMES, Measured, Row, open_store
from cilrma.visuals.figure_files import new_figure

_SETTINGS = ("mixture", "method", "window", "window_ms", "shift", "bases", "seed", "iterations", "ref_mic")
_MOST_DOTS = 20  # a box of so few runs would pass for a distribution without them


def write_reports(folder: Path) -> list[Row]:
    """Write the table and the figures of all that the folder's store holds, and return its rows."""
    with open_store(folder) as store:
        rows, grid = store.rows() + store.outside_rows(), store.grid()
    table, *figures = (folder / name for name in REPORT_NAMES)
    write_results(table, rows)
    boxes = arrange(rows, grid, "sdr_improvement")
    for path in figures:
        save_boxes(path, boxes, "sdr_improvement")
    return rows


def write_results(path: Path, rows: Sequence[Row]) -> None:
    def line(row: Row) -> list[object]:
        one = row.settings
        if row.outside:
            return [row.mixture.name, row.outside, *[""] * 6, one.ref_mic + 1, *astuple(row.measured)]
        random_start = [
            getattr(one, field) if METHODS[one.method].heeds(field) else "" for field in ("n_bases", "seed")
        ]
        stft = one.window, one.window_ms, one.shift
        return [row.mixture.name, one.method, *stft, *random_start, one.n_iter, one.ref_mic + 1, *astuple(row.measured)]

    write_csv(path, [*_SETTINGS, *(field.name for field in fields(Measured))], map(line, rows))


def save_boxes(path: Path, boxes: BoxGrid, measure: str) -> None:
    from matplotlib.patches import Patch  # slow to import

    height, width, count = len(boxes.row_titles), len(boxes.column_titles), len(boxes.legend)
    inches = max(width * max(2.4, 0.36 * count) + 0.8, 7.5), 1.75 * height + 1.2 + 0.07 * count
    with new_figure(path, inches) as figure:
        grid = figure.subplots(height, width, squeeze=False, sharey=True)
        for line, row_title in enumerate(boxes.row_titles):
            grid[line, 0].set_ylabel(f"{row_title}\n{MEASURES[measure]} (dB)")
            for column, column_title in enumerate(boxes.column_titles):
                axes = grid[line, column]
                for box in boxes.cells.get((line, column), []):
                    _draw_box(axes, box, boxes.legend[box.place][1])
                    if len(box.values) <= _MOST_DOTS:
                        axes.plot(box.place + 0.3 * box.spread(), box.values, ".", color="0.15", markersize=3, zorder=3)
                axes.set(xlim=(-0.6, count - 0.4), ylim=boxes.extent, title="" if line else column_title)
                sizes = {box.place: len(box.values) for box in boxes.cells.get((line, column), [])}
                axes.set_xticks(
                    range(count), [f"{place + 1}\nn={sizes.get(place, 0)}" for place in range(count)], size=6
                )
                axes.grid(axis="y", color="0.9")
                axes.set_axisbelow(True)
        handles = [
            Patch(color=colour, label=f"{place + 1}  {text}") for place, (text, colour) in enumerate(boxes.legend)
        ]
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False, fontsize=8)


def _draw_box(axes: Any, box: Box, colour: str) -> None:
    figures: dict[str, Any] = {
        "whislo": box.low,
        "q1": box.lower_quartile,
        "med": box.median,
        "q3": box.upper_quartile,
        "whishi": box.high,
        "fliers": box.values[box.is_outlier] if len(box.values) > _MOST_DOTS else [],  # else every run has its dot
    }
    axes.bxp(
        [figures],
        [box.place],
        widths=0.65,
        patch_artist=True,
        manage_ticks=False,
        boxprops={"facecolor": colour, "linewidth": 0.6},
        medianprops={"color": "black"},
        flierprops={"marker": ".", "markersize": 3},
    )

"""Plots as PNG, SVG or PDF files for papers and slides."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cilrma.basics.errors import InputError
from cilrma.basics.files import atomic_file
from cilrma.visuals.charts import Chart, Line
from cilrma.visuals.fonts import cover_all_scripts
from cilrma.visuals.spectrograms import DB_PER_STEP, Subject, View, draw
from cilrma.visuals.typesetting import Formula, matplotlib_lock

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

_STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # a run's name is text, even with dollar signs in it
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_LINES: dict[str, dict[str, Any]] = {
    "line": {"lw": 1.3},
    "thin": {"lw": 0.6},
    "marked": {"lw": 1.3, "marker": "o", "ms": 3},
    "dots": {"ls": "", "marker": ".", "ms": 3},
    "points": {"ls": "", "marker": "o", "ms": 5},
    "ring": {"ls": "", "marker": "o", "ms": 10, "fillstyle": "none"},
}


@dataclass(frozen=True, eq=False)
class Spectrogram:
    title: str
    subject: Subject
    view: View


Panel = Chart | Spectrogram | Formula


@contextmanager
def in_our_style(more: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Whatever the user's matplotlibrc says."""
    import matplotlib.style  # slow to import

    with matplotlib_lock, matplotlib.style.context(["default", {**_STYLE, **(more or {})}]):
        yield


@contextmanager
def new_figure(path: Path, inches: tuple[float, float]) -> Iterator[Any]:
    """A matplotlib figure that is written to `path` at the end of the block."""
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise InputError(f"{path.name} is not a figure format. End the name with {', '.join(FIGURE_SUFFIXES)}.")
    import matplotlib.figure  # slow to import

    with in_our_style():
        figure = matplotlib.figure.Figure(inches, layout="constrained")
        yield figure
        cover_all_scripts(figure)
        with atomic_file(path) as draft:
            figure.savefig(draft, format=path.suffix[1:].lower(), dpi=min(300, 4000 / max(inches)))


def save_figure(path: Path, panels: Sequence[Panel], heading: str = "") -> None:
    """With a `heading` it is a slide, of 16:9."""
    columns = len(panels) if len(panels) <= 3 else math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    with new_figure(path, (9.6, 5.4) if heading else (4.4 * columns + 0.6, 3.2 * rows)) as figure:
        if heading:
            figure.suptitle(heading, size=11, linespacing=1.5)
        draw_panels(figure, panels, columns, has_own_legends=bool(heading))


def draw_panels(figure: Any, panels: Sequence[Panel], columns: int, *, has_own_legends: bool = False) -> None:
    images, grid = [], figure.add_gridspec(math.ceil(len(panels) / columns), columns)
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(grid[index], title=panel.title)
        if isinstance(panel, Spectrogram):
            images.append(_draw_spectrogram(axes, panel))
        elif isinstance(panel, Formula):
            _draw_formula(axes, panel)
        else:
            _draw_chart(axes, panel)
            if has_own_legends and any(line.label for line in panel.lines):
                axes.legend(frameon=False, fontsize="small", handlelength=1, labelspacing=0.2)
    if not has_own_legends:
        _draw_legend(figure, [line for panel in panels if isinstance(panel, Chart) for line in panel.lines], columns)
    if images:
        figure.colorbar(images[0], ax=[image.axes for image in images], label="Level (dBFS)")


def _draw_formula(axes: Any, formula: Formula) -> None:
    axes.set(xlim=(0, 1), ylim=(len(formula.rows), 0))
    axes.axis("off")
    for index, row in enumerate(formula.rows):
        weight, size = "bold" if index == formula.marked else "normal", "x-large" if row.number else "medium"
        axes.text(
            0, index + 0.5, row.text, va="center", weight=weight, size=size, parse_math=True, math_fontfamily="stix"
        )
        axes.text(1, index + 0.5, row.number, va="center", ha="right")


def _draw_legend(figure: Any, lines: Sequence[Line], columns: int) -> None:
    """One for all charts, and below them, where it hides no curve."""
    from matplotlib.lines import Line2D  # slow to import

    if named := list(dict.fromkeys((line.label, line.colour) for line in reversed(lines) if line.label))[::-1]:
        handles = [Line2D([], [], color=colour) for _, colour in named]
        figure.legend(
            handles,
            [label for label, _ in named],
            loc="outside lower center",
            ncols=columns + (columns > 1),
            frameon=False,
        )


def _draw_chart(axes: Any, chart: Chart) -> None:
    for line in chart.lines:
        axes.plot(line.x, line.y, color=line.colour, label=line.label, **_LINES[line.style])
    for position, label in chart.marks:
        axes.axvline(position, color="0.7", linestyle=":", linewidth=0.8)
        axes.text(position, 0.99, label, transform=axes.get_xaxis_transform(), rotation=90, va="top", size=7)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, xlim=chart.x_range or axes.get_xlim())
    if chart.y_ticks:
        axes.set_yticks(*zip(*chart.y_ticks, strict=True))
    if chart.x_ticks:
        axes.set_xticks(*zip(*chart.x_ticks, strict=True))
    if chart.is_square:
        axes.set_aspect("equal")
    axes.set_ylim(chart.y_limits())


def _draw_spectrogram(axes: Any, panel: Spectrogram) -> Any:
    view = panel.view
    picture = draw(panel.subject, view, 1400, 900)
    image = axes.imshow(
        view.top_db - (255.0 - picture.pixels) * DB_PER_STEP,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(*picture.seconds, *view.frequencies),
        cmap="magma",
        vmin=view.top_db - view.range_db,
        vmax=view.top_db,
    )
    if view.is_log or view.is_mel:
        ticks = [digit * 10**power for power in range(1 + view.is_mel, 6) for digit in (1, 2, 5)][view.is_mel :]
        axes.set_yticks(view.height(np.array(ticks)), map(str, ticks))
    axes.set(xlabel="Time (s)", ylabel="Frequency (Hz)", xlim=view.seconds, ylim=view.frequencies)
    return image

"""Plots as PNG, SVG or PDF files for papers and slides."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cilrma.charts import Chart, Line
from cilrma.errors import InputError
from cilrma.files import atomic_file
from cilrma.pictures import DB_PER_STEP, Subject, View, draw

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

_STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # a run's name is text, even with dollar signs in it
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_lock = threading.Lock()  # matplotlib's style is global


@dataclass(frozen=True, eq=False)
class Spectrogram:
    title: str
    subject: Subject
    view: View


@contextmanager
def new_figure(path: Path, inches: tuple[float, float]) -> Iterator[Any]:
    """A matplotlib figure that is written to `path` at the end of the block."""
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise InputError(f"{path.name} is no figure format. End the name with {', '.join(FIGURE_SUFFIXES)}.")
    import matplotlib.figure  # slow to import

    with _lock, matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = matplotlib.figure.Figure(inches, layout="constrained")
        yield figure
        with atomic_file(path) as draft:
            figure.savefig(draft, format=path.suffix[1:].lower(), dpi=min(300, 4000 / max(inches)))


def save_figure(path: Path, panels: Sequence[Chart | Spectrogram], heading: str = "") -> None:
    """With a `heading` it is a slide, of 16:9."""
    columns = len(panels) if len(panels) <= 3 else math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    with new_figure(path, (9.6, 5.4) if heading else (4.4 * columns + 0.6, 3.2 * rows)) as figure:
        if heading:
            figure.suptitle(heading, size=11, linespacing=1.5)
        images = []
        for index, panel in enumerate(panels):
            axes = figure.add_subplot(rows, columns, index + 1, title=panel.title)
            if isinstance(panel, Chart):
                _draw_chart(axes, panel)
            else:
                images.append(_draw_spectrogram(axes, panel))
        _draw_legend(figure, [line for panel in panels if isinstance(panel, Chart) for line in panel.lines], columns)
        if images:
            figure.colorbar(images[0], ax=[image.axes for image in images], label="Level (dBFS)")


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
        style = {"line": "-", "thin": "-", "marked": "o-", "dots": "."}[line.style]
        axes.plot(
            line.x, line.y, style, color=line.colour, markersize=3, linewidth=0.6 if line.style == "thin" else 1.3
        )
    for position, label in chart.marks:
        axes.axvline(position, color="0.7", linestyle=":", linewidth=0.8)
        axes.text(position, 0.99, label, transform=axes.get_xaxis_transform(), rotation=90, va="top", size=7)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, xlim=chart.x_range or axes.get_xlim())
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
    if view.is_log:
        ticks = [digit * 10**power for power in range(1, 6) for digit in (1, 2, 5)]
        axes.set_yticks(np.log10(ticks), map(str, ticks))
    axes.set(xlabel="Time (s)", ylabel="Frequency (Hz)", xlim=view.seconds, ylim=view.frequencies)
    return image

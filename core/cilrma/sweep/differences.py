"""Whether a method beats a baseline. The mixture is the unit: its seeds are averaged first."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from cilrma.evaluation import intervals
from cilrma.evaluation.intervals import Interval
from cilrma.evaluation.scoring import MEASURES
from cilrma.evaluation.tables import Table
from cilrma.sweep.boxes import BoxGrid
from cilrma.sweep.store import Row


@dataclass(frozen=True)
class Difference:
    mean: Interval
    n_won: int
    n_mixtures: int
    p: float


def paired(rows: Iterable[Row], baseline: Iterable[Row], measure: str) -> Difference | None:
    """Over the mixtures for which both have a figure. None if there is no such mixture."""
    ours, theirs = _by_mixture(rows, measure), _by_mixture(baseline, measure)
    if not (each := [ours[digest] - theirs[digest] for digest in ours if digest in theirs]):
        return None
    return Difference(intervals.mean_with_interval(each), sum(x > 0 for x in each), len(each), intervals.paired_p(each))


def against(boxes: BoxGrid, baseline: int, measure: str) -> Table:
    """Each box against the one at that place in its own cell, so that both have the same STFT."""
    found = []
    for (line, column), cell in sorted(boxes.cells.items()):
        base = next((box for box in cell if box.place == baseline), None)
        for box in sorted(cell, key=lambda box: box.place):
            if base is None or box is base or not (difference := paired(box.rows, base.rows, measure)):
                continue
            has_stft = not (box.rows[0].outside and base.rows[0].outside)
            stft = f"{boxes.row_titles[line]}, {boxes.column_titles[column]}" if has_stft else "Its own"
            found.append((box.place, stft, difference))
    distinct = sorted({(place, stft): one for place, stft, one in found}.items(), key=lambda entry: entry[0][0])
    adjusted = intervals.holm([one.p for _, one in distinct])
    columns = {"method": "Method", "stft": "STFT", "difference": "Difference, dB [95%]", "won": "Won"}
    return Table(
        f"{MEASURES[measure]} over {boxes.legend[baseline][0]}",
        columns | {"mixtures": "Of", "p": "p", "holm_p": "Holm's p"},
        [
            (boxes.legend[place][0], stft, one.mean, one.n_won, one.n_mixtures, one.p, holm_p)
            for ((place, stft), one), holm_p in zip(distinct, adjusted, strict=True)
        ],
        "Paired by mixture, with seeds averaged first. "
        "The interval is Student's, and Holm's p is corrected for the number of rows.",
    )


def _by_mixture(rows: Iterable[Row], measure: str) -> dict[str, float]:
    """By digest, so that two copies of a mixture count once."""
    values: dict[str, list[float]] = {}
    for row in rows:
        if (value := getattr(row.measured, measure)) is not None:
            values.setdefault(row.mixture.digest, []).append(value)
    return {digest: fmean(own) for digest, own in values.items()}

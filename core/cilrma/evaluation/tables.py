"""Tables of results, as people read them, as CSV and as LaTeX."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from cilrma.basics.files import atomic_file, write_csv
from cilrma.evaluation.intervals import Interval, p_text

Cell = str | int | float | Interval  # a float is a p-value

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "−": "$-$", "–": "--"}
_LATEX |= {sign: f"\\{sign}" for sign in "&%$#_{}"} | {sign: f"${sign}$" for sign in "<>|"}
_PAGE_ROWS = 36  # LaTeX cuts a longer table off at the foot of the page
_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


@dataclass(frozen=True)
class Table:
    title: str
    columns: dict[str, str]  # each one's name in a file, and its heading
    rows: Sequence[Sequence[Cell]]
    method: str  # a sentence or two on how it was computed

    def texts(self) -> list[list[str]]:
        return [[_text(cell) for cell in row] for row in self.rows]

    def records(self) -> list[dict[str, object]]:
        """At full precision. An interval takes three keys, and what is unknown is None."""
        records = []
        for row in self.rows:
            record: dict[str, object] = {}
            for key, cell in zip(self.columns, row, strict=True):
                values = cell if isinstance(cell, Interval) else (cell,)
                record |= dict(zip((key, f"{key}_low", f"{key}_high"), values, strict=False))
            records.append({k: None if isinstance(v, float) and math.isnan(v) else v for k, v in record.items()})
        return records

    def plain(self) -> str:
        lines = [list(self.columns.values()), *self.texts()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([f"{self.title}. {self.method}", *body])

    def latex(self) -> str:
        """A float for each page's worth of rows, shrunk if it is wider than the line."""
        # The braces keep a row that starts with a bracket or a star from being read as an option of the line before.
        head, *body = (
            "{}" * line[0].startswith(("[", "*")) + " & ".join(map(_escaped, line)) + r" \\"
            for line in [list(self.columns.values()), *self.texts()]
        )
        sides = "".join("l" if isinstance(cell, str) else "r" for cell in (self.rows[0] if self.rows else self.columns))
        lines = []
        for start in range(0, len(body) or 1, _PAGE_ROWS):
            caption = f"{self.title}, continued." if start else f"{self.title}. {self.method}"
            lines += [r"\begin{table}", r"\centering", rf"\caption{{{_escaped(caption)}}}\smallskip", _TO_FIT]
            lines += [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", head, r"\midrule"]
            lines += [*body[start : start + _PAGE_ROWS], r"\bottomrule", r"\end{tabular}}", r"\end{table}", ""]
        return "\n".join(lines)

    def write(self, path: Path) -> None:
        """As LaTeX for the suffix .tex, and otherwise as CSV."""
        if path.suffix.lower() == ".tex":
            write_latex(path, [self])
            return
        records = self.records()
        write_csv(path, list(records[0] if records else self.columns), [list(one.values()) for one in records])


def write_latex(path: Path, tables: Iterable[Table]) -> None:
    with atomic_file(path) as draft:
        draft.write_text(
            "\n".join([r"% Needs \usepackage{booktabs,graphicx}", *(one.latex() for one in tables)]), "utf-8"
        )


def _text(cell: Cell) -> str:
    if isinstance(cell, Interval):
        return cell.text()
    return p_text(cell) if isinstance(cell, float) else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(cell))


def _escaped(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in text)

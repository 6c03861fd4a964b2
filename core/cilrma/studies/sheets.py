"""CSV files as spreadsheets save them: any usual encoding and separator, with titles and empty rows."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from cilrma.basics.errors import InputError
from cilrma.basics.files import printable
from cilrma.basics.text import decoded, first_bytes
from cilrma.basics.text import number_in as number_in  # released under this module

MOST_BYTES = 64 * 2**20

_SEPARATORS = ",;\t|"
_MOST_TITLE_LINES = 50


class NoHeader(InputError):
    """The file has none of the headers that were looked for."""


def read_sheet(path: Path, headers: Sequence[Sequence[str]]) -> list[tuple[int, dict[str, str]]]:
    """The rows under the first line that has all the columns of one of `headers`, each with its line's number.

    Columns are named in lower case, with underscores. Empty rows, notes and repeats of the header are left out.
    """
    name, lines = printable(path.name), io.StringIO(_text(path), newline=None).readlines()
    found = next(
        (
            (at, separator)
            for at, line in enumerate(lines[:_MOST_TITLE_LINES])
            for separator in _SEPARATORS
            if any(set(header) <= set(map(_column, line.split(separator))) for header in headers)
        ),
        None,
    )
    if found is None:
        raise NoHeader(name)
    reader = csv.reader(lines[found[0] :], delimiter=found[1], skipinitialspace=True)
    columns, rows, end = list[str](), [], found[0]
    try:
        for cells in reader:
            number, end = end + 1, found[0] + reader.line_num
            names, filled = list(map(_column, cells)), [cell for cell in cells if cell.strip()]
            if any(set(header) <= set(names) for header in headers):  # files that were pasted together repeat it
                columns = names
            elif len(filled) > 1:
                if any(cell.strip() for cell in cells[len(columns) :]):
                    raise InputError(f"Line {number} of {name} has more cells than the header. Quote its text.")
                rows.append((number, dict(zip(columns, map(_cell, cells + [""] * len(columns)), strict=False))))
    except csv.Error as error:
        raise InputError(f"Line {end + 1} of {name} is not valid CSV ({error}). Save the file as CSV again.") from error
    return rows


def _text(path: Path) -> str:
    name = printable(path.name)
    data = first_bytes(path, MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"{name} is over {MOST_BYTES >> 20} MB, too large for answers. Choose a CSV file of answers.")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is a workbook or an archive. Give the answers as CSV.")
    return decoded(data)


def _column(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip().strip("\"'").strip().casefold())


def _cell(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return unicodedata.normalize("NFC", re.sub(r"^'(?=[=+\-@])", "", text.replace("\xa0", " ").strip()))

"""Text files and numbers as people and their programs save them."""

import codecs
import re
from pathlib import Path

from cilrma.basics.files import read_error

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def first_bytes(path: Path, count: int) -> bytes:
    """No more than that, however large the file is."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise read_error(path, error) from error


def decoded(data: bytes) -> str:
    """In whichever usual encoding it has, with or without a byte-order mark."""
    marked = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)][:1]
    unmarked = ["utf-16-be" if data[0] == 0 else "utf-16-le"] if b"\0" in data[:8] else []
    for encoding in [*marked, *unmarked, "utf-8-sig", "cp1252"]:
        try:
            return data.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def number_in(text: str) -> float | None:
    """With a decimal point or a decimal comma. The values here are too small for thousands."""
    text = text.replace("−", "-")
    is_number = re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?", text)
    return float(text.replace(",", ".")) if is_number else None

"""Equations as data, and as pixels. They are written in matplotlib's subset of TeX."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

matplotlib_lock = threading.RLock()  # its style and its parser are global


@dataclass(frozen=True)
class Row:
    text: str  # with mathematics between dollar signs
    number: str = ""  # of the equation in the paper


@dataclass(frozen=True)
class Formula:
    title: str
    rows: Sequence[Row]
    marked: int | None = None  # the index of a row to point out


@lru_cache(128)
def typeset(text: str, pixels: int) -> np.ndarray:
    """How much ink each pixel has, as uint8 (rows, columns). `pixels` is the size of the font."""
    from matplotlib import font_manager, mathtext  # slow to import

    with matplotlib_lock:
        font = font_manager.FontProperties(family="DejaVu Sans", size=pixels, math_fontfamily="stix")
        return np.array(mathtext.MathTextParser("agg").parse(text, 72, font).image, np.uint8)

"""The flags that several commands share."""

import argparse
from fractions import Fraction
from typing import Any

from cilrma.audio.stft import WINDOWS
from cilrma.separation.methods import METHODS
from cilrma.separation.settings import Settings, shift_label


def fraction(text: str) -> float:
    """1/4 or 0.25."""
    try:
        return float(Fraction(text)) if "/" in text else float(text)
    except (ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a fraction such as 1/4") from None


def ordinal(text: str) -> int:
    """People count from 1, and the result counts from 0."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text) - 1


def add_ref_mic(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ref-mic", type=ordinal, default=0, metavar="N", help="the microphone at which sources are heard (1)"
    )


def add_settings(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    """The flags for the fields of Settings, but for the seed. `several` lets the grid's take many values."""
    default = Settings()

    def add(flag: str, field: str, text: str, shown: object = None, **options: Any) -> None:
        value = getattr(default, field)
        many = {"nargs": "+", "default": [value]} if several else {"default": value}
        parser.add_argument(flag, dest=field, help=f"{text} ({shown or value})", **many, **options)

    add("--method", "method", ", ".join(METHODS), choices=METHODS, metavar="NAME")
    add("--window", "window", "window function", choices=WINDOWS)
    add("--window-ms", "window_ms", "window length", type=float, metavar="MS")
    add("--shift", "shift", "1/2, 1/4, 1/8 or 1/16 of the window", shift_label(default.shift), type=fraction)
    add("--bases", "n_bases", "ILRMA's bases per source", type=int, metavar="K")
    parser.add_argument(
        "--iterations", dest="n_iter", type=int, default=default.n_iter, metavar="N", help=f"({default.n_iter})"
    )
    add_ref_mic(parser)

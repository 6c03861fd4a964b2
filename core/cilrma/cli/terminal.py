"""What the commands print."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from tqdm import tqdm

from cilrma.audio.signal import clock
from cilrma.basics.files import printable
from cilrma.basics.progress import Progress
from cilrma.separation.run.first_start import WAIT

_SPANS_SHOWN = 5
_COLUMNS = {"sdr": "SDR", "sir": "SIR", "sar": "SAR", "sdr_improvement": "SDR gain", "sir_improvement": "SIR gain"}
_COLUMNS |= {"si_sdr": "SI-SDR", "si_sdr_improvement": "its gain"}


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar on stderr. It appears once there is progress, so that a refusal stays a single message."""
    bars: list[Any] = []

    def show(done: float) -> None:
        if done and not bars:
            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
            interval = 0.1 if sys.stderr.isatty() else 5
            bars.append(tqdm(total=1000, desc=title, bar_format=layout, mininterval=interval, file=sys.stderr))
        if bars:
            bars[0].update(int(1000 * done) - bars[0].n)

    try:
        yield show
        if bars:
            show(1)
    finally:
        for bar in bars:
            bar.close()


def say(text: str, *, aside: bool = False) -> None:
    """A line on stdout, or on stderr, in whatever that stream can encode."""
    stream = sys.stderr if aside else sys.stdout
    encoding = stream.encoding or "utf-8"
    tqdm.write(printable(text).encode(encoding, "replace").decode(encoding), file=stream)


@cache
def explain_the_wait() -> None:
    """Once, and only to a person."""
    if sys.stderr.isatty():
        say(WAIT, aside=True)


def score_table(scores: dict[str, Any]) -> str:
    columns = [key for key in _COLUMNS if key in scores]
    rows = [(f"Source {n + 1}", [scores[key][n] for key in columns]) for n in range(len(scores["sdr"]))]
    rows.append(("Mean", [sum(scores[key]) / len(rows) for key in columns]))
    excerpt = ", on an excerpt" if scores["is_excerpt"] else ""
    return "\n".join(
        [f"{scores['metric']}, in dB{excerpt}", " " * 9 + "".join(f"{_COLUMNS[key]:>10}" for key in columns)]
        + [f"{name:9}" + "".join(f"{value:10.2f}" for value in values) for name, values in rows]
    )


def verdict_line(assessment: dict[str, Any]) -> str:
    spans = [f"{clock(start)} to {clock(stop)}" for start, stop in assessment["bad_spans"]]
    more = f", and {len(spans) - _SPANS_SHOWN} more" if spans[_SPANS_SHOWN:] else ""
    where = f" It went badly from {', '.join(spans[:_SPANS_SHOWN])}{more}." if spans else ""
    return f"Verdict: {assessment['grade']}. {assessment['reason']}{where}"


def track_lines(assessment: dict[str, Any], names: list[str]) -> list[str]:
    return [f"  {name}: {one['grade']}. {one['text']}" for name, one in zip(names, assessment["tracks"], strict=True)]

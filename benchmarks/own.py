"""Quality and speed on your own recordings, beside pyroomacoustics: `python -m benchmarks.own FOLDER [ROW...]`.

FOLDER, or each folder in it, holds a mixture.* and its sourceN.*. A row is as in `benchmarks.quality`.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np

import cilrma
from benchmarks import corpus
from benchmarks.measuring import line, table
from benchmarks.quality import PEERS, gain
from cilrma.evaluation.intervals import mean_with_interval
from cilrma.separation.api import warm_up
from cilrma.sweep.mixtures import folders_under


def main(folder: Path, rows: list[str]) -> None:
    cases = [corpus.own_case(one) for one in folders_under(folder)]
    warm_up()
    table(
        f"{len(cases)} mixtures at 16 kHz",
        "SDR gain, dB [95%]",
        "Worst",
        "Plain gain",
        "Failed",
        "Time on one core, with scoring",
    )
    for row in rows or [*reversed(cilrma.METHODS), *PEERS]:
        started = time.perf_counter()
        gains, plain = np.transpose([gain(row, case, 0) for case in cases])
        took, done = time.perf_counter() - started, gains[np.isfinite(gains)]
        figures = (
            (mean_with_interval(done).text(), f"{done.min():.1f}", f"{np.nanmean(plain):.1f}")
            if len(done)
            else ("", "", "")
        )
        line(row, *figures, str(len(gains) - len(done)), f"{took:.1f} s")


if __name__ == "__main__":
    if not sys.argv[1:] or set(sys.argv[2:]) - {*cilrma.METHODS, *PEERS, "float64"}:
        sys.exit(f"{__doc__}The rows are: {', '.join([*cilrma.METHODS, *PEERS])}.")
    warnings.simplefilter("ignore", cilrma.InputWarning)
    try:
        main(Path(sys.argv[1]), sys.argv[2:])
    except cilrma.InputError as error:
        sys.exit(str(error))

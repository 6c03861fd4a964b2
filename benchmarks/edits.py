"""How soon an edit is heard in an hour of three 48 kHz microphones, and how long its refit takes."""

import warnings
from functools import partial

import numpy as np

import cilrma
from benchmarks import corpus, long
from benchmarks.automatic import at_rate
from benchmarks.measuring import line, table, timed
from cilrma import edits
from cilrma.audio.signal import ArrayAudio, Chain
from cilrma.separation.api import warm_up
from cilrma.separation.run import previews

AT = 1800  # seconds


def heard(result: cilrma.Result, edit: edits.Edit) -> np.ndarray:
    """The first second at the edit, as the player reads it."""
    edited, start = result.edited([edit]), AT * long.RATE
    return previews.tracks(edited.separator, edited.mixture).read(start, start + long.RATE)


def main() -> None:
    loop = ArrayAudio(at_rate(corpus.scene("podcast-3").mixture, long.RATE).astype(np.float32), long.RATE)
    hour, results = Chain([loop] * int(np.ceil(3600 / loop.seconds))), []
    fit = timed(lambda: results.append(cilrma.fit(hour, cilrma.Settings(method="auto"), curves=False)))
    result = results[0]
    labels = edits.Labelled(tuple((str(track), start, end) for track, start, end in result.turns))
    table("An hour of three microphones", "Time", "Of the fit's")
    line("The fit", f"{fit:.0f} s", "1")
    for edit in (
        edits.Only(0, AT, AT + 4),
        edits.Swap(0, 1, AT),
        edits.Merge(0, 1),
        edits.SomebodyElse(0, AT, AT + 4),
        edits.Strength(AT, AT + 20, 1.5),
        labels,
    ):
        took = timed(partial(heard, result, edit))
        line(f"Until `{type(edit).__name__}` is heard", f"{took:.2f} s", f"{took / fit:.3f}")
    for edit in (edits.ByItself(AT, AT + 25), edits.Only(0, AT, AT + 8)):
        took = timed(partial(cilrma.refit, result.edited([edit])))
        line(f"The refit after `{type(edit).__name__}`", f"{took:.0f} s", f"{took / fit:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", cilrma.InputWarning)
    warm_up()
    main()

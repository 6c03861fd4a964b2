"""Edits from files: who speaks when from outside, and those of an earlier run."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cilrma.audio.recording import Recording
from cilrma.audio.turn_files import read_turns
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.files import PathLike, printable
from cilrma.separation.analysis.turns import active_at
from cilrma.separation.edits import Edit, Labelled, from_json, to_json
from cilrma.separation.filters.separator import Turns
from cilrma.separation.run.results import Result

_MOST_BYTES = 50_000_000


@dataclass(frozen=True)
class StoredEdits:
    edits: tuple[Edit, ...]
    unedited: Turns = ()  # of the run that they were made on, whose tracks may have come in another order

    def applied_to(self, result: Result) -> Result:
        """The result of a new run on the same recording, with these edits."""
        from scipy.optimize import linear_sum_assignment

        count, plain = result.separator.n_sources, result.edited(())
        if {track for track, _, _ in self.unedited} == set(range(count)):
            times = np.arange(0, result.mixture.seconds, 0.1)
            then, now = (active_at(one, count, times).astype(float) for one in (self.unedited, plain.turns))
            plain = plain.reordered(linear_sum_assignment(then @ now.T, maximize=True)[1].tolist())
        return plain.edited(self.edits)


def stored_edits(result: Result) -> dict[str, Any]:
    """For `run.json`."""
    return {
        "edits": to_json(result.edits),
        "unedited_turns": list(map(list, result.edited(()).turns if result.edits else ())),
    }


def read_labels(path: PathLike, recording: Recording) -> Labelled:
    """The edit for an RTTM file or Audacity labels. Their times are those of the whole file, before any `select`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "labels.txt")).write_text("0.5\\t4\\tAnn\\n3\\t9\\tBob\\n")
    ...     cilrma.read_labels(path, cilrma.open_recording("two_talkers/mixture.flac")).names
    ('Ann', 'Bob')
    """
    start, seconds = recording.origin.start, recording.audio.seconds
    whole = start + seconds if recording.origin.end is None else None
    turns = read_turns(path, whole or limits.MAX_HOURS * 3600, recording.name)
    own = tuple(
        (name, max(a - start, 0), min(b - start, seconds)) for name, a, b in turns if b > start and a < start + seconds
    )
    if not own:
        raise InputError(f"{printable(Path(path).name)} has no turn in the chosen time range. Choose another range.")
    return Labelled(own)


def read_edits(path: PathLike, recording: Recording) -> StoredEdits:
    """Those that a `run.json` holds. It must be of a recording of the same length.

    >>> import json, pathlib, tempfile
    >>> merge = {"kind": "Merge", "track": 0, "other": 1}
    >>> report = {"format": "cilrma-run", "samples": 10, "rate": 1, "edits": [merge]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "run.json")).write_text(json.dumps(report))
    ...     cilrma.read_edits(path, cilrma.open_recording("two_talkers/mixture.flac")).edits
    (Merge(track=0, other=1),)
    """
    name = printable(Path(path).name)
    try:
        with Path(path).open("rb") as file:
            report = json.loads(file.read(_MOST_BYTES))
        is_ours, seconds = report["format"] == "cilrma-run", report["samples"] / report["rate"]
        unedited = tuple(
            (int(track), float(start), float(end)) for track, start, end in report.get("unedited_turns", ())
        )
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check its name.") from error
    except (ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
        is_ours = False
    if not is_ours:
        raise InputError(f"{name} is no run.json. Give the one that was exported with the edited tracks.")
    if abs(seconds - recording.audio.seconds) > 0.01:
        raise InputError(
            f"{name} is for a recording of {seconds:.2f} s, and this one has {recording.audio.seconds:.2f} s. "
            "Give the same files and time range."
        )
    return StoredEdits(from_json(report.get("edits", [])), unedited)

"""The repairs of a recording whose microphones change as it goes, as JSON and arrays."""

from dataclasses import asdict
from typing import Any
from zipfile import ZipFile

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.wiring import Wiring
from cilrma.separation.filters.marks import Mark
from cilrma.separation.filters.mended import Absence, Faders, Repairs
from cilrma.separation.models.paths import TAPS
from cilrma.separation.smoothing import turn_stft
from cilrma.workspace.entries import Damaged, read_array, typed, write_array

_MOST_DB = 100


def write(archive: ZipFile, folder: str, repairs: Repairs, marks: tuple[Mark, ...]) -> dict[str, Any]:
    """All but their wiring."""
    if repairs.faders:
        write_array(archive, f"{folder}/faders", repairs.faders.decibels)
    absences = []
    for n, one in enumerate(repairs.absences, 1):
        for name, array in (("stand_in", one.taps), ("wind", one.wind)):
            if array is not None:
                write_array(archive, f"{folder}/{name}{n}", array)
        absences.append(
            {"input": one.input, "spans": one.spans, "references": one.references, "is_wind": one.wind is not None}
        )
    return {
        "fader_step": repairs.faders and repairs.faders.step,
        "absences": absences,
        "marks": list(map(asdict, marks)),
    }


def read(
    archive: ZipFile, folder: str, entry: dict[str, Any], wiring: Wiring, mixture: Audio
) -> tuple[Repairs, tuple[Mark, ...]]:
    count, bins, faders, absences = len(wiring.channels), turn_stft(mixture.rate).n_bins, None, []

    def array(name: str, kind: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
        values = read_array(archive, f"{folder}/{name}", kind)
        _require(np.isfinite(values).all() and shape in (None, values.shape), folder)
        return values.astype(np.complex64 if kind == "c" else np.float32)

    if entry["fader_step"] is not None:
        faders = Faders(decibels := array("faders", "f"), float(entry["fader_step"]))
        _require(decibels.ndim == 2 and len(decibels) == count and decibels.size and 1e-4 < faders.step < 1, folder)
        _require(np.abs(decibels).max() < _MOST_DB, folder)
    for n, one in enumerate(entry["absences"], 1):
        spans = tuple((typed(start, int), typed(stop, int)) for start, stop in one["spans"])
        m, *references = (typed(value, int) for value in (one["input"], *one["references"]))
        _require(
            {m, *references} <= set(range(count)) and all(0 <= a < b <= mixture.n_samples for a, b in spans), folder
        )
        taps = array(f"stand_in{n}", "c", (bins, len(references), TAPS)) if references else None
        absences.append(
            Absence(m, spans, tuple(references), taps, array(f"wind{n}", "f", (bins,)) if one["is_wind"] else None)
        )
    marks = tuple(
        Mark(float(one["start"]), float(one["end"]), typed(one["text"], str), typed(one["is_harmful"], bool))
        for one in entry["marks"]
    )
    _require(all(0 <= one.start <= one.end <= mixture.seconds + 1 for one in marks), folder)
    return Repairs(wiring, faders, tuple(absences)), marks


def _require(fits: object, folder: str) -> None:
    if not fits:
        raise Damaged(f"the repairs of {folder} do not fit the recording")

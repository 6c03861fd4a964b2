"""A run as JSON and three arrays."""

from dataclasses import asdict
from typing import Any
from zipfile import ZipFile

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.wiring import Wiring
from cilrma.errors import InputError
from cilrma.runs import Run
from cilrma.scoring import Scores
from cilrma.separation.results import Result, StageMark
from cilrma.separation.separator import Separator
from cilrma.settings import SHIFTS, Settings
from cilrma.stft import WINDOWS, Stft
from cilrma.workspace.entries import Damaged, read_array, typed, write_array


def write(archive: ZipFile, run: Run) -> dict[str, Any]:
    result = run.result
    arrays = {"filters": result.separator.matrices, "cost": result.cost, "inconsistency": result.inconsistency}
    for name, array in arrays.items():
        write_array(archive, f"run{run.number}/{name}", array)
    return {
        "number": run.number,
        "name": run.name,
        "settings": asdict(result.settings),
        "stft": asdict(result.separator.stft),
        "wiring": asdict(result.separator.wiring),
        "iterations": result.iterations,
        "final_inconsistency": result.final_inconsistency,
        "stages": [asdict(mark) for mark in result.stages],
        "seconds": result.seconds,
        "notes": result.notes,
        "scores": asdict(run.scores) if run.scores else None,
        "gain_curve": sorted(run.gain_curve.items()),
    }


def read(archive: ZipFile, entry: dict[str, Any], mixture: Audio) -> Run:
    number = typed(entry["number"], int)
    try:
        settings = Settings(**entry["settings"])
    except InputError as error:
        raise Damaged(f"run {number} has impossible settings") from error
    separator = _separator(entry, read_array(archive, f"run{number}/filters", "c"), mixture)
    cost, inconsistency = (
        read_array(archive, f"run{number}/{name}", "f").ravel() for name in ("cost", "inconsistency")
    )
    stages = tuple(StageMark(int(m["first"]), float(m["window_ms"]), bool(m["aligned"])) for m in entry["stages"])
    if not stages or not all(0 <= mark.first <= len(cost) for mark in stages):
        raise Damaged(f"the stages of run {number} do not match its curves")
    result = Result(
        settings,
        separator,
        int(entry["iterations"]),
        cost,
        inconsistency,
        float(entry["final_inconsistency"]),
        stages,
        float(entry["seconds"]),
        tuple(typed(note, str) for note in entry["notes"]),
        mixture,
    )
    scores = Scores(**entry["scores"]) if entry["scores"] else None
    if scores:
        measures = np.array([scores.sdr, scores.sir, scores.sar, scores.sdr_improvement, scores.sir_improvement])
        if measures.dtype.kind != "f" or measures.shape != (5, separator.n_sources):
            raise Damaged(f"the scores of run {number} do not match its sources")
    gains = {int(step): float(gain) for step, gain in entry["gain_curve"]}
    return Run(number, typed(entry["name"], str), result, scores, gains)


def _separator(entry: dict[str, Any], matrices: np.ndarray, mixture: Audio) -> Separator:
    stft, stored = Stft(**entry["stft"]), entry["wiring"]
    wiring = Wiring(
        tuple(map(int, stored["channels"])),
        tuple(map(int, stored["delays"])),
        tuple(map(float, stored["offsets"])),
        tuple(map(float, stored["gains"])),
        int(stored["ref"]),
    )
    bins, sources, inputs = matrices.shape
    fits = (
        stft.window_name in WINDOWS
        and typed(stft.hop, int) / typed(stft.length, int) in SHIFTS
        and (stft.rate, stft.n_bins) == (mixture.rate, bins)
        and len(wiring.channels) == len(wiring.delays) == len(wiring.offsets) == len(wiring.gains) == inputs
        and set(wiring.channels) <= set(range(mixture.n_channels))
        and 0 <= wiring.ref < inputs
        and 2 <= sources <= inputs
        and all(wiring.gains)
        and np.isfinite(matrices).all()
    )
    if not fits:
        raise Damaged(f"the filter of run {entry['number']} does not fit the recording")
    return Separator(stft, wiring, matrices)

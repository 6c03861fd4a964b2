"""A run as JSON and arrays."""

from dataclasses import asdict
from typing import Any
from zipfile import ZipFile

import numpy as np

from cilrma.audio.labels import tidy_name
from cilrma.audio.signal import Audio
from cilrma.basics.errors import InputError
from cilrma.evaluation.scoring import Scores
from cilrma.outputs.runs import Run
from cilrma.separation.edits import Edit, Merge, Swap, from_json, to_json
from cilrma.separation.run.results import Result
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import StageMark
from cilrma.workspace import stored_separators
from cilrma.workspace.entries import Damaged, read_array, typed, write_array


def write(archive: ZipFile, run: Run) -> dict[str, Any]:
    result = run.result
    for name, array in {"cost": result.cost, "inconsistency": result.inconsistency}.items():
        write_array(archive, f"run{run.number}/{name}", array)
    return {
        "number": run.number,
        "name": run.name,
        "settings": asdict(result.settings),
        "separator": stored_separators.write(archive, f"run{run.number}", result.separator),
        "iterations": result.iterations,
        "ran_to_end": result.ran_to_end,
        "final_inconsistency": None if result.is_imported else result.final_inconsistency,
        "stages": [asdict(mark) for mark in result.stages],
        "seconds": None if result.is_imported else result.seconds,
        "notes": result.notes,
        "scores": asdict(run.scores) if run.scores else None,
        "gain_curve": sorted(run.gain_curve.items()),
        "names": sorted(run.names.items()),
        "order": run.order,
        "dismissed": to_json(run.dismissed),
    }


def read(archive: ZipFile, entry: dict[str, Any], mixture: Audio) -> Run:
    entry = entry if "separator" in entry else _from_version_1(entry)
    number = typed(entry["number"], int)
    try:
        settings = Settings(**entry["settings"])
    except InputError as error:
        raise Damaged(f"run {number} has impossible settings") from error
    separator = stored_separators.read(archive, f"run{number}", entry["separator"], mixture)
    cost, inconsistency = (
        read_array(archive, f"run{number}/{name}", "f").ravel() for name in ("cost", "inconsistency")
    )
    stages = tuple(
        StageMark(int(m["first"]), float(m["window_ms"]), bool(m["aligned"]), bool(m["is_guided"]))
        for m in entry["stages"]
    )
    if not stages or not all(0 <= mark.first <= (len(cost) or int(entry["iterations"])) for mark in stages):
        raise Damaged(f"the stages of run {number} do not match its curves")
    result = Result(
        settings,
        separator,
        int(entry["iterations"]),
        cost,
        inconsistency,
        np.nan if separator.is_imported else float(entry["final_inconsistency"]),
        stages,
        np.nan if separator.is_imported else float(entry["seconds"]),
        tuple(typed(note, str) for note in entry["notes"]),
        mixture,
        None if entry.get("ran_to_end") is None else typed(entry["ran_to_end"], bool),  # versions 1 and 2 have none
    )
    scores = Scores(**entry["scores"]) if entry["scores"] else None
    if scores:
        lists = [scores.sdr, scores.sir, scores.sar, scores.sdr_improvement, scores.sir_improvement]
        measures = np.array(lists + [one for one in (scores.si_sdr, scores.si_sdr_improvement) if one is not None])
        if measures.dtype.kind != "f" or measures.shape[1:] != (separator.n_sources,):
            raise Damaged(f"the scores of run {number} do not match its sources")
        if sorted(scores.order) != list(range(separator.n_sources)):
            raise Damaged(f"the scores of run {number} are in no order")
    gains = {int(step): float(gain) for step, gain in entry["gain_curve"]}
    names = {typed(track, int): tidy_name(typed(name, str)) for track, name in entry.get("names", ())}
    order = tuple(typed(track, int) for track in entry.get("order", ()))
    return Run(number, typed(entry["name"], str), result, scores, gains, names, order, _dismissed(entry))


def _dismissed(entry: dict[str, Any]) -> tuple[Edit, ...]:
    found = list[Edit]()
    for one in from_json(entry.get("dismissed", [])):
        if isinstance(one, Swap):
            found.append(Swap(typed(one.track, int), typed(one.other, int), float(one.start)))
        elif isinstance(one, Merge):
            found.append(Merge(typed(one.track, int), typed(one.other, int)))
    return tuple(found)


def _from_version_1(entry: dict[str, Any]) -> dict[str, Any]:
    """Every run was a linear filter, heard at the reference microphone."""
    wiring = entry["wiring"] | {"clocks": [], "gaps": []}
    separator = {"kind": "linear", "stft": entry["stft"], "wiring": wiring, "own_inputs": None}
    return entry | {"separator": separator, "stages": [mark | {"is_guided": False} for mark in entry["stages"]]}

"""A recording with its references, runs and ratings, as one file. docs/formats.md describes it."""

import json
import math
import zipfile
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from cilrma.audio.checking import check
from cilrma.audio.labels import Label, tidy_name
from cilrma.audio.origin import Origin
from cilrma.audio.recording import Recording
from cilrma.audio.signal import Labelled
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.files import atomic_file
from cilrma.basics.progress import Progress, part_of, unwatched
from cilrma.basics.sharing import SharedFile
from cilrma.evaluation.blind_tests import Verdict
from cilrma.outputs.folders import files_of
from cilrma.outputs.runs import Run
from cilrma.workspace import entries, stored_inputs, stored_runs, stored_view
from cilrma.workspace.entries import Damaged, typed

SUFFIX = ".cilrma"
VERSION = 4

_FORMAT = "cilrma-workspace"
_MANIFEST = "workspace.json"


@dataclass(frozen=True, eq=False)
class Workspace:
    recording: Recording
    runs: tuple[Run, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    inputs: tuple[Path, ...] = ()  # the files that all this was read from
    view: stored_view.View = field(default_factory=stored_view.View)


def save(path: Path | SharedFile, workspace: Workspace, progress: Progress = unwatched) -> None:
    recording = workspace.recording
    tracks = {"recording": recording.audio} | {f"reference{n + 1}": one for n, one in enumerate(recording.references)}
    with atomic_file(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for index, (name, audio) in enumerate(tracks.items()):
            entries.write_audio(archive, name, audio, part_of(progress, index, len(tracks)))
        manifest = {
            "format": _FORMAT,
            "version": VERSION,
            "name": recording.name,
            "rate": recording.audio.rate,
            "references": len(recording.references),
            "notes": recording.notes,
            "labels": [asdict(label) for label in recording.audio.labels],
            "origin": asdict(recording.origin),
            "inputs": stored_inputs.write(workspace.inputs or files_of(recording), Path(path).parent),
            "runs": [stored_runs.write(archive, run) for run in workspace.runs],
            "verdicts": [asdict(verdict) for verdict in workspace.verdicts],
            "view": asdict(workspace.view),
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
        if archive.start_dir > entries.MOST_BYTES:
            raise InputError(f"A workspace holds at most {entries.MOST_BYTES >> 30} GB. Choose a shorter time range.")


def load(path: Path, progress: Progress = unwatched) -> Workspace:
    with entries.opened(path, "workspace", _FORMAT, _MANIFEST, VERSION) as (archive, manifest):
        contents = _read(archive, manifest, progress)
        return replace(contents, inputs=stored_inputs.read(manifest, contents.recording, path.parent))


def _read(archive: zipfile.ZipFile, manifest: dict[str, Any], progress: Progress) -> Workspace:
    rate, count = typed(manifest["rate"], int), typed(manifest["references"], int) + 1
    if not limits.MIN_RATE <= rate <= limits.MAX_RATE or not 0 < count <= limits.MAX_CHANNELS:
        raise Damaged("its sample rate or number of references is impossible")
    audio, *references = (
        entries.read_audio(archive, f"reference{n}" if n else "recording", rate, part_of(progress, n, count))
        for n in range(count)
    )
    if any(one.n_samples != audio.n_samples or one.n_channels not in (1, audio.n_channels) for one in references):
        raise Damaged("a reference does not match the recording")
    if "labels" in manifest:  # version 1 has neither labels nor an origin
        audio = Labelled(
            audio, [_label(one) for one, _ in zip(manifest["labels"], range(audio.n_channels), strict=True)]
        )
    origin = _origin(manifest["origin"]) if "origin" in manifest else Origin()
    check(audio)
    notes = tuple(typed(note, str) for note in manifest["notes"])
    return Workspace(
        Recording(typed(manifest["name"], str), audio, tuple(references), notes, origin),
        tuple(stored_runs.read(archive, entry, audio) for entry in manifest["runs"]),
        tuple(
            Verdict(
                typed(entry["kind"], str),
                typed(entry["source"], int),
                typed(entry["summary"], str),
                [typed(row, dict) for row in entry["rows"]],
            )
            for entry in manifest["verdicts"]
        ),
        view=stored_view.read(manifest.get("view")),
    )


def _label(entry: dict[str, Any]) -> Label:
    name = tidy_name(typed(entry["name"], str))
    return Label(name, _seconds(entry["timestamp"]), typed(entry["file"], int), typed(entry["is_chosen"], bool))


def _origin(entry: dict[str, Any]) -> Origin:
    files = tuple(typed(name, str) for name in entry["files"])
    channels = None if entry["channels"] is None else tuple(typed(channel, int) for channel in entry["channels"])
    return Origin(files, typed(entry["join"], bool), channels, _seconds(entry["start"]) or 0.0, _seconds(entry["end"]))


def _seconds(value: Any) -> float | None:
    if value is not None and not math.isfinite(value):
        raise Damaged("it has a time that is not a number")
    return None if value is None else float(value)

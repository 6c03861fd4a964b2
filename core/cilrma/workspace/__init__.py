"""A recording with its references, runs and ratings, as one file. docs/formats.md describes it."""

import json
import zipfile
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

from cilrma import limits
from cilrma.audio.checking import check
from cilrma.audio.recording import Recording
from cilrma.blind_tests import Verdict
from cilrma.errors import InputError
from cilrma.files import atomic_file, printable
from cilrma.progress import Progress, part_of, unwatched
from cilrma.runs import Run
from cilrma.workspace import entries, stored_runs
from cilrma.workspace.entries import Damaged, typed

SUFFIX = ".cilrma"
VERSION = 1

_FORMAT = "cilrma-workspace"
_MANIFEST = "workspace.json"
_MOST_MANIFEST_BYTES = 32 * 2**20
_MOST_BYTES = 64 * 2**30
_MOST_INFLATION = 200  # we store without compression; this allows for someone's zipping it anew


@dataclass(frozen=True, eq=False)
class Workspace:
    recording: Recording
    runs: tuple[Run, ...] = ()
    verdicts: tuple[Verdict, ...] = ()


def save(path: Path, workspace: Workspace, progress: Progress = unwatched) -> None:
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
            "runs": [stored_runs.write(archive, run) for run in workspace.runs],
            "verdicts": [asdict(verdict) for verdict in workspace.verdicts],
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
        if archive.start_dir > _MOST_BYTES:
            raise InputError(f"A workspace holds at most {_MOST_BYTES >> 30} GB. Choose a shorter time range.")


def load(path: Path, progress: Progress = unwatched) -> Workspace:
    name = printable(path.name)
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check its path and permissions.") from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            most = min(_MOST_BYTES, _MOST_INFLATION * path.stat().st_size + 2**20)
            if size > most or archive.getinfo(_MANIFEST).file_size > _MOST_MANIFEST_BYTES:
                raise InputError(f"{name} is too large for a workspace: it unpacks to {size >> 20} MB. Open a backup.")
            return _read(archive, name, progress)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, *entries.MALFORMED) as error:
        raise InputError(f"{name} is damaged, or is no workspace ({error}). Open an earlier copy.") from error


def _read(archive: zipfile.ZipFile, name: str, progress: Progress) -> Workspace:
    manifest = json.loads(archive.read(_MANIFEST))
    if manifest["format"] != _FORMAT:
        raise Damaged("it is another kind of file")
    if typed(manifest["version"], int) > VERSION:
        raise InputError(f"{name} was saved by a newer release (format {manifest['version']}). Update the app.")
    rate, count = typed(manifest["rate"], int), typed(manifest["references"], int) + 1
    if not limits.MIN_RATE <= rate <= limits.MAX_RATE or not 0 < count <= limits.MAX_CHANNELS:
        raise Damaged("its sample rate or number of references is impossible")
    audio, *references = (
        entries.read_audio(archive, f"reference{n}" if n else "recording", rate, part_of(progress, n, count))
        for n in range(count)
    )
    if any(one.n_samples != audio.n_samples or one.n_channels not in (1, audio.n_channels) for one in references):
        raise Damaged("a reference does not match the recording")
    check(audio)
    notes = tuple(typed(note, str) for note in manifest["notes"])
    return Workspace(
        Recording(typed(manifest["name"], str), audio, tuple(references), notes),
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
    )

"""Other programs' tracks in a sweep: a folder for each method, beside each mixture."""

from collections.abc import Sequence
from pathlib import Path

from cilrma.audio.decoding import AUDIO_SUFFIXES
from cilrma.audio.recording import Recording
from cilrma.basics.errors import InputError
from cilrma.basics.files import entries_of, is_folder, printable
from cilrma.basics.progress import Progress, unwatched
from cilrma.evaluation.scoring import score_tracks
from cilrma.outputs.importing import import_tracks
from cilrma.outputs.runs import can_score
from cilrma.separation.findings import close_channels
from cilrma.separation.run.results import Result
from cilrma.sweep.mixtures import digest_of
from cilrma.sweep.store import Measured, Row
from cilrma.sweep.task import failure, measured_from


def methods_beside(folder: Path) -> dict[str, list[Path]]:
    """The audio files of each subfolder that has some, by that folder's name."""
    found = {}
    for one in filter(is_folder, entries_of(folder)):
        try:
            files = [x for x in entries_of(one) if x.suffix.lower() in AUDIO_SUFFIXES and not x.name.startswith(".")]
        except InputError:
            continue
        if files and not one.name.startswith(".") and all(path.stem.lower() != "mixture" for path in files):
            found[printable(one.name)] = files
    return found


def names_beside(folders: Sequence[Path]) -> tuple[str, ...]:
    return tuple(sorted({name for folder in folders for name in methods_beside(folder)}))


def digest_beside(folder: Path, name: str) -> str:
    """Empty if that method has no tracks there."""
    files = methods_beside(folder).get(name)
    return digest_of(files) if files else ""


def open_outside(row: Row, recording: Recording, progress: Progress = unwatched) -> Result:
    folder, name = row.mixture.folder, row.outside
    if not (files := methods_beside(folder).get(name)):
        raise InputError(f"{printable(str(folder))} has no folder {name} with audio files. Put its tracks there.")
    close = close_channels(recording.audio, lambda _: progress(0)) or ()
    return import_tracks(recording, files, row.settings.ref_mic, close, progress)


def measure_outside(row: Row, progress: Progress = unwatched) -> tuple[Measured, tuple[str, ...]]:
    """With the notes on what had to be mended. A failure is a result too."""
    try:
        recording = row.mixture.open(lambda _: progress(0))
        result = open_outside(row, recording, progress)
        if not can_score(recording, result):
            raise InputError(result.notes[-1])
        return measured_from(score_tracks(recording, result.separator)), result.notes
    except InputError as error:
        return failure(error), ()

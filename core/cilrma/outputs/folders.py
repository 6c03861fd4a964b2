"""What a folder holds before an export: the recording's own files, and those of earlier exports."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from cilrma.audio.origin import Origin
from cilrma.audio.recording import Recording, listed_estimates, references_beside
from cilrma.audio.writing import is_estimate
from cilrma.basics.errors import InputError
from cilrma.basics.files import entries_of, write_error
from cilrma.basics.inputs import among
from cilrma.basics.sharing import unused
from cilrma.basics.words import listed

_EXPORTED = re.compile(r"source\d+(-.*)?|background|mix|multichannel")
_ASIDE = "earlier"


def files_of(recording: Recording, files: Sequence[Path] = ()) -> list[Path]:
    """Its files, which are `files` if they have moved, and the true sources that load with them."""
    found = list(files) or [Path(name).absolute() for name in recording.origin.files]
    for path in list(found) if recording.references else ():
        with suppress(InputError):  # the folder is gone
            found += references_beside(path)
    return found


def left_over(folder: Path, written: Sequence[str], inputs: Sequence[Path]) -> list[Path]:
    """The audio files of earlier exports that are not among the names `written`, and are no inputs."""
    try:
        named = [path for path in entries_of(folder) if _EXPORTED.fullmatch(path.stem)]
    except InputError:
        return []
    known, spared = listed_estimates(folder), among(named, [*(folder / name for name in written), *inputs])
    return [path for path in named if path not in spared and (path.name in known or is_estimate(path))]


def word_on(leftovers: Sequence[Path]) -> str:
    return f"An earlier export left {listed([path.name for path in leftovers])} in the folder."


def move_aside(paths: Sequence[Path]) -> Path:
    """Into a new folder beside them, which is returned."""
    folder = unused(paths[0].with_name(_ASIDE))
    try:
        folder.mkdir()
        for path in paths:
            with suppress(FileNotFoundError):
                path.rename(folder / path.name)
    except OSError as error:
        raise write_error(folder, error) from error
    return folder


def other_work_in(folder: Path, recording: Recording) -> str:
    """The recording or excerpt whose tracks the folder has, in words. Empty for none, and for this one."""

    def key(origin: Origin) -> object:
        return [Path(name).name for name in origin.files], origin.extent()

    try:
        run = json.loads((folder / "run.json").read_bytes())
        origin = Origin(tuple(run["files"]), run["join"], run["channels"], run["start"], run["end"])
        if (run["recording"], key(origin)) == (recording.name, key(recording.origin)):
            return ""
        return f"{run['recording']} ({origin.extent() or 'all of it'})"
    except (OSError, ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
        return ""


def folder_for(recording: Recording, wanted: Path) -> Path:
    """`wanted`, with -2, -3, … if it has the tracks of other work."""
    folders = (wanted.with_name(f"{wanted.name}-{n}") if n > 1 else wanted for n in count(1))
    return next(folder for folder in folders if not other_work_in(folder, recording))

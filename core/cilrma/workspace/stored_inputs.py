"""The paths of a workspace's original files, so that they stay protected when it is opened again."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cilrma.audio.recording import Recording
from cilrma.audio.writing import is_estimate
from cilrma.basics.files import exists
from cilrma.outputs.folders import files_of
from cilrma.workspace.entries import typed


def write(inputs: Sequence[Path], folder: Path) -> list[str]:
    """Each in full, and from the workspace's folder, since the two are often moved together."""
    names = [str(path.absolute()) for path in inputs]
    for path in inputs:
        with suppress(ValueError):  # it is on another drive
            names.append(Path(os.path.relpath(path, folder)).as_posix())
    return list(dict.fromkeys(names))


def read(manifest: dict[str, Any], recording: Recording, folder: Path) -> tuple[Path, ...]:
    if "inputs" in manifest:
        return tuple(_located([Path(typed(name, str)) for name in manifest["inputs"]], folder))
    typed_paths = list(map(Path, recording.origin.files))  # before version 4: as they were typed, from anywhere
    return tuple(files_of(recording, _located([*typed_paths, *(Path(path.name) for path in typed_paths)], folder)))


def _located(paths: Sequence[Path], folder: Path) -> list[Path]:
    found = [path for path in paths if path.is_absolute()]
    nearby = [Path(os.path.normpath(folder.absolute() / path)) for path in paths if not path.is_absolute()]
    # If the workspace has moved alone, an exported track may have such a name.
    return list(dict.fromkeys(found + [path for path in nearby if exists(path) and not is_estimate(path)]))

"""The guard that keeps every output off the files that the work was made from."""

import os
from collections.abc import Iterable
from pathlib import Path

from cilrma.basics.errors import InputError


def among(paths: Iterable[Path], inputs: Iterable[Path]) -> dict[Path, Path]:
    """Those of `paths` that are one of `inputs`, through any link or spelling, each with that input."""
    present = {path: identity for path in paths if (identity := _identity(path))}
    known = {_identity(path): path for path in inputs} if present else {}
    return {path: known[identity] for path, identity in present.items() if identity in known}


def protect_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    for output, original in among(outputs, inputs).items():
        what = "is" if output.absolute() == original.absolute() else f"is the same file as {original},"
        raise InputError(
            f"{output} {what} an input of this work, and inputs are never overwritten. Choose another folder or name."
        )


def _identity(path: Path) -> object:
    try:
        real = os.path.realpath(path)  # also through "new/..", where `new` is yet to be made
        status = Path(real).stat()
    except (OSError, ValueError):
        return None
    # Some network drives number every file 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(real)

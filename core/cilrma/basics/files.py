"""Writing files so that nothing is lost."""

import csv
import errno
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from cilrma.basics import drafts
from cilrma.basics.errors import InputError
from cilrma.basics.inputs import protect_inputs
from cilrma.basics.sharing import SharedFile

PathLike = str | os.PathLike[str]

_LONGEST_NAME_BYTES = 120


def cache_folder() -> Path:
    """The user's folder for files that can be made again. It is on disk, where a temp folder may not be."""
    return platformdirs.user_cache_path("cilrma")


def exists(path: Path) -> bool:
    """`Path.exists` raises in a folder that is closed to us. Using the path then fails with a message of our own."""
    return os.path.exists(path)  # noqa: PTH110


def is_folder(path: Path) -> bool:
    """Never raises; see `exists`."""
    return os.path.isdir(path)  # noqa: PTH112


def entries_of(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise InputError(
            f"{printable(str(folder))} cannot be listed: {error.strerror}. Choose a folder that you can read."
        ) from error


def read_error(path: Path, error: OSError) -> InputError:
    return InputError(f"{printable(path.name)} cannot be read: {error.strerror}. Check its path and permissions.")


def write_error(path: Path, error: OSError) -> InputError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return InputError(f"There is no space left for {path}. Free some, or choose another disk.")
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return InputError(f"{path} is in a read-only place. Choose a folder that you can write to.")
    return InputError(f"{path} cannot be written: {error.strerror or error}. Choose another folder.")


def prepare_outputs(paths: Sequence[Path], *, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Make the folders of `paths`, and refuse before any work is done if the files could not be written."""
    protect_inputs(paths, inputs)
    if not overwrite and (taken := [path for path in paths if exists(path)]):
        raise InputError(f"{taken[0]} already exists. Choose another place, or add --overwrite to replace it.")
    if folders := [path for path in paths if is_folder(path)]:
        raise InputError(
            f"{folders[0]} is a folder, so no file can be written there. Move it, or choose another place."
        )
    for folder in {path.parent for path in paths}:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise write_error(folder, error) from error
        if not os.access(folder, os.W_OK | os.X_OK):
            raise write_error(folder, PermissionError(errno.EACCES, "read-only"))


@contextmanager
def atomic_files(
    paths: Sequence[Path], put_in_place: Callable[[list[Path], list[Path]], None] = drafts.put_in_place
) -> Iterator[list[Path]]:
    """Temporary paths to write to. They take the places of `paths` only once all of them are complete.

    A file that is replaced keeps its mode, and a symbolic link keeps pointing at it.
    """
    targets = [Path(os.path.realpath(path)) for path in paths]
    own = [drafts.beside(target) for target in targets]
    try:
        for folder in {target.parent for target in targets}:
            drafts.clear_abandoned(folder)
        yield own
        put_in_place(own, targets)
    except OSError as error:
        named = {str(one): path for group in (own, targets) for one, path in zip(group, paths, strict=True)}
        unknown = paths[0] if len(paths) == 1 else paths[0].parent
        raise write_error(named.get(str(error.filename), unknown), error) from error
    finally:
        for draft in own:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def atomic_file(path: PathLike) -> Iterator[Path]:
    put = (lambda own, _: path.put_in_place(*own)) if isinstance(path, SharedFile) else drafts.put_in_place
    with atomic_files([Path(path)], put) as (draft,):
        yield draft


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """UTF-8. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def cell(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and value.startswith((*"=+-@\t\r",)) else value

    with atomic_file(path) as draft, draft.open("w", newline="", encoding="utf-8", errors="replace") as file:
        table = csv.writer(file)
        table.writerow(header)
        table.writerows([cell(value) for value in row] for row in rows)


def printable(name: str) -> str:
    """A file name with its undecodable bytes replaced, so that it can be shown and stored."""
    return name.encode("utf-8", "replace").decode()


def distinct_names(names: Sequence[str]) -> list[str]:
    """The names, with -2, -3, … on repeats. Letter case does not count, as on many file systems."""
    taken: set[str] = set()
    distinct = []
    for name in names:
        candidate, count = name, 1
        while candidate.casefold() in taken or not candidate.strip("."):
            count += 1
            candidate = f"{name}-{count}"
        taken.add(candidate.casefold())
        distinct.append(candidate)
    return distinct


def native(path: Path) -> str | bytes:
    """A path for libsndfile, in any script. A descriptor would not cross to its C runtime on Windows."""
    return str(path) if os.name == "nt" else os.fsencode(path)


def fit_for_a_file_name(text: str) -> str:
    """Without what some system forbids in a name, or would show the wrong way round. Put it after a fixed start."""
    plain = re.sub(
        r'[<>:"/\\|?*\x00-\x1f\u202a-\u202e\u2066-\u2069]', "_", unicodedata.normalize("NFC", printable(text))
    )
    return plain.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore").strip(" .")


def ensure_streams() -> None:
    """Under pythonw there is no stdout and no stderr, and whatever prints would raise."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115

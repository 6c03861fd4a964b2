"""Writing files so that nothing is lost."""

import csv
import errno
import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from cilrma.errors import InputError

PathLike = str | os.PathLike[str]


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
            f"{printable(str(folder))} cannot be listed: {error.strerror}. Name a folder that you may read."
        ) from error


def write_error(path: Path, error: OSError) -> InputError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return InputError(f"There is no space left for {path}. Free some, or choose another disk.")
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return InputError(f"{path} is in a read-only place. Choose a folder that you may write to.")
    return InputError(f"{path} cannot be written: {error.strerror or error}. Choose another folder.")


def prepare_outputs(paths: Sequence[Path], *, overwrite: bool) -> None:
    """Make the folders of `paths`, and refuse before any work is done if the files could not be written."""
    if not overwrite and (taken := [path for path in paths if exists(path)]):
        raise InputError(f"{taken[0]} exists already. Choose another place, or add --overwrite to replace it.")
    for folder in {path.parent for path in paths}:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise write_error(folder, error) from error
        if not os.access(folder, os.W_OK | os.X_OK):
            raise write_error(folder, PermissionError(errno.EACCES, "read-only"))


@contextmanager
def atomic_files(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Temporary paths to write to. They take the places of `paths` only once all of them are complete."""
    drafts = [path.with_name(f".{secrets.token_hex(6)}.part") for path in paths]
    try:
        yield drafts
        for draft in drafts:
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        for draft, path in zip(drafts, paths, strict=True):
            draft.replace(path)
    except OSError as error:
        raise write_error(paths[0], error) from error
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def atomic_file(path: PathLike) -> Iterator[Path]:
    with atomic_files([Path(path)]) as (draft,):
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

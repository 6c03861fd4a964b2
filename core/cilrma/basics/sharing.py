"""Saving a file that another window or program may have saved meanwhile."""

import hashlib
import os
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from cilrma.basics import drafts

_TAIL_BYTES = 2**20  # a zip ends with the checksums of all its entries
_PATIENCE_SECONDS = 5  # a turn takes a moment, so a longer one is that of a process that died


class SharedFile:
    """Make it before reading the file, and give it to `files.atomic_file` in place of the path.

    If the file has changed since it was last read or written, it stays. What is written then goes to a numbered
    copy, which is `path` from then on.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._seen = path, _fingerprint(path)

    def __fspath__(self) -> str:
        return str(self.path)

    def put_in_place(self, draft: Path) -> None:
        drafts.flush(draft)  # before the turn, which must be short
        written = _fingerprint(draft)
        with _turn_at(Path(os.path.realpath(self.path))):
            path = self.path
            if _fingerprint(target := Path(os.path.realpath(path))) not in (None, self._seen):
                path = target = unused(target if path.is_symlink() else path)
            drafts.put_in_place([draft], [target])
            self.path, self._seen = path, written


def numbered(path: Path, number: int) -> Path:
    return path.with_stem(f"{path.stem}-{number}")


def unused(path: Path) -> Path:
    """The path, or else the first with -2, -3, … that nothing has."""
    return next(one for n in count(1) if not os.path.lexists(one := numbered(path, n) if n > 1 else path))


def _fingerprint(path: Path) -> object:
    """By contents, since backups touch files and some disks keep times to 2 s. None if there is no file."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - _TAIL_BYTES, 0))
            return size, hashlib.sha256(file.read()).digest()
    except OSError:
        return "unreadable"


@contextmanager
def _turn_at(target: Path) -> Iterator[None]:
    """One process at a time looks at the file and replaces it."""
    lock = target.with_name(f".{zlib.crc32(os.fsencode(target.name.casefold())):08x}.lock")
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(FileExistsError):
            lock.touch(exist_ok=False)
            break
        time.sleep(0.01)
    try:
        yield
    finally:
        with suppress(OSError):
            lock.unlink()

"""Files that are being written, and how they take the places of older ones: all of them, or none."""

import errno
import os
import re
import secrets
import shutil
import socket
import time
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

_HOST = f"{zlib.crc32(os.fsencode(socket.gethostname())):08x}"
_NAME = re.compile(r"\.[0-9a-f]{12}(?:-([0-9a-f]{8})-(\d{1,9}))?\.part")
_ABANDONED_SECONDS = 3600


def beside(target: Path) -> Path:
    """A hidden name, which tells whose it is."""
    return target.with_name(f".{secrets.token_hex(6)}-{_HOST}-{os.getpid()}.part")


def clear_abandoned(folder: Path) -> None:
    """Delete the drafts of a process that is gone, or that nobody has touched for an hour."""
    for path in folder.glob(".*.part"):
        with suppress(OSError):
            if (name := _NAME.fullmatch(path.name)) and (
                (name[1] == _HOST and not psutil.pid_exists(int(name[2])))
                or time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
            ):
                path.unlink()


def put_in_place(drafts: Sequence[Path], targets: Sequence[Path]) -> None:
    """An OSError has the target that failed as its `filename`, and all targets are then as they were."""
    undo: list[tuple[Path, Path | None]] = []
    try:
        for draft, target in zip(drafts, targets, strict=True):
            _finish(draft, target)
        for draft, target in zip(drafts, targets, strict=True):
            if target is not targets[-1]:  # the last rename is the moment at which it counts
                earlier = draft.with_suffix(".old") if target.exists() else None
                undo.append((target, earlier))
                if earlier:
                    target.replace(earlier)
            draft.replace(target)
    except BaseException as error:
        for replaced, earlier in reversed(undo):
            with suppress(OSError):
                earlier.replace(replaced) if earlier else replaced.unlink()
        if isinstance(error, OSError):
            error.filename = target
        raise
    for _, earlier in undo:
        with suppress(OSError):
            if earlier:
                earlier.unlink()


def flush(draft: Path) -> None:
    with draft.open("rb+") as file:
        os.fsync(file.fileno())


def _finish(draft: Path, target: Path) -> None:
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "a folder has that name")
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "it is a device or a pipe")
    flush(draft)
    with suppress(OSError):  # there is no earlier file, or the disk knows no modes
        shutil.copymode(target, draft)

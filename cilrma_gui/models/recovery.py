"""A copy of unsaved work, to be offered back after a crash."""

import secrets
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from cilrma import workspace
from cilrma.basics.errors import InputError
from cilrma.basics.files import prepare_outputs
from cilrma.basics.progress import Progress
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest

_DELAY_MS = 1500
_VALUES_PER_MS = 2000  # a long recording takes long to copy, so it is copied less often


def _lock_for(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, however old it is
    return lock


def _saved_at(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:  # another window has just taken it over
        return 0


class Recovery(QObject):
    """Each window has its own copy, and holds a lock on it for as long as it lives."""

    def __init__(self, session: Session, jobs: Jobs, messages: Messages, folder: Path) -> None:
        super().__init__()
        self._session, self._messages, self._folder = session, messages, folder
        self._path = folder / f"{secrets.token_hex(8)}{workspace.SUFFIX}"
        self._lock = _lock_for(self._path)
        self._adopted: list[Path] = []
        self._claims: dict[Path, QLockFile] = {}
        self._has_warned = False
        self._writer = Latest(jobs, lambda _: None, self._on_error)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._write)
        session.edited.connect(self._on_edited)

    def orphans(self) -> list[Path]:
        """The copies of windows that did not close in order, newest first."""
        found = []
        for path in self._folder.glob(f"*{workspace.SUFFIX}"):
            if path != self._path and (lock := _lock_for(path)).tryLock(0):
                lock.unlock()
                found.append(path)
        return sorted(found, key=_saved_at, reverse=True)

    def claim(self) -> Path | None:
        """The newest orphan. Until it is released, no other window offers it, and so none discards it."""
        for path in self.orphans():
            if (lock := _lock_for(path)).tryLock(0):
                self._claims[path] = lock
                return path
        return None

    def release(self, orphan: Path) -> None:
        self._claims.pop(orphan).unlock()

    def time_of(self, orphan: Path) -> str:
        return f"{datetime.fromtimestamp(_saved_at(orphan)):%d %B, %H:%M}"

    def adopt(self, orphan: Path) -> None:
        """The orphan is open now. It stays until this window has a copy of its own."""
        self._adopted.append(orphan)
        self._session.touch()

    def discard(self, path: Path) -> None:
        with suppress(OSError):
            path.unlink()

    def close(self) -> None:
        """Call once the jobs have ended."""
        self._timer.stop()
        self._discard_all([self._path, *self._adopted])
        for lock in (self._lock, *self._claims.values()):
            lock.unlock()

    def _discard_all(self, paths: list[Path]) -> None:
        for path in paths:
            self.discard(path)

    def _on_edited(self) -> None:
        recording = self._session.recording
        if not (self._session.is_dirty and recording):
            self._timer.stop()
            # Named now: an orphan that is adopted a moment later must outlive this.
            settled = [self._path, *self._adopted]
            self._writer.replace(lambda _: self._discard_all(settled))
        elif not self._timer.isActive():
            self._timer.start(_DELAY_MS + recording.audio.n_samples * recording.audio.n_channels // _VALUES_PER_MS)

    def _write(self) -> None:
        contents, replaced = self._session.workspace(), list(self._adopted)

        def write(progress: Progress) -> None:
            prepare_outputs([self._path], overwrite=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            workspace.save(self._path, contents, progress)
            self._discard_all(replaced)

        self._writer.request(write)

    def _on_error(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            self._messages.report(error)
        elif not self._has_warned:
            self._has_warned = True
            self._messages.post("note", f"A recovery copy could not be written, so save your work often. {error}")

"""A sweep's results in SQLite. Each is committed as it arrives."""

import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, astuple, dataclass, replace
from pathlib import Path

from cilrma.errors import InputError
from cilrma.files import distinct_names, exists, prepare_outputs
from cilrma.settings import Settings
from cilrma.sweep.grid import Grid
from cilrma.sweep.mixtures import Mixture

FILE_NAME = "sweep.sqlite"
REPORT_NAMES = ("results.csv", "boxplots.pdf", "boxplots.png")
VERSION = 1

_KEY = ("method", "window", "window_ms", "shift", "n_bases", "seed", "n_iter", "ref_mic")
_SCHEMA = f"""
BEGIN;
CREATE TABLE mixtures (name TEXT PRIMARY KEY, folder BLOB NOT NULL, digest TEXT NOT NULL);
CREATE TABLE grid (json TEXT NOT NULL);
CREATE TABLE runs (
    digest TEXT, method TEXT, window TEXT, window_ms REAL, shift REAL,
    n_bases INTEGER, seed INTEGER, n_iter INTEGER, ref_mic INTEGER,
    sdr_improvement REAL, sir_improvement REAL, sar REAL, inconsistency REAL, seconds REAL, error TEXT,
    PRIMARY KEY (digest, {", ".join(_KEY)})
);
PRAGMA user_version = {VERSION};
COMMIT;
"""


@dataclass(frozen=True)
class Measured:
    """Scores are means over the sources, in dB. A failed run has only `error`."""

    sdr_improvement: float | None = None
    sir_improvement: float | None = None
    sar: float | None = None
    inconsistency: float | None = None
    seconds: float | None = None
    error: str | None = None


@dataclass(frozen=True)
class Row:
    mixture: Mixture
    settings: Settings
    measured: Measured


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def mixtures(self) -> list[Mixture]:
        found = self._db.execute("SELECT name, folder, digest FROM mixtures ORDER BY rowid")
        return [Mixture(name, Path(os.fsdecode(folder)), digest) for name, folder, digest in found]

    def grid(self) -> Grid:
        """That of the latest start."""
        found = self._db.execute("SELECT json FROM grid").fetchone()
        return Grid(**json.loads(found[0])) if found else Grid()

    def rows(self) -> list[Row]:
        """The runs on each mixture's present audio. Those on earlier audio stay in the file, unused."""
        settings_of: dict[tuple[object, ...], Settings] = {}
        rows = []
        for mixture in self.mixtures():
            for record in self._db.execute(
                f"SELECT * FROM runs WHERE digest = ? ORDER BY {', '.join(_KEY)}", [mixture.digest]
            ):
                key, values = record[1 : 1 + len(_KEY)], record[1 + len(_KEY) :]
                if key not in settings_of:
                    settings_of[key] = Settings(**dict(zip(_KEY, key, strict=True)))
                rows.append(Row(mixture, settings_of[key], Measured(*values)))
        return rows

    def begin(self, scanned: Sequence[Mixture], grid: Grid) -> list[Mixture]:
        """Record what is about to run. Returns the mixtures under the names that they have here."""
        known, named = {one.name: one for one in self.mixtures()}, {}
        for mixture in scanned:
            same = [one for one in known.values() if one.folder == mixture.folder] or [
                one
                for one in known.values()  # moved here from a place that is gone
                if (one.name == mixture.name or one.digest == mixture.digest) and not exists(one.folder)
            ]
            name = same[0].name if same else distinct_names([*known, mixture.name])[-1]
            known[name] = named[name] = replace(mixture, name=name)
        with self._db:
            self._db.executemany(
                "INSERT INTO mixtures VALUES (?1, ?2, ?3) ON CONFLICT (name) DO UPDATE SET folder = ?2, digest = ?3",
                [(one.name, os.fsencode(one.folder), one.digest) for one in named.values()],
            )
            self._db.execute("DELETE FROM grid")
            self._db.execute("INSERT INTO grid VALUES (?)", [json.dumps(asdict(grid))])
        return list(named.values())

    def add(self, row: Row) -> None:
        values = (row.mixture.digest, *(getattr(row.settings, name) for name in _KEY), *astuple(row.measured))
        with self._db:
            self._db.execute(f"INSERT OR REPLACE INTO runs VALUES ({', '.join('?' * len(values))})", values)


@contextmanager
def open_store(folder: Path, *, create: bool = False) -> Iterator[Store]:
    path = folder / FILE_NAME
    if not exists(path):
        if not create:
            raise InputError(f"{folder} has no {FILE_NAME}. Choose the folder that a sweep wrote to.")
        if taken := [name for name in REPORT_NAMES if exists(folder / name)]:
            raise InputError(f"{folder} has a {taken[0]} that no sweep wrote. Choose another folder.")
        prepare_outputs([path], overwrite=False)
    try:
        with closing(sqlite3.connect(path, timeout=30)) as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > VERSION:
                raise InputError(f"{path} was written by a newer release (format {version}). Update the app.")
            if not version:
                if connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                    raise sqlite3.DatabaseError("it belongs to another program")
                connection.executescript(_SCHEMA)
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be used: {error}. Check the disk, or choose another folder.") from error

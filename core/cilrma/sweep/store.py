"""A sweep's results in SQLite. Each is committed as it arrives."""

import json
import math
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, astuple, dataclass, replace
from pathlib import Path
from typing import Any

from cilrma.basics.errors import InputError
from cilrma.basics.files import distinct_names, exists, prepare_outputs
from cilrma.separation.methods import METHODS
from cilrma.separation.settings import Settings
from cilrma.sweep.grid import Grid
from cilrma.sweep.mixtures import Mixture

FILE_NAME = "sweep.sqlite"
REPORT_NAMES = ("results.csv", "boxplots.pdf", "boxplots.png")
DIFFERENCES_NAME = "differences.csv"
VERSION = 3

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
PRAGMA user_version = 1;
COMMIT;
"""
_TO_VERSION_2 = """
BEGIN;
CREATE TABLE release (name TEXT NOT NULL);
INSERT INTO release VALUES ('');
CREATE TABLE earlier_runs AS SELECT '' AS release, * FROM runs WHERE 0;
PRAGMA user_version = 2;
COMMIT;
"""
_TO_VERSION_3 = """
BEGIN;
ALTER TABLE runs ADD COLUMN si_sdr_improvement REAL;
ALTER TABLE earlier_runs ADD COLUMN si_sdr_improvement REAL;
CREATE TABLE outside (
    digest TEXT, name TEXT, ref_mic INTEGER, tracks TEXT,
    sdr_improvement REAL, sir_improvement REAL, sar REAL, inconsistency REAL, seconds REAL, error TEXT,
    si_sdr_improvement REAL,
    PRIMARY KEY (digest, name, ref_mic)
);
PRAGMA user_version = 3;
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
    si_sdr_improvement: float | None = None  # runs stored before version 3 have none


@dataclass(frozen=True)
class Row:
    mixture: Mixture
    settings: Settings
    measured: Measured
    outside: str = ""  # the name of another program's tracks; of `settings`, only the microphone then counts
    tracks: str = ""  # the digest of those files

    @property
    def description(self) -> str:
        return self.outside or f"{METHODS[self.settings.method].label}, {self.settings.summary()}"


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def mixtures(self) -> list[Mixture]:
        found = self._db.execute("SELECT name, folder, digest FROM mixtures ORDER BY rowid")
        with _as_damage():
            return [Mixture(_text(name), Path(os.fsdecode(folder)), _text(digest)) for name, folder, digest in found]

    def grid(self) -> Grid:
        """That of the latest start."""
        found = self._db.execute("SELECT json FROM grid").fetchone()
        with _as_damage():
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
                with _as_damage():
                    if key not in settings_of:
                        settings_of[key] = Settings(**dict(zip(_KEY, key, strict=True)))
                    rows.append(Row(mixture, settings_of[key], _measured(*values)))
        return rows

    def outside_rows(self) -> list[Row]:
        """Likewise, of other programs' tracks."""
        query = "SELECT * FROM outside WHERE digest = ? ORDER BY name"
        with _as_damage():
            return [
                Row(mixture, Settings(ref_mic=ref_mic), _measured(*values), _text(name), _text(tracks))
                for mixture in (self.mixtures() if self._version() > 2 else ())
                for _, name, ref_mic, tracks, *values in self._db.execute(query, [mixture.digest])
            ]

    def release(self) -> str:
        """The latest that is known to give the figures of these runs. Version 1 names none."""
        found = self._db.execute("SELECT name FROM release").fetchone() if self._version() > 1 else None
        return str(found[0]) if found else ""

    def move_to(self, release: str, *, keep_runs: bool) -> None:
        """Runs that are not kept stay in the file, as `earlier_runs`."""
        self._upgrade()
        with self._db:
            if not keep_runs:
                self._db.execute("INSERT INTO earlier_runs SELECT ?, * FROM runs", [self.release()])
                self._db.execute("DELETE FROM runs")
            self._db.execute("DELETE FROM release")
            self._db.execute("INSERT INTO release VALUES (?)", [release])

    def _upgrade(self) -> None:
        """Only before writing, so that merely looking at a sweep leaves it as it is."""
        for script in (_TO_VERSION_2, _TO_VERSION_3)[self._version() - 1 :]:
            self._db.executescript(script)

    def _version(self) -> int:
        return int(self._db.execute("PRAGMA user_version").fetchone()[0])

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
        self._upgrade()
        table, key = "runs", [getattr(row.settings, name) for name in _KEY]
        if row.outside:
            table, key = "outside", [row.outside, row.settings.ref_mic, row.tracks]
        values = (row.mixture.digest, *key, *astuple(row.measured))
        with self._db:
            self._db.execute(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(values))})", values)


@contextmanager
def _as_damage() -> Iterator[None]:
    """SQLite keeps no checksums, so damage can come out as values."""
    try:
        yield
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise sqlite3.DatabaseError(f"it is damaged ({error})") from error


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError("a name is not text")
    return value


def _measured(*values: Any) -> Measured:
    found = Measured(*values)
    optional = [one for one in (found.seconds, found.si_sdr_improvement) if one is not None]
    if found.error is not None:
        _text(found.error)
    elif not all(isinstance(one, float) and math.isfinite(one) for one in (*values[:3], *optional)):
        raise TypeError("a score is not a number")
    return found


@contextmanager
def open_store(folder: Path, *, create: bool = False) -> Iterator[Store]:
    path = folder / FILE_NAME
    if not exists(path):
        if not create:
            raise InputError(f"{folder} has no {FILE_NAME}. Choose the folder that a sweep wrote to.")
        if taken := [name for name in REPORT_NAMES if exists(folder / name)]:
            raise InputError(f"{folder} has a {taken[0]} that was not written by a sweep. Choose another folder.")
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
    except (sqlite3.Error, UnicodeDecodeError) as error:  # the second, from SQLite's own message on a damaged table
        raise InputError(f"{path} cannot be used: {error}. Check the disk, or choose another folder.") from error

import errno
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cilrma
from cilrma import InputError
from cilrma.basics import limits
from cilrma.basics.files import atomic_file, atomic_files
from tests.signals import RATE, bursts, write


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("failing", ["a", "b", "new", "c"])
def test_files_are_replaced_all_or_none_and_the_one_that_failed_is_named(tmp_path, monkeypatch, failing):
    for name in "abc":
        (tmp_path / name).write_text("old")
    before, rename = contents(tmp_path), Path.replace

    def locked(path, target):
        if target.name == failing and path.suffix == ".part":
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    paths = [tmp_path / name for name in ("a", "b", "new", "c")]
    with pytest.raises(InputError, match=f"/{failing} "), atomic_files(paths) as drafts:
        for draft in drafts:
            draft.write_text("new")
    assert contents(tmp_path) == before


def test_a_replaced_file_keeps_its_mode_and_a_link_is_written_through(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o640)
    link.symlink_to(real)
    with atomic_file(link) as draft:
        draft.write_text("new")
    assert link.is_symlink() and real.read_text() == "new" and real.stat().st_mode & 0o777 == 0o640


def test_only_abandoned_drafts_are_cleared_away(tmp_path):
    program = "import sys, pathlib, cilrma.basics.drafts as d; d.beside(pathlib.Path(sys.argv[1])).touch()"
    subprocess.run([sys.executable, "-c", program, tmp_path / "a"], check=True)
    for name in (".0123456789ab.part", ".users own.part"):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (0, 0))
    with atomic_file(tmp_path / "slow") as slow:
        slow.write_text("slow")
        with atomic_file(tmp_path / "quick") as quick:
            quick.write_text("quick")
    assert contents(tmp_path) == {".users own.part": b"", "slow": b"slow", "quick": b"quick"}


def test_errors_name_their_cause(cli, tmp_path, monkeypatch):
    mixture = bursts().sum(axis=0)
    path = write(tmp_path / "a.wav", np.tile(mixture, 8), 88_201)
    assert "FLAC cannot hold a sample rate of 88201" in cli("separate", path, "--out", tmp_path, "--format", "flac")[2]
    for end in (1e-9, 1e-4, 0.01):
        status, _, err = cli("separate", path, "--out", tmp_path, "--end", end)
        assert status == 2 and "too short" in err
    with pytest.raises(InputError, match="separate"):
        cilrma.fit(mixture)
    with pytest.raises(InputError, match=r"\.audio"):
        cilrma.fit(cilrma.open_recording(path))
    monkeypatch.setattr(limits, "free_memory", lambda: 2_000_000)
    with pytest.raises(InputError, match=r"\d MB of memory and 2 MB is free"):
        cilrma.separate(np.tile(mixture, 4), RATE)

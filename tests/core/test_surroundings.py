"""The machine's own state: caches, containers, configuration files, and no terminal."""

import os
import subprocess
import sys
import warnings

import matplotlib
import numpy as np
import pytest

from cilrma.audio.loudness import measure_level
from cilrma.audio.signal import ArrayAudio
from cilrma.basics import containers, limits, threads
from cilrma.cli import main
from cilrma.visuals.figure_files import new_figure
from tests.signals import bursts, write

KERNEL = """
from cilrma.separation.kernels.compiling import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_a_damaged_or_unwritable_cache_of_kernels_stops_nothing(tmp_path):
    (tmp_path / "program.py").write_text(KERNEL)

    def run(first=""):
        command = [sys.executable, "-c", f"{first}\nimport program"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))") == ["42", "0"]  # a full disk
    assert run() == ["42", "0"]
    for suffix in ("nbc", "nbi"):
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(path.read_bytes()[:100] + bytes(50) + path.read_bytes()[150:])
        assert run() == ["42", "0"]
    assert run() == ["42", "1"]


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/box/app",
            {
                "box/memory.max": "500000000",
                "box/memory.current": "300000000",
                "box/memory.stat": "anon 1\ninactive_file 50000000",
                "box/app/memory.max": "max",
                "box/cpu.max": "50000 100000",
                "box/app/cpu.max": "max 100000",
            },
        ),
        (
            "4:memory:/docker/1\n3:cpu,cpuacct:/docker/1",
            {
                "memory/memory.limit_in_bytes": "500000000",
                "memory/memory.usage_in_bytes": "300000000",
                "memory/memory.stat": "total_inactive_file 50000000",
                "cpu/cpu.cfs_quota_us": "100000\n",
                "cpu/cpu.cfs_period_us": "100000\n",
            },
        ),
    ],
    ids=["cgroup2", "cgroup1"],
)
def test_a_containers_limits_count(tmp_path, monkeypatch, membership, files):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(containers, "_ROOT", tmp_path)
    monkeypatch.setattr(containers, "_MEMBERSHIP", tmp_path / "membership")
    assert (limits.free_memory(), threads.core_count()) == (250_000_000, 1)


def test_the_command_works_without_stdout_and_stderr(tmp_path, monkeypatch):
    path = write(tmp_path / "a.wav", bursts().sum(axis=0))
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, None)
    assert main(["separate", str(path), "--out", str(tmp_path), "--window-ms", "32", "--iterations", "2"]) == 0
    assert main(["separate", "gone.wav", "--out", str(tmp_path)]) == 2


def drawn(path, title):
    with new_figure(path, (2, 1)) as figure:
        figure.subplots().set_title(title)
    return path.read_bytes()


def test_a_users_matplotlibrc_changes_no_figure(tmp_path):
    usual = drawn(tmp_path / "a.png", "Title")
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black", "savefig.bbox": "tight"}):
        assert drawn(tmp_path / "b.png", "Title") == usual


def test_chinese_and_japanese_names_are_no_boxes(tmp_path):
    with warnings.catch_warnings(action="error"):  # matplotlib warns of each missing glyph
        assert drawn(tmp_path / "a.png", "录音") != drawn(tmp_path / "b.png", "ろく")
        assert drawn(tmp_path / "a.pdf", "录音 ろく").startswith(b"%PDF")


@pytest.mark.parametrize("rate", [1000, 1500, 2000, 2500, 3000, 48_000])
def test_loudness_is_right_at_low_rates(rate):
    tone = 0.1 * np.sin(2 * np.pi * 300 * np.arange(3 * rate) / rate)
    assert measure_level(ArrayAudio(tone, rate)).lufs == pytest.approx(-23.8, abs=0.2)  # by ITU-R BS.1770

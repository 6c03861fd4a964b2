import csv
import json
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import numpy as np
import psutil
import pytest
from matplotlib.cbook import boxplot_stats

import cilrma
from cilrma.sweep.boxes import arrange
from cilrma.sweep.grid import Grid
from cilrma.sweep.runner import plan_sweep, run_sweep
from cilrma.sweep.store import open_store
from tests.signals import RATE, SAMPLES, bursts, gain, write_folder

GRID = Grid(method=("iva", "ilrma"), window_ms=(32,), seeds=9, n_iter=30)
FLAGS = ("--method", "iva", "ilrma", "--window-ms", 32, "--iterations", 30)


@pytest.fixture
def folders(tmp_path):
    return [
        write_folder(tmp_path / name, bursts(seed=seed)).parent
        for seed, name in enumerate(["=a'; DROP", "other/=a'; DROP"])
    ]


def table(out):
    return list(csv.DictReader((out / "results.csv").read_text().splitlines()))


def stored(out):
    with open_store(out) as store:
        return {(row.mixture.name, row.settings): row.measured for row in store.rows()}


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_sweep_does_only_what_is_missing(cli, folders, tmp_path):
    out = tmp_path / "out"
    assert (
        "10 runs done now, 0 done before"
        in cli("sweep", *folders, "--out", out, *FLAGS, "--bases", 2, 3, "--seeds", 2)[1]
    )
    first = table(out)
    assert {row["mixture"] for row in first} == {"'=a'; DROP", "'=a'; DROP-2"}
    assert [(row["bases"], row["seed"]) for row in first if row["method"] == "iva"] == [("", "")] * 2
    settings = cilrma.Settings(method="ilrma", window_ms=32, n_iter=30, n_bases=3, seed=1)
    expected = gain(cilrma.separate(bursts().sum(axis=0), RATE, settings).sources, bursts())
    assert float(first[3]["sdr_improvement"]) == pytest.approx(expected, abs=0.01)
    assert (out / "boxplots.pdf").read_bytes()[:4] == b"%PDF" and (out / "boxplots.png").stat().st_size > 10_000

    assert (
        "4 runs done now, 10 done before"
        in cli("sweep", *folders, "--out", out, *FLAGS, "--bases", 2, 3, "--seeds", 3)[1]
    )
    assert all(row in table(out) for row in first)

    write_folder(folders[1], bursts(seed=9))
    _, text, err = cli("sweep", *folders, "--out", out, *FLAGS, "--bases", 2, 3, "--seeds", 3)
    assert "7 runs done now" in text and "has changed" in err and len(table(out)) == 14


def test_a_run_that_fails_is_recorded_and_the_rest_go_on(cli, folders, tmp_path):
    (folders[1] / "mixture.wav").write_text("broken")
    status, _, _ = cli("sweep", *folders, "--out", tmp_path / "out", "--window-ms", 32, 2048, "--iterations", 5)
    errors = [row["error"] for row in table(tmp_path / "out")]
    assert status == 0 and errors[0] == "" and "too short" in errors[1] and "not audio" in errors[2]


def test_bad_folders_and_foreign_files_are_refused(cli, folders, tmp_path):
    def refusal(*arguments):
        status, _, err = cli("sweep", *arguments, "--out", tmp_path / "out")
        assert status == 2
        return err

    assert "no mixture" in refusal(tmp_path)
    assert "at most" in refusal(*folders, "--seeds", 10**9)
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.csv").write_text("mine")
    assert "not written by a sweep" in refusal(*folders)
    (tmp_path / "out" / "sweep.sqlite").write_text("garbage " * 200)
    assert "cannot be used" in refusal(*folders)
    shutil.copy(SAMPLES / "sweep-v1.sqlite", tmp_path / "out" / "sweep.sqlite")
    with closing(sqlite3.connect(tmp_path / "out" / "sweep.sqlite")) as connection:
        connection.execute("PRAGMA user_version = 4")
    assert "newer release" in refusal(*folders)


def test_the_sample_of_version_1_opens_and_its_boxes_are_matplotlibs(tmp_path):
    shutil.copy(SAMPLES / "sweep-v1.sqlite", tmp_path / "sweep.sqlite")
    with open_store(tmp_path) as store:
        rows, grid = store.rows(), store.grid()
    assert (len(rows), grid) == (10, GRID)
    box = arrange(rows, grid, "sar").cells[0, 0][0]
    expected = boxplot_stats(np.array([row.measured.sar for row in rows if row.settings.method == "ilrma"]))[0]
    ours = box.low, box.lower_quartile, box.median, box.upper_quartile, box.high
    assert ours == pytest.approx([expected[key] for key in ("whislo", "q1", "med", "q3", "whishi")])


def test_every_method_and_k_has_its_own_colour():
    legend = arrange([], Grid(method=tuple(cilrma.METHODS), n_bases=(1, 2, 10)), "sar").legend
    assert len({colour for _, colour in legend}) == len(legend) == 3 + 5 * 3


def test_a_killed_sweep_leaves_no_workers_and_resumes(cli, folders, tmp_path):
    out, arguments = tmp_path / "out", ["sweep", *folders, *FLAGS, "--seeds", 15, "--out", tmp_path / "out"]
    program = "import cilrma.cli; cilrma.cli.main()"
    with psutil.Popen([sys.executable, "-c", program, *map(str, arguments)], stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: process.children() and stored(out))
        workers = process.children()
        process.kill()
    wait_for(lambda: not any(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in workers))
    before = stored(out)
    assert 0 < len(before) < 32
    assert f"{32 - len(before)} runs done now" in cli(*arguments)[1]
    assert before.items() <= stored(out).items() and len(table(out)) == 32


def test_no_row_is_lost_when_a_local_or_a_dask_worker_or_the_scheduler_is_killed(folders, tmp_path):
    def sweep(name, victims, **options):
        for count, _ in enumerate(run_sweep(plan_sweep(folders, GRID, tmp_path / name), **options)):
            if count == 2:
                victims()[0].kill()
        return {
            key: (one.sdr_improvement, one.sar, one.inconsistency, one.error)
            for key, one in stored(tmp_path / name).items()
        }

    local = sweep(
        "local", lambda: [one for one in psutil.Process().children() if "spawn_main" in " ".join(one.cmdline())]
    )
    assert len(local) == 20 and not any(values[-1] for values in local.values())

    with ExitStack() as stack:

        def dask(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        found = tmp_path / "scheduler.json"
        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", found)
        wait_for(lambda: found.exists() and found.read_text().rstrip().endswith("}"))
        address = json.loads(found.read_text())["address"]
        workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        assert sweep("cluster", lambda: workers, scheduler=address) == local

        lost = tmp_path / "lost"
        arguments = ["sweep", *folders, *FLAGS, "--seeds", 999, "--out", lost, "--scheduler", address]
        command = [sys.executable, "-c", "import cilrma.cli; exit(cilrma.cli.main())", *map(str, arguments)]
        process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        stack.callback(process.kill)
        wait_for(lambda: (lost / "sweep.sqlite").exists() and stored(lost))
        scheduler.kill()
        err = process.communicate()[1]
        assert process.returncode == 2 and "was lost" in err and "Traceback" not in err
        assert table(lost) and not any(row["error"] for row in table(lost))


@pytest.mark.parametrize(("off_by", "n_kept"), [(0, 2), (1, 0)])
def test_runs_of_another_release_stay_only_if_this_one_gives_their_figures(cli, folders, tmp_path, off_by, n_kept):
    arguments = ("sweep", folders[0], "--out", tmp_path / "out", *FLAGS, "--jobs", 1, "--seeds")
    cli(*arguments, 1)
    right = stored(tmp_path / "out")
    with closing(sqlite3.connect(tmp_path / "out" / "sweep.sqlite")) as db:
        db.executescript(f"UPDATE runs SET sar = sar + {off_by}; DROP TABLE release; DROP TABLE earlier_runs")
        db.executescript("DROP TABLE outside; ALTER TABLE runs DROP COLUMN si_sdr_improvement; PRAGMA user_version = 1")
        _, text, err = cli(*arguments, 2)
        assert f"{n_kept} done before" in text and ("figures differ" in err) == bool(off_by)
        assert db.execute("SELECT count(*) FROM earlier_runs").fetchone() == (2 - n_kept,)
    assert all(stored(tmp_path / "out")[key].sar == one.sar for key, one in right.items())


def test_the_sample_of_version_2_opens(tmp_path):
    shutil.copy(SAMPLES / "sweep-v2.sqlite", tmp_path / "sweep.sqlite")
    with open_store(tmp_path) as store:
        assert (len(store.rows()), store.grid()) == (10, GRID) and store.release().startswith("0.1.0+")


def test_a_damaged_store_gives_rows_or_a_refusal(tmp_path):
    rng, data, outcomes = np.random.default_rng(0), (SAMPLES / "sweep-v1.sqlite").read_bytes(), set()
    used = np.flatnonzero(np.frombuffer(data, np.uint8))
    for _ in range(200):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[rng.choice(used, 3)] = rng.integers(256, size=3)
        (tmp_path / "sweep.sqlite").write_bytes(damaged.tobytes())
        try:
            with open_store(tmp_path) as store:
                rows, grid = store.rows(), store.grid()
            outcomes.add(bool(arrange(rows, grid, "sar").legend))
        except cilrma.InputError:
            outcomes.add("refused")
    assert outcomes >= {True, "refused"}

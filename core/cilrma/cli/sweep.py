"""Run a grid of settings over folders of mixture.* and sourceN.*; run it again to do what is missing."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from functools import partial
from pathlib import Path

from cilrma.basics.errors import InputError
from cilrma.basics.files import exists
from cilrma.basics.words import counted
from cilrma.cli.options import add_settings
from cilrma.cli.terminal import progress_bar, say
from cilrma.evaluation.scoring import MEASURES
from cilrma.sweep.boxes import arrange
from cilrma.sweep.differences import against
from cilrma.sweep.grid import Grid
from cilrma.sweep.outside import names_beside
from cilrma.sweep.report import write_reports
from cilrma.sweep.runner import plan_sweep, run_sweep
from cilrma.sweep.store import DIFFERENCES_NAME, FILE_NAME

_FAILURES_SHOWN = 10
_MOST_JOBS = 1024


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="FOLDER")
    add(
        "--out",
        required=True,
        type=Path,
        metavar="DIR",
        help="the folder for sweep.sqlite, results.csv and the box plots",
    )
    add_settings(parser, several=True)
    add("--seeds", type=int, default=1, metavar="N", help="run the seeds 0 to N-1 (1)")
    add("--outside", nargs="*", metavar="NAME", help="also score the tracks in these subfolders of each FOLDER, or all")
    add("--baseline", metavar="NAME", help="print each method's difference from this one, and write differences.csv")
    add("--measure", choices=MEASURES, default="sdr_improvement", help="for --baseline (sdr_improvement)")
    add("--jobs", type=int, metavar="N", help="worker processes (one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--retry-failed", action="store_true", help="retry the runs that failed")


def run(arguments: argparse.Namespace) -> int:
    if arguments.jobs is not None and not 1 <= arguments.jobs <= _MOST_JOBS:
        raise InputError(f"--jobs is {arguments.jobs}. Choose from 1 to {_MOST_JOBS}.")
    arguments.outside = _outside(arguments.outside, arguments.folders)
    grid = Grid(**{field.name: getattr(arguments, field.name) for field in fields(Grid)})
    if arguments.baseline not in (None, *grid.method, *grid.outside):
        raise InputError(f"The baseline is not in this sweep. Choose one of: {', '.join(grid.method + grid.outside)}.")
    differences = arguments.out / DIFFERENCES_NAME
    if arguments.baseline and exists(differences) and not exists(arguments.out / FILE_NAME):
        raise InputError(
            f"{arguments.out} has a {DIFFERENCES_NAME} that was not written by a sweep. Choose another folder."
        )
    plan = plan_sweep(arguments.folders, grid, arguments.out, retry_failed=arguments.retry_failed)
    for note in plan.notes:
        say(note, aside=True)
    if arguments.scheduler and plan.missing:
        say(f"Using the Dask cluster at {arguments.scheduler}. Runs will wait until it has workers.", aside=True)
    try:
        with _without_logs(), progress_bar(counted(plan.n_missing, "run")) as progress:
            where = {"jobs": arguments.jobs, "scheduler": arguments.scheduler}
            ran = sum(1 for _ in run_sweep(plan, **where, progress=progress, note=partial(say, aside=True)))
    except InputError:  # the cluster is lost, but not what it has done
        with suppress(InputError):
            write_reports(arguments.out)
        raise
    rows = write_reports(arguments.out)
    failed = [row for row in rows if row.measured.error]
    for row in failed[:_FAILURES_SHOWN]:
        what = row.outside or f"{row.settings.method}, {row.settings.summary()}"
        say(f"failed: {row.mixture.name}, {what}: {row.measured.error}", aside=True)
    say(
        f"{counted(ran, 'run')} done now, {plan.n_runs - ran} done before. {arguments.out / 'results.csv'} has "
        f"{counted(len(rows), 'row')}, {len(failed)} failed."
    )
    if arguments.baseline:
        boxes = arrange(rows, grid, arguments.measure)
        table = against(boxes, boxes.methods.index(arguments.baseline), arguments.measure)
        table.write(differences)
        say(table.plain())
    elif ran and exists(differences):
        say(f"warning: {differences} is older than these runs. Add --baseline to update it.", aside=True)
    return 2 if len(failed) == len(rows) else 0


def _outside(names: list[str] | None, folders: list[Path]) -> tuple[str, ...]:
    if names is None:
        return ()
    found = names_beside(folders)
    if unknown := [name for name in names if name not in found] if found else ["of tracks"]:
        raise InputError(f"No mixture has a folder {unknown[0]} beside it. Put each method's audio files in one.")
    return tuple(names) or found


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs tracebacks for a lost scheduler, of which we tell in one line."""
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)

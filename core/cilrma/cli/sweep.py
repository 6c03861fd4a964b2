"""Run a grid of settings over folders of mixture.* and sourceN.*; run it again to do what is missing."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path

from cilrma.cli.options import add_settings
from cilrma.cli.terminal import progress_bar, say
from cilrma.errors import InputError
from cilrma.sweep.grid import Grid
from cilrma.sweep.report import write_reports
from cilrma.sweep.runner import plan_sweep, run_sweep
from cilrma.words import counted

_FAILURES_SHOWN = 10
_MOST_JOBS = 1024


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="FOLDER")
    add("--out", required=True, type=Path, metavar="DIR", help="for sweep.sqlite, results.csv and the box plots")
    add_settings(parser, several=True)
    add("--seeds", type=int, default=1, metavar="N", help="run the seeds 0 to N-1 (1)")
    add("--jobs", type=int, metavar="N", help="worker processes (one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--retry-failed", action="store_true", help="run again what failed before")


def run(arguments: argparse.Namespace) -> int:
    if arguments.jobs is not None and not 1 <= arguments.jobs <= _MOST_JOBS:
        raise InputError(f"--jobs is {arguments.jobs}. Choose from 1 to {_MOST_JOBS}.")
    grid = Grid(**{field.name: getattr(arguments, field.name) for field in fields(Grid)})
    plan = plan_sweep(arguments.folders, grid, arguments.out, retry_failed=arguments.retry_failed)
    for name in plan.changed:
        say(f"The audio of {name} has changed, so its runs are done again.", aside=True)
    if arguments.scheduler and plan.missing:
        say(f"Using the Dask cluster at {arguments.scheduler}. Runs wait while it has no workers.", aside=True)
    try:
        with _without_logs(), progress_bar(counted(len(plan.missing), "run")) as progress:
            ran = sum(1 for _ in run_sweep(plan, jobs=arguments.jobs, scheduler=arguments.scheduler, progress=progress))
    except InputError:  # the cluster is lost, but not what it has done
        with suppress(InputError):
            write_reports(arguments.out)
        raise
    rows = write_reports(arguments.out)
    failed = [row for row in rows if row.measured.error]
    for row in failed[:_FAILURES_SHOWN]:
        say(
            f"failed: {row.mixture.name}, {row.settings.method}, {row.settings.summary()}: {row.measured.error}",
            aside=True,
        )
    say(
        f"{counted(ran, 'run')} done now, {plan.n_runs - ran} done before. {arguments.out / 'results.csv'} has "
        f"{counted(len(rows), 'row')}, {len(failed)} failed."
    )
    return 2 if len(failed) == len(rows) else 0


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs tracebacks for a lost scheduler, of which we tell in one line."""
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)

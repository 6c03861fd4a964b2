"""Doing what is missing of a sweep."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from cilrma import threads
from cilrma.errors import InputError
from cilrma.progress import Progress, unwatched
from cilrma.settings import Settings
from cilrma.sweep.executors import ClusterWorkers, LocalWorkers, Workers
from cilrma.sweep.grid import Grid
from cilrma.sweep.mixtures import Mixture
from cilrma.sweep.store import Measured, Row, open_store
from cilrma.sweep.task import Cargo, failure, measure

_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Plan:
    folder: Path
    missing: list[tuple[Mixture, Settings]]
    n_runs: int  # in the whole grid, done or not
    changed: list[str]  # the mixtures whose audio differs from that of their earlier results


@dataclass(frozen=True, eq=False)
class _Task:
    mixture: Mixture
    settings: Settings
    cargo: Cargo


def plan_sweep(folders: Sequence[Path], grid: Grid, out: Path, *, retry_failed: bool = False) -> Plan:
    scanned = [Mixture.scan(folder) for folder in folders]
    settings = grid.settings()
    with open_store(out, create=True) as store:
        before = {one.name: one.digest for one in store.mixtures()}
        mixtures = store.begin(scanned, grid)
        done = {(row.mixture, row.settings) for row in store.rows() if not (retry_failed and row.measured.error)}
    missing = [(mixture, one) for mixture in mixtures for one in settings if (mixture, one) not in done]
    changed = [one.name for one in mixtures if before.get(one.name, one.digest) != one.digest]
    return Plan(out, missing, len(mixtures) * len(settings), changed)


def run_sweep(
    plan: Plan, *, jobs: int | None = None, scheduler: str | None = None, progress: Progress = unwatched
) -> Iterator[Row]:
    """Each row comes once it is committed. Closing the generator stops the workers."""
    if not plan.missing:
        return
    workers: Workers = ClusterWorkers(scheduler) if scheduler else LocalWorkers(jobs or threads.core_count())
    done = 0
    with closing(workers), open_store(plan.folder) as store:
        for row in _results(_tasks(plan), workers):
            if row:
                store.add(row)
                done += 1
                yield row
            progress(done / len(plan.missing))


def _tasks(plan: Plan) -> Iterator[_Task | Row]:
    """One mixture's audio is in memory at a time. One that cannot be read fails all its runs."""
    loaded: Mixture | None = None
    cargo: Cargo | Measured = Measured()
    for mixture, settings in plan.missing:
        if mixture is not loaded:
            loaded = mixture
            try:
                cargo = Cargo.of(mixture.open(), settings.ref_mic)
            except InputError as error:
                cargo = failure(error)
        yield _Task(mixture, settings, cargo) if isinstance(cargo, Cargo) else Row(mixture, settings, cargo)


def _results(tasks: Iterator[_Task | Row], workers: Workers) -> Iterator[Row | None]:
    """None comes now and then while nothing has finished, so that the caller can cancel."""
    under_way: dict[Future[Measured], _Task] = {}
    # A dying worker takes its neighbours' tasks along. Run alone, the one that is to blame shows.
    suspects: list[_Task] = []
    alone: _Task | None = None

    def submit(task: _Task) -> None:
        under_way[workers.submit(partial(measure, task.cargo, task.settings))] = task

    while True:
        capacity = workers.capacity()
        if not under_way:
            alone = suspects.pop() if suspects else None
            if alone:
                submit(alone)
        while not (alone or suspects) and len(under_way) < capacity and (task := next(tasks, None)):
            if isinstance(task, Row):
                yield task
            else:
                submit(task)
        if not under_way:
            return
        for future in wait(under_way, _POLL_SECONDS, FIRST_COMPLETED).done:
            ended = under_way.pop(future)
            try:
                measured = future.result()
            except (Exception, CancelledError) as error:
                if ended is not alone:
                    suspects.append(ended)
                    continue
                workers.capacity()  # raises if the cluster is gone, which is not this run's fault
                measured = failure(error)
            yield Row(ended.mixture, ended.settings, measured)
        yield None

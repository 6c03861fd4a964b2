"""Doing what is missing of a sweep."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from cilrma.basics import threads
from cilrma.basics.errors import InputError
from cilrma.basics.inputs import protect_inputs
from cilrma.basics.progress import Progress, part_of, unwatched
from cilrma.basics.words import counted
from cilrma.separation.settings import Settings
from cilrma.sweep.executors import ClusterWorkers, LocalWorkers, Workers
from cilrma.sweep.grid import Grid
from cilrma.sweep.mixtures import Mixture, audio_under
from cilrma.sweep.outside import digest_beside, measure_outside
from cilrma.sweep.releases import still_hold, this_release
from cilrma.sweep.store import DIFFERENCES_NAME, FILE_NAME, REPORT_NAMES, Measured, Row, open_store
from cilrma.sweep.task import Cargo, failure, measure

_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Plan:
    folder: Path
    missing: list[tuple[Mixture, Settings]]
    n_runs: int  # in the whole grid, done or not
    changed: list[str]  # the mixtures whose audio differs from that of their earlier results
    n_outdated: int = 0  # stored runs that were set aside, since this release gives other figures
    outside: list[Row] = field(default_factory=list)  # other programs' tracks that are still to be scored
    absent: list[str] = field(default_factory=list)  # where such a method has no tracks

    @property
    def n_missing(self) -> int:
        return len(self.missing) + len(self.outside)

    @property
    def notes(self) -> list[str]:
        notes = [f"The audio of {name} has changed, so its runs will be repeated." for name in self.changed]
        if self.absent:
            notes.append(f"There are no tracks in {', '.join(self.absent)}, so those are left out of the pairs.")
        if self.n_outdated:
            notes.append(
                f"This release's figures differ from those of the {counted(self.n_outdated, 'stored run')}. "
                f"To keep the two apart, every run will be repeated. The old ones stay in {FILE_NAME}, as earlier_runs."
            )
        return notes


@dataclass(frozen=True, eq=False)
class _Task:
    mixture: Mixture
    settings: Settings
    cargo: Cargo


def plan_sweep(
    folders: Sequence[Path], grid: Grid, out: Path, *, retry_failed: bool = False, progress: Progress = unwatched
) -> Plan:
    scanned = [Mixture.scan(folder) for folder in folders]
    settings = grid.settings()
    protect_inputs([out / name for name in (FILE_NAME, *REPORT_NAMES, DIFFERENCES_NAME)], audio_under(folders))
    with open_store(out, create=True) as store:
        before = {one.name: one.digest for one in store.mixtures()}
        mixtures = store.begin(scanned, grid)
        rows, n_outdated = store.rows(), 0
        done = {(row.mixture, row.settings) for row in rows if not (retry_failed and row.measured.error)}
        wanted = [(mixture, one) for mixture in mixtures for one in settings]
        missing = [run for run in wanted if run not in done]
        if missing and store.release() != this_release():
            if not still_hold(rows, progress):
                missing, n_outdated = wanted, len(rows)
            store.move_to(this_release(), keep_runs=not n_outdated)
        scored = {_identity(row) for row in store.outside_rows() if not (retry_failed and row.measured.error)}
    changed = [one.name for one in mixtures if before.get(one.name, one.digest) != one.digest]
    offered = [
        Row(mixture, Settings(ref_mic=grid.ref_mic), Measured(), name, digest_beside(mixture.folder, name))
        for mixture in mixtures
        for name in grid.outside
    ]
    present, absent = [row for row in offered if row.tracks], [row for row in offered if not row.tracks]
    outside = [row for row in present if _identity(row) not in scored]
    places = [f"{row.mixture.name}/{row.outside}" for row in absent]
    return Plan(out, missing, len(wanted) + len(present), changed, n_outdated, outside, places)


def _identity(row: Row) -> Row:
    return replace(row, measured=Measured())


def run_sweep(
    plan: Plan,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = unwatched,
    note: Callable[[str], object] = bool,
) -> Iterator[Row]:
    """Each row comes once it is committed. Closing the generator stops the workers.

    `note` is told what had to be mended in other programs' tracks.
    """
    done = 0
    for wanted in plan.outside:
        measured, notes = measure_outside(wanted, part_of(progress, done, plan.n_missing))
        if notes:
            note(f"{wanted.mixture.name}/{wanted.outside}: {' '.join(notes)}")
        with open_store(plan.folder) as store:
            store.add(scored := replace(wanted, measured=measured))
        done += 1
        yield scored
    if not plan.missing:
        return
    workers: Workers = ClusterWorkers(scheduler) if scheduler else LocalWorkers(jobs or threads.core_count())
    with closing(workers), open_store(plan.folder) as store:
        for row in _results(_tasks(plan), workers):
            if row:
                store.add(row)
                done += 1
                yield row
            progress(done / plan.n_missing)


def _tasks(plan: Plan) -> Iterator[_Task | Row]:
    """One mixture's audio is in memory at a time. One that cannot be read fails all its runs."""
    loaded: Mixture | None = None
    cargo: Cargo | Measured = Measured()
    with_images = any(settings.is_automatic for _, settings in plan.missing)
    for mixture, settings in plan.missing:
        if mixture is not loaded:
            loaded = mixture
            try:
                cargo = Cargo.of(mixture.open(), settings.ref_mic, with_images=with_images)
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
        under_way[workers.submit(partial(measure, settings=task.settings), task.cargo)] = task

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

"""The sweep in the Sweep tab: its folders, its grid, and its rows as they arrive."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from cilrma import threads
from cilrma.audio.recording import Recording
from cilrma.errors import InputError
from cilrma.progress import Progress
from cilrma.sweep.boxes import BoxGrid, arrange
from cilrma.sweep.grid import Grid
from cilrma.sweep.mixtures import Mixture, folders_under
from cilrma.sweep.report import write_reports
from cilrma.sweep.runner import Plan, plan_sweep, run_sweep
from cilrma.sweep.store import Row, open_store
from cilrma.sweep.task import for_references, rough_seconds
from cilrma.words import counted
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.workers.jobs import Job
from cilrma_gui.workers.latest import Latest

_REDRAW_MS = 400


@dataclass(frozen=True)
class _Stored:
    folder: Path
    grid: Grid
    rows: list[Row]
    sizes: dict[Path, int]


def _sizes(folders: Sequence[Path], progress: Progress) -> dict[Path, int]:
    """Samples × sources of each mixture, which a run's time follows."""
    sizes = {}
    for index, folder in enumerate(folders):
        progress(index / len(folders))
        mixture = Mixture.scan(folder)
        recording = mixture.open()
        sizes[mixture.folder] = recording.audio.n_samples * len(recording.references)
    return sizes


class Sweeping(QObject):
    changed = Signal()
    loaded = Signal()  # the grid came from a file
    arranged = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.sizes: dict[Path, int] = {}
        self.grid: Grid | None = Grid(
            method=("ilrma", "consistent-ilrma-bp", "realigned"), window_ms=(256, 512), shift=(1 / 2, 1 / 4)
        )
        self.folder: Path | None = None
        self.rows: list[Row] = []
        self.measure = "sdr_improvement"
        self.boxes: BoxGrid | None = None
        self.n_missing = 0
        self._job: Job | None = None
        self._arranger = Latest(bench.jobs, self._on_arranged)
        self._redraw = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._redraw.timeout.connect(self._arrange)

    @property
    def is_running(self) -> bool:
        return self._job is not None

    @property
    def n_runs(self) -> int:
        return len(self.sizes) * len(self.grid or ())

    def seconds_left(self) -> float:
        if self._job and (measured := self._job.seconds_left()) is not None:
            return measured
        whole = sum(rough_seconds(self.grid, size) for size in self.sizes.values()) if self.grid else 0
        return whole * self.n_missing / max(self.n_runs, 1) / threads.core_count()

    def set_grid(self, grid: Grid | None) -> None:
        self.grid = grid
        self._arrange()

    def set_measure(self, measure: str) -> None:
        self.measure = measure
        self._arrange()

    def add_folder(self, parent: Path) -> None:
        def added(sizes: dict[Path, int]) -> None:
            self.sizes |= sizes
            self._arrange()

        self._bench.jobs.start(
            lambda progress: _sizes(folders_under(parent), progress), added, title="Reading the mixtures"
        )

    def clear(self) -> None:
        """Begin another sweep. What the last one wrote stays on disk."""
        self.sizes, self.rows, self.folder = {}, [], None
        self._arrange()

    def open(self, folder: Path) -> None:
        def read(progress: Progress) -> _Stored:
            with open_store(folder) as store:
                grid, rows, mixtures = store.grid(), store.rows(), store.mixtures()
            sizes: dict[Path, int] = {}
            for index, mixture in enumerate(mixtures):
                progress(index / len(mixtures))
                try:
                    sizes |= _sizes([mixture.folder], lambda _: None)
                except InputError:  # its results can be looked at without its audio
                    continue
            return _Stored(folder, grid, rows, sizes)

        def adopt(stored: _Stored) -> None:
            if not self.is_running:
                self.folder, self.grid, self.rows, self.sizes = stored.folder, stored.grid, stored.rows, stored.sizes
                self.loaded.emit()
                self._arrange()

        self._bench.jobs.start(read, adopt, title="Opening the sweep")

    def start(self, folder: Path) -> None:
        folders, grid = list(self.sizes), self.grid
        if self._job or not grid or not folders:
            return

        def work(progress: Progress) -> Iterator[Row | Plan | list[Row]]:
            plan = plan_sweep(folders, grid, folder, retry_failed=True)
            yield plan
            with open_store(folder) as store:
                again = set(plan.missing)
                kept = [row for row in store.rows() if (row.mixture, row.settings) not in again]
            yield kept
            yield from run_sweep(plan, progress=progress)

        self._job = self._bench.jobs.start(work, self._on_item, title="Sweeping", on_end=self._on_end)
        self.changed.emit()

    def pause(self) -> None:
        if self._job:
            self._bench.jobs.stop(self._job)

    def rerun(self, row: Row, then: Callable[[], object]) -> None:
        """Make that run again among the session's runs, opening its mixture if it is not open."""
        bench, before = self._bench, self._bench.session.recording

        def start() -> None:
            assert bench.session.recording is not None
            bench.separation.start([for_references(row.settings, len(bench.session.recording.references))])
            then()

        def start_anew() -> None:
            if before is not None:
                bench.messages.post("note", f"{row.mixture.name} is open now, in place of {before.name}.")
            start()

        def read(progress: Progress) -> Recording:
            recording = row.mixture.open(progress)
            return before if before is not None and before.equals(recording, progress) else recording

        def adopt(recording: Recording) -> None:
            if recording is bench.session.recording:
                start()
            else:
                bench.documents.open(lambda _: recording, start_anew)

        bench.jobs.start(read, adopt, title="Opening")

    def _on_item(self, item: Row | Plan | list[Row]) -> None:
        if isinstance(item, Plan):
            self.folder = item.folder
            if item.changed:
                self._bench.messages.post(
                    "note", f"The audio of {', '.join(item.changed)} has changed, and is run again."
                )
        elif isinstance(item, Row):
            self.rows.append(item)
        else:
            self.rows = item
        if not self._redraw.isActive():
            self._redraw.start()

    def _on_end(self) -> None:
        self._job = None
        self._arrange()
        if folder := self.folder:
            self._bench.jobs.start(lambda _: write_reports(folder), title="Writing the sweep's table and figures")
        if failed := [row for row in self.rows if row.measured.error]:
            first = failed[0]
            self._bench.messages.post(
                "note",
                f"{counted(len(failed), 'run')} failed. The first, on {first.mixture.name}: {first.measured.error}",
            )

    def _arrange(self) -> None:
        rows, grid, measure, folders, n_runs = list(self.rows), self.grid, self.measure, set(self.sizes), self.n_runs

        def work(_: Progress) -> tuple[BoxGrid | None, int]:
            if grid is None:
                return None, 0
            wanted = set(grid.settings())
            done = sum(
                row.settings in wanted and row.mixture.folder in folders and not row.measured.error for row in rows
            )
            return arrange(rows, grid, measure), n_runs - done

        self._arranger.request(work)
        self.changed.emit()

    def _on_arranged(self, outcome: tuple[BoxGrid | None, int]) -> None:
        self.boxes, self.n_missing = outcome
        self.arranged.emit()
        self.changed.emit()

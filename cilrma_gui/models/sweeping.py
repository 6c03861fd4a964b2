"""The sweep in the Sweep tab: its folders, its grid, and its rows as they arrive."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from cilrma.audio.recording import Recording
from cilrma.basics import threads
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress
from cilrma.basics.words import counted
from cilrma.evaluation.tables import Table
from cilrma.sweep.boxes import BoxGrid, arrange
from cilrma.sweep.differences import against
from cilrma.sweep.grid import Grid
from cilrma.sweep.mixtures import Mixture, audio_under, folders_under
from cilrma.sweep.outside import methods_beside, names_beside, open_outside
from cilrma.sweep.report import write_reports
from cilrma.sweep.runner import Plan, plan_sweep, run_sweep
from cilrma.sweep.store import Row, open_store
from cilrma.sweep.task import for_references, rough_seconds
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
    outside: dict[Path, tuple[str, ...]]


def _outside(folders: Iterable[Path]) -> dict[Path, tuple[str, ...]]:
    return {folder: names_beside([folder]) for folder in folders}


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
    loaded = Signal()  # the grid was not changed by the form
    arranged = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.sizes: dict[Path, int] = {}
        self.grid: Grid | None = Grid(
            method=("ilrma", "consistent-ilrma-bp", "realigned"), window_ms=(256, 512), shift=(1 / 2, 1 / 4)
        )
        self.folder: Path | None = None
        bench.inputs.watch(lambda: audio_under(self.sizes))
        self.rows: list[Row] = []
        self.measure = "sdr_improvement"
        self.boxes: BoxGrid | None = None
        self.baseline = ""  # a label of the boxes' legend; the first unless the user picks another
        self.differences: Table | None = None
        self.outside: dict[Path, tuple[str, ...]] = {}  # the other programs' tracks beside each mixture
        self.n_missing = 0
        self._job: Job | None = None
        self._notes: list[str] = []  # of the sweep in hand
        self._arranger = Latest(bench.jobs, self._on_arranged)
        self._redraw = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._redraw.timeout.connect(self._arrange)

    @property
    def is_running(self) -> bool:
        return self._job is not None

    @property
    def n_runs(self) -> int:
        if not self.grid:
            return 0
        return len(self.sizes) * len(self.grid) + sum(
            x in self.grid.outside for own in self.outside.values() for x in own
        )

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

    def set_baseline(self, label: str) -> None:
        self.baseline = label
        self._arrange()

    def add_folder(self, parent: Path) -> None:
        def read(progress: Progress) -> tuple[dict[Path, int], dict[Path, tuple[str, ...]]]:
            sizes = _sizes(folders_under(parent), progress)
            return sizes, _outside(sizes)

        def added(found: tuple[dict[Path, int], dict[Path, tuple[str, ...]]]) -> None:
            known = {name for own in self.outside.values() for name in own}
            self.sizes, self.outside = self.sizes | found[0], self.outside | found[1]
            if self.grid and (new := sorted({name for own in found[1].values() for name in own} - known)):
                self.grid = replace(self.grid, outside=(*self.grid.outside, *new))
                self.loaded.emit()
            self._arrange()

        self._bench.jobs.start(read, added, title="Reading the mixtures")

    def clear(self) -> None:
        """Begin another sweep. What the last one wrote stays on disk."""
        self.sizes, self.outside, self.rows, self.folder = {}, {}, [], None
        if self.grid:
            self.grid = replace(self.grid, outside=())
            self.loaded.emit()
        self._arrange()

    def open(self, folder: Path) -> None:
        def read(progress: Progress) -> _Stored:
            with open_store(folder) as store:
                grid, rows, mixtures = store.grid(), store.rows() + store.outside_rows(), store.mixtures()
            sizes: dict[Path, int] = {}
            for index, mixture in enumerate(mixtures):
                progress(index / len(mixtures))
                try:
                    sizes |= _sizes([mixture.folder], lambda _: None)
                except InputError:  # its results can be looked at without its audio
                    continue
            return _Stored(folder, grid, rows, sizes, _outside(sizes))

        def adopt(stored: _Stored) -> None:
            if not self.is_running:
                self.folder, self.grid, self.rows, self.sizes = stored.folder, stored.grid, stored.rows, stored.sizes
                self.outside = stored.outside
                self.loaded.emit()
                self._arrange()

        self._bench.jobs.start(read, adopt, title="Opening the sweep")

    def start(self, folder: Path) -> None:
        folders, grid = list(self.sizes), self.grid
        if self._job or not grid or not folders:
            return

        def work(progress: Progress) -> Iterator[Row | Plan | list[Row]]:
            plan = plan_sweep(folders, grid, folder, retry_failed=True, progress=progress)
            yield plan
            with open_store(folder) as store:
                again = set(plan.missing)
                kept = [row for row in store.rows() if (row.mixture, row.settings) not in again]
                stale = {(row.mixture, row.outside) for row in plan.outside}
                kept += [row for row in store.outside_rows() if (row.mixture, row.outside) not in stale]
            yield kept
            yield from run_sweep(plan, progress=progress, note=self._notes.append)

        self._job = self._bench.jobs.start(work, self._on_item, title="Sweeping", on_end=self._on_end)
        self.changed.emit()

    def pause(self) -> None:
        if self._job:
            self._bench.jobs.stop(self._job)

    def rerun(self, row: Row, then: Callable[[], object]) -> None:
        """Make that run again among the session's runs, opening its mixture if it is not open."""
        bench, before = self._bench, self._bench.session.recording
        outside: list[Path] = []

        def start() -> None:
            recording = bench.session.recording
            assert recording is not None
            if row.outside:
                bench.adopt_tracks(partial(open_outside, row, recording), row.outside, outside)
            else:
                bench.separation.start([for_references(row.settings, len(recording.references))])
            then()

        def start_anew() -> None:
            if before is not None:
                bench.messages.post("note", f"{row.mixture.name} is now open instead of {before.name}.")
            start()

        def read(progress: Progress) -> Recording:
            recording = row.mixture.open(progress)
            outside.extend(methods_beside(row.mixture.folder).get(row.outside, ()))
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
            if item.notes:
                self._bench.messages.post("note", " ".join(item.notes))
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
        notes, self._notes = self._notes, []
        if failed := [row for row in self.rows if row.measured.error]:
            first = f"The first, on {failed[0].mixture.name}: {failed[0].measured.error}"
            notes.insert(0, f"{counted(len(failed), 'run')} failed. {first}")
        if notes:
            self._bench.messages.post("note", " ".join(notes))

    def _arrange(self) -> None:
        rows, grid, measure, folders, n_runs = list(self.rows), self.grid, self.measure, set(self.sizes), self.n_runs

        baseline = self.baseline

        def work(_: Progress) -> tuple[BoxGrid | None, Table | None, int]:
            if grid is None:
                return None, None, 0
            wanted, boxes = set(grid.settings()), arrange(rows, grid, measure)
            fine = [row for row in rows if row.mixture.folder in folders and not row.measured.error]
            done = sum(row.outside in grid.outside if row.outside else row.settings in wanted for row in fine)
            labels = [label for label, _ in boxes.legend]
            table = against(boxes, labels.index(baseline) if baseline in labels else 0, measure) if labels else None
            return boxes, table, max(n_runs - done, 0)

        self._arranger.request(work)
        self.changed.emit()

    def _on_arranged(self, outcome: tuple[BoxGrid | None, Table | None, int]) -> None:
        self.boxes, self.differences, self.n_missing = outcome
        self.arranged.emit()
        self.changed.emit()

"""How a sweep's time falls with the number of cores, start-up included."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.corpus import CORPUS
from benchmarks.measuring import FIXED_WINDOW_METHODS, timed
from cilrma.basics import threads
from cilrma.sweep.grid import Grid
from cilrma.sweep.runner import plan_sweep, run_sweep

GRID = Grid(method=FIXED_WINDOW_METHODS, window_ms=(256, 512, 1024))
FOLDERS = [CORPUS / "mixtures" / name for name in ("speech2_E2A", "music3_E2A")]


def sweep(jobs: int) -> None:
    with TemporaryDirectory() as folder:
        list(run_sweep(plan_sweep(FOLDERS, GRID, Path(folder)), jobs=jobs))


if __name__ == "__main__":
    cores = threads.core_count()
    one, all_cores = (timed(partial(sweep, jobs)) for jobs in (1, cores))
    print(
        f"\nA sweep of {len(GRID) * len(FOLDERS)} runs takes {one:.0f} s on one core and {all_cores:.0f} s "
        f"on {cores}: {one / all_cores:.2f}×."
    )

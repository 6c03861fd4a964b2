"""The paper's experiment: `python -m benchmarks.paper WORK_FOLDER [--seeds N] [--shift ...]`.

Builds the 30 mixtures in WORK_FOLDER, sweeps them there, and prints the figures of docs/paper.md. It can be
stopped and started again. The folder holds audio made from the corpus, so keep it outside the project.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import cilrma
from benchmarks import corpus
from benchmarks.measuring import FIXED_WINDOW_METHODS
from cilrma.audio.signal import ArrayAudio
from cilrma.cli.options import fraction
from cilrma.cli.terminal import progress_bar
from cilrma.evaluation.intervals import mean_with_interval
from cilrma.separation.settings import PAPER_WINDOWS_MS, SHIFTS, shift_label
from cilrma.simulation.mixing import save_mixture
from cilrma.sweep.boxes import arrange
from cilrma.sweep.differences import Difference, paired
from cilrma.sweep.grid import Grid
from cilrma.sweep.report import save_boxes, write_reports
from cilrma.sweep.runner import plan_sweep, run_sweep
from cilrma.sweep.store import Row

BEST = "consistent-ilrma-bp"


def build(work: Path) -> dict[int, list[Path]]:
    """The mixtures' folders, by the paper's K."""
    folders: dict[int, list[Path]] = {}
    for case in corpus.paper_cases():
        folder = work / "mixtures" / case.name
        if not folder.exists():
            references = tuple(ArrayAudio(image, corpus.RATE) for image in case.images)
            save_mixture(folder, cilrma.Recording(case.name, ArrayAudio(case.mixture, corpus.RATE), references))
        folders.setdefault(case.paper_bases, []).append(folder)
    return folders


def values(rows: list[Row], method: str, ms: float, shift: float, measure: str = "sdr_improvement") -> np.ndarray:
    """(mixtures, seeds), in the same order for every method."""
    by_mixture: dict[str, list[float]] = {}
    for row in runs_of(rows, method, [ms], [shift]):
        by_mixture.setdefault(row.mixture.name, []).append(getattr(row.measured, measure))
    return np.array([by_mixture[name] for name in sorted(by_mixture)])


def table(title: str, lines: dict[str, list[str]]) -> None:
    print(f"\n| {title} | {' | '.join(f'{ms} ms' for ms in PAPER_WINDOWS_MS)} |\n{'|---' * 7}|")
    for name, cells in lines.items():
        print(f"| {name} | {' | '.join(cells)} |")


def difference(rows: list[Row], better: str, worse: str, ms: float, shift: float) -> str:
    return text(paired(runs_of(rows, better, [ms], [shift]), runs_of(rows, worse, [ms], [shift]), "sdr_improvement"))


def text(found: Difference) -> str:
    """With its 95% interval, and the mixtures won."""
    return f"{found.mean.text('+.1f')}, {found.n_won}"


def runs_of(rows: list[Row], method: str, windows: Sequence[float], shifts: Sequence[float]) -> list[Row]:
    own = (row for row in rows if row.settings.method == method)
    return [row for row in own if row.settings.window_ms in windows and row.settings.shift in shifts]


def claims(rows: list[Row], shifts: list[float]) -> None:
    """One difference for each claim, so that no setting is picked after the fact."""
    short, long = PAPER_WINDOWS_MS[:2], PAPER_WINDOWS_MS[2:]
    print("\n| Claim | Difference [95%], won |\n|---|---|")
    for better, worse, windows in (
        *((BEST, "ilrma", windows) for windows in (long, short)),
        ("consistent-iva", "iva", PAPER_WINDOWS_MS),
        *(("consistent-iva-bp", "iva", windows) for windows in (PAPER_WINDOWS_MS, long, short)),
    ):
        found = paired(*(runs_of(rows, method, windows, shifts) for method in (better, worse)), "sdr_improvement")
        print(f"| {better} − {worse}, {windows[0]} to {windows[-1]} ms | {text(found)} |")
    if 1 / 2 in shifts:
        leads = {ms: (values(rows, BEST, ms, 1 / 2) - values(rows, "ilrma", ms, 1 / 2)).mean(axis=1) for ms in long}
        kept = (leads[768] + leads[1024]) / 2 - leads[512]
        print(f"| Loses less past 512 ms at shift 1/2 | {mean_with_interval(kept).text('+.1f')}, {(kept > 0).sum()} |")
    lower = paired(*(runs_of(rows, method, PAPER_WINDOWS_MS, shifts) for method in ("ilrma", BEST)), "inconsistency")
    print(f"| Ends less inconsistent | {lower.mean.text('+.4f')}, {lower.n_won} |")


def report(rows: list[Row], shifts: list[float]) -> None:
    claims(rows, shifts)
    print(f"{len(rows)} runs, {sum(bool(row.measured.error) for row in rows)} failed")
    for shift in shifts:
        lines = {
            m.label: [f"{values(rows, name, ms, shift).mean():.1f}" for ms in PAPER_WINDOWS_MS]
            for name, m in cilrma.METHODS.items()
            if name in FIXED_WINDOW_METHODS
        }
        table(f"Mean SDR gain, shift {shift_label(shift)}", lines)
    for better, worse in ((BEST, "ilrma"), ("consistent-iva", "iva"), ("consistent-iva-bp", "iva")):
        lines = {shift_label(s): [difference(rows, better, worse, ms, s) for ms in PAPER_WINDOWS_MS] for s in shifts}
        table(f"{better} − {worse}", lines)

    def is_lower(ms: float, shift: float) -> float:
        return float(
            np.mean(values(rows, BEST, ms, shift, "inconsistency") < values(rows, "ilrma", ms, shift, "inconsistency"))
        )

    table(
        "Ends less inconsistent than ILRMA",
        {shift_label(s): [f"{is_lower(ms, s):.0%}" for ms in PAPER_WINDOWS_MS] for s in shifts},
    )
    gaps = {}
    for kind in ("music", "speech"):
        for room in corpus.ROOMS:
            group = [row for row in rows if row.mixture.name.startswith(kind) and row.mixture.name.endswith(room)]
            for ms in PAPER_WINDOWS_MS:
                for shift in shifts:
                    medians = [np.median(values(group, method, ms, shift)) for method in (BEST, "ilrma")]
                    gaps[f"{kind} {room} {ms} ms {shift_label(shift)}"] = medians[0] - medians[1]
    print(
        "\nLargest gaps between the medians of one box:",
        [f"{k}: {gaps[k]:.1f}" for k in sorted(gaps, key=gaps.get)[-3:]],
    )
    # Time is close to proportional to 1/shift, and hardly depends on the window.
    paper = [row for row in rows if row.settings.method != "realigned"]
    per_method = [
        np.mean([r.measured.seconds * r.settings.shift for r in paper if r.settings.method == m])
        for m in list(cilrma.METHODS)[:6]
    ]
    hours = 86_400 * np.mean(per_method) * np.mean([1 / shift for shift in SHIFTS]) / 3600
    print(f"The paper's 86,400 runs would take about {hours:.0f} core-hours, without scoring.")


def smoothness() -> None:
    """How often the cost of Consistent ILRMA+BP rises, at the setting of the paper's figure."""
    rises, largest = 0, 0.0
    for case in corpus.paper_cases():
        settings = cilrma.Settings(method=BEST, window_ms=256, shift=1 / 8, n_bases=case.paper_bases)
        cost = cilrma.separate(case.mixture, corpus.RATE, settings).cost[1:]
        rises += int((np.diff(cost) > 0).sum())
        largest = max(largest, np.diff(cost).max() / (cost[0] - cost.min()))
    print(f"The cost rose in {rises} of {30 * 99} steps, at most by {largest:.2%} of its fall from iteration 1.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--shift", nargs="+", type=fraction, default=[1 / 2, 1 / 4])
    arguments = parser.parse_args()
    out = arguments.work / "sweep"
    for bases, folders in build(arguments.work).items():
        grid = Grid(
            method=FIXED_WINDOW_METHODS,
            window_ms=PAPER_WINDOWS_MS,
            shift=arguments.shift,
            n_bases=(bases,),
            seeds=arguments.seeds,
        )
        with progress_bar(f"K = {bases}") as progress:
            for _ in run_sweep(plan_sweep(folders, grid, out), progress=progress):
                pass
    rows = [
        row
        for row in write_reports(out)
        if row.settings.seed < arguments.seeds and row.settings.shift in arguments.shift
    ]
    save_boxes(
        arguments.work / "paper.png", arrange(rows, grid, "sdr_improvement", pools_bases=True), "sdr_improvement"
    )
    report(rows, arguments.shift)
    smoothness()


if __name__ == "__main__":
    main()

"""Running a method on a problem. Every entry point comes through here."""

from collections.abc import Iterator
from dataclasses import replace

from cilrma.basics.progress import Progress, never_back, unwatched
from cilrma.separation.auto import choice
from cilrma.separation.demixing import loop
from cilrma.separation.filters.with_stereo import WithStereo
from cilrma.separation.methods import METHODS
from cilrma.separation.problem import Problem, for_the_inputs
from cilrma.separation.run.first_start import compile_if_due
from cilrma.separation.run.results import Result, Tally
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot


def snapshots_of(
    problem: Problem, settings: Settings, curves: bool, progress: Progress, *, is_sparse: bool
) -> Iterator[Snapshot]:
    progress = never_back(progress)
    compile_if_due(lambda _: progress(0), with_rare=not METHODS[settings.method].back_projects)
    run = choice.run if settings.is_automatic else loop.run
    snapshots = run(problem, for_the_inputs(problem, settings), curves=curves, progress=progress, is_sparse=is_sparse)
    return (
        replace(one, separator=WithStereo.around(one.separator, problem.stereo))
        if problem.stereo and one.is_last
        else one
        for one in snapshots
    )


def solve(problem: Problem, settings: Settings, *, curves: bool = True, progress: Progress = unwatched) -> Result:
    """The part of `fit` that comes after the checks."""
    tally = Tally(settings)
    for snapshot in snapshots_of(problem, settings, curves, progress, is_sparse=not curves):
        tally.add(snapshot)
    return tally.result()

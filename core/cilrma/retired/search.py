"""The run of a906ff3's automatic method with one filter, whose layout is settled beforehand."""

from collections.abc import Iterator
from dataclasses import replace

from cilrma.basics.progress import Progress
from cilrma.separation.analysis.counting import source_tracks
from cilrma.separation.auto import linear_fits
from cilrma.separation.filters.picked import Picked
from cilrma.separation.problem import Problem, at_own_mics
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot


def run(
    problem: Problem, settings: Settings, *, curves: bool, progress: Progress, is_sparse: bool = False
) -> Iterator[Snapshot]:
    """As `loop.run`. After any ILRMA stages, a window has a snapshot before and after its step, and the polish one."""
    if problem.is_close:
        inputs = [problem.wiring.channels.index(channel) for channel in problem.own_mics]
        fit = yield from linear_fits.by_level(
            at_own_mics(problem, settings, inputs, progress), settings, curves, progress
        )
        yield replace(fit.last, is_last=True)
        return
    fit = yield from linear_fits.blind(problem, settings, curves, progress, is_sparse=is_sparse)
    tracks = source_tracks(fit.tracks, fit.rate, settings.n_sources)
    yield replace(fit.last, separator=Picked(fit.last.separator, tracks), is_last=True)

"""The run of a906ff3's automatic method with one filter, whose layout is settled beforehand."""

from collections.abc import Iterator
from dataclasses import replace

from cilrma.basics.progress import Progress, between
from cilrma.retired.bass import reclaimed
from cilrma.retired.gathering import gathered
from cilrma.separation.analysis.counting import source_tracks
from cilrma.separation.auto import linear_fits
from cilrma.separation.auto.seams import mended
from cilrma.separation.demixing.low_band import LowBand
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
    band = LowBand.of(problem)
    start, count = yield from linear_fits.ilrma(band, settings, curves, between(progress, 0, 0.7), is_sparse=is_sparse)
    for repair in (gathered, mended, reclaimed):
        start = repair(start, band.problem.fitted)
    fit = yield from linear_fits.from_filter(band, start, count, settings, curves, between(progress, 0.7, 1))
    tracks = source_tracks(fit.tracks, fit.rate, settings.n_sources)
    yield replace(fit.last, separator=Picked(fit.last.separator, tracks), is_last=True)

"""The ways to a long linear filter. Each ends in guided demixing at ever longer windows, while that helps."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.basics import heap, limits
from cilrma.basics.progress import Progress, between, part_of
from cilrma.separation.auto.close import CloseRecipe
from cilrma.separation.auto.distant import DistantRecipe
from cilrma.separation.auto.recipe import Recipe
from cilrma.separation.auto.seams import mended
from cilrma.separation.demixing import loop
from cilrma.separation.demixing.guided import Correction, Linear, lengthened
from cilrma.separation.demixing.low_band import LowBand
from cilrma.separation.filters.polish import Polished
from cilrma.separation.filters.separator import Separator
from cilrma.separation.problem import Problem, narrowed
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot, StageMark
from cilrma.separation.spectra import rebinned

Hint = Callable[[np.ndarray, int], np.ndarray]  # makes rough tracks, at that rate, agree with what is known of them

_FEWEST_WINDOWS, _WINDOWS_PER_TRACK = 6, 1.4  # that must fit into the signal, end to end; few tracks need fewer
_ILRMA_SHARE, _GUIDED_SHARE = 0.7, 0.9  # of the progress bar, and of the rest of it


@dataclass(frozen=True, eq=False)
class Fit:
    last: Snapshot  # which is not yielded. It has the polish, and every output of the filter
    tracks: np.ndarray  # float32: those outputs of the fitted signal, polished
    rate: int


def blind(
    problem: Problem, settings: Settings, curves: bool, progress: Progress, *, is_sparse: bool
) -> Generator[Snapshot, None, Fit]:
    """Consistent ILRMA from a random start, for tracks that are heard at the reference microphone."""
    band = LowBand.of(problem)
    last = yield from _ilrma(band, settings, curves, between(progress, 0, _ILRMA_SHARE), is_sparse=is_sparse)
    start, windows = mended(last.separator.linear, band.problem.fitted), _windows(settings.window_ms, band.problem)
    rest = between(progress, _ILRMA_SHARE, 1)
    return (yield from _guided(band, DistantRecipe(), start, windows, last.iteration + 1, settings, curves, rest, None))


def _ilrma(
    band: LowBand, settings: Settings, curves: bool, progress: Progress, *, is_sparse: bool
) -> Generator[Snapshot, None, Snapshot]:
    """Returns the last snapshot, of the low band.

    A run starts from W = I, so the inputs are put in an order of their own: from the reference to the least like it.
    """
    problem, heard = band.problem, band.problem.fitted[band.problem.wiring.ref]
    distances = [np.square(one - heard).sum(dtype=float) for one in problem.fitted]
    order = np.argsort(distances, kind="stable")
    for own in loop.run(
        narrowed(problem, order.tolist()), settings, curves=curves, progress=progress, is_sparse=is_sparse
    ):
        matrices = own.separator.linear.matrices[..., np.argsort(order)]
        last = replace(own, separator=Separator(own.stft, problem.wiring, matrices), is_last=False)
        yield band.shown(last)
    return last


def by_level(
    problem: Problem, settings: Settings, curves: bool, progress: Progress, hint: Hint | None = None
) -> Generator[Snapshot, None, Fit]:
    """For a track per close microphone. Each starts as that microphone."""
    windows, count = _windows(settings.window_ms / 2, problem), problem.n_sources
    identity = np.tile(np.eye(count, dtype=np.complex64), (windows[0].n_bins, 1, 1))
    start = Separator(windows[0], problem.wiring, identity, tuple(range(count)))
    recipe = CloseRecipe(problem.fitted, problem.audio.rate)
    return _guided(LowBand(problem, problem), recipe, start, windows, 0, settings, curves, progress, hint)


def _guided(
    band: LowBand,
    recipe: Recipe,
    start: Separator,
    windows: list[Stft],
    iteration: int,
    settings: Settings,
    curves: bool,
    progress: Progress,
    hint: Hint | None,
) -> Generator[Snapshot, None, Fit]:
    """A window has a snapshot before and after its step."""
    problem, inputs, rate = band.problem, band.problem.fitted, band.problem.audio.rate
    best = Linear.of(inputs, windows[0], lengthened(start.matrices, start.stft, windows[0]))
    guide, first = recipe.first_guide(best), None

    def variance(stft: Stft) -> np.ndarray:
        return recipe.variance(hint(guide, rate) if hint else guide, stft)

    def snapshot(step: int, matrices: np.ndarray, *measures: float) -> Snapshot:
        separator = replace(start, stft=stft, matrices=matrices.astype(np.complex64))
        cost, inconsistency = measures if curves else (np.nan, np.nan)
        return problem.snapshot(mark.first + step, separator, cost, inconsistency, mark)

    for index, stft in enumerate(windows):
        report = part_of(between(progress, 0, _GUIDED_SHARE), index, len(windows))
        report(0)
        before = lengthened(best.matrices, best.stft, stft)
        heap.give_back()
        correction = Correction(best.tracks, variance, stft, adds_up=recipe.adds_up)
        B = recipe.correct(correction, rebinned(best.energy, best.stft, stft), is_first=not index)
        costs = correction.costs(B, before) if curves else (np.nan, np.nan)
        del correction
        report(0.5)
        linear = Linear.of(inputs, stft, recipe.rescaled(B @ before))
        if index and not recipe.is_better(linear, best):
            break
        mark = StageMark(iteration + 2 * index, stft.window_ms, aligned=False, is_guided=True)
        at_first = Linear.of(inputs, stft, before).inconsistency if curves and index else best.inconsistency
        yield band.shown(snapshot(0, before, costs[0], at_first))
        last = snapshot(1, linear.matrices, costs[1], linear.inconsistency)
        yield band.shown(last)
        report(0.7)
        best, first = linear, first or replace(linear, tracks=linear.tracks[:, :0].copy())  # only its measures count
        polish = recipe.polish(best, first)
        guide = recipe.next_guide(best, polish)
    polish = replace(polish, strength=settings.polish)
    if not recipe.adds_up:
        polish = polish.following_if_needed(best.tracks, rate)
    whole = band.completed(
        Polished(last.separator.linear, polish), guide, windows[0], between(progress, _GUIDED_SHARE, 1)
    )
    last = replace(last, iteration=last.iteration + 1, separator=whole, inconsistency=best.inconsistency)
    return Fit(replace(last, mixture=band.whole.audio), guide, rate)


def _windows(first_ms: float, problem: Problem) -> list[Stft]:
    """Doubling, up to the limit. Always Hann at shift 1/4, for which the inconsistency is a measure of the leak."""
    lengths = [max(first_ms, limits.MIN_WINDOW_MS)]
    fewest = min(_FEWEST_WINDOWS, _WINDOWS_PER_TRACK * problem.n_sources)
    most = min(limits.MAX_WINDOW_MS, 1000 * problem.fitted.shape[1] / problem.audio.rate / fewest)
    while 2 * lengths[-1] <= most:
        lengths.append(2 * lengths[-1])
    return [Stft.design(problem.audio.rate, "hann", length, 1 / 4) for length in lengths]

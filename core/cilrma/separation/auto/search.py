"""The run of the automatic method: guided demixing at ever longer windows, while that helps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.basics import limits
from cilrma.basics.progress import Progress, between, part_of
from cilrma.separation.analysis.counting import source_tracks
from cilrma.separation.auto.bass import reclaimed
from cilrma.separation.auto.close import CloseRecipe
from cilrma.separation.auto.distant import DistantRecipe
from cilrma.separation.auto.gathering import gathered
from cilrma.separation.auto.recipe import Recipe
from cilrma.separation.auto.seams import mended
from cilrma.separation.demixing import loop
from cilrma.separation.demixing.guided import Correction, Linear, lengthened
from cilrma.separation.demixing.low_band import LowBand
from cilrma.separation.filters.picked import Picked
from cilrma.separation.filters.polish import Polished
from cilrma.separation.filters.separator import AnySeparator, Separator
from cilrma.separation.problem import Problem
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot, StageMark
from cilrma.separation.spectra import rebinned

_FEWEST_WINDOWS, _WINDOWS_PER_TRACK = 6, 1.4  # that must fit into the signal, end to end; few tracks need fewer
_ILRMA_SHARE = 0.7  # of an array's run, for the progress bar
_GUIDED_SHARE = 0.9  # of the rest


def run(
    problem: Problem, settings: Settings, *, curves: bool, progress: Progress, is_sparse: bool = False
) -> Iterator[Snapshot]:
    """As `loop.run`. After any ILRMA stages, a window has a snapshot before and after its step, and the polish one."""
    low_band = LowBand.of(problem)
    problem = low_band.problem
    rate, count = problem.audio.rate, problem.n_sources
    if problem.is_close:
        windows = _windows(settings.window_ms / 2, problem)
        identity = np.tile(np.eye(count, dtype=np.complex64), (windows[0].n_bins, 1, 1))
        start = Separator(windows[0], problem.wiring, identity, tuple(range(count)))
        search = _Search(problem, CloseRecipe(problem.fitted, rate), start, 0, curves)
    else:
        for last in loop.run(
            problem, settings, curves=curves, progress=between(progress, 0, _ILRMA_SHARE), is_sparse=is_sparse
        ):
            yield replace(low_band.shown(last), is_last=False)
        windows = _windows(settings.window_ms, problem)
        start = last.separator.linear
        for repair in (gathered, mended, reclaimed):
            start = repair(start, problem.fitted)
        search = _Search(problem, DistantRecipe(), start, last.iteration + 1, curves)
        progress = between(progress, _ILRMA_SHARE, 1)
    yield from map(low_band.shown, search.through(windows, between(progress, 0, _GUIDED_SHARE)))
    yield search.finish(settings, low_band, windows[0], between(progress, _GUIDED_SHARE, 1))


class _Search:
    def __init__(self, problem: Problem, recipe: Recipe, start: Separator, iteration: int, curves: bool) -> None:
        self._problem, self._recipe, self._start = problem, recipe, start
        self._iteration, self._curves = iteration, curves

    def through(self, windows: list[Stft], progress: Progress) -> Iterator[Snapshot]:
        recipe, inputs, start = self._recipe, self._problem.fitted, self._start
        best = Linear.of(inputs, windows[0], lengthened(start.matrices, start.stft, windows[0]))
        self._guide, first = recipe.first_guide(best), None
        for index, stft in enumerate(windows):
            report = part_of(progress, index, len(windows))
            report(0)
            before = lengthened(best.matrices, best.stft, stft)
            B, costs = self._corrected(best, before, stft, is_first=not index)
            report(0.5)
            linear = Linear.of(inputs, stft, recipe.rescaled(B @ before))
            if index and not recipe.is_better(linear, best):
                return
            mark = StageMark(self._iteration, stft.window_ms, aligned=False, is_guided=True)
            at_first = Linear.of(inputs, stft, before).inconsistency if self._curves and index else best.inconsistency
            yield self._snapshot(stft, before, costs[0], at_first, mark)
            self._last = self._snapshot(stft, linear.matrices, costs[1], linear.inconsistency, mark)
            yield self._last
            report(0.7)
            best, first = (
                linear,
                first or replace(linear, tracks=linear.tracks[:, :0].copy()),
            )  # only its measures count
            self._polish, self._best = recipe.polish(best, first), best
            self._guide = recipe.next_guide(best, self._polish)

    def finish(self, settings: Settings, low_band: LowBand, first: Stft, progress: Progress) -> Snapshot:
        """The last filter with its polish and, of an array, just the tracks that are sources."""
        polish = replace(self._polish, strength=settings.polish)
        if polish.is_close:
            polish = polish.following_if_needed(self._best.tracks, self._best.stft.rate)
        polished = Polished(self._last.separator.linear, polish)
        separator: AnySeparator = low_band.completed(polished, self._guide, first, progress)
        if not separator.has_own_mics:
            separator = Picked(separator, source_tracks(self._guide, self._best.stft.rate, settings.n_sources))
        last = replace(self._last, iteration=self._iteration, mixture=low_band.whole.audio)
        return replace(last, separator=separator, inconsistency=self._best.inconsistency, is_last=True)

    def _corrected(
        self, best: Linear, before: np.ndarray, stft: Stft, *, is_first: bool
    ) -> tuple[np.ndarray, tuple[float, float]]:
        """B, and the cost before and after it."""
        recipe = self._recipe
        correction = Correction(best.tracks, partial(recipe.variance, self._guide), stft, adds_up=recipe.adds_up)
        B = recipe.correct(correction, rebinned(best.energy, best.stft, stft), is_first=is_first)
        return B, correction.costs(B, before) if self._curves else (np.nan, np.nan)

    def _snapshot(
        self, stft: Stft, matrices: np.ndarray, cost: float, inconsistency: float, mark: StageMark
    ) -> Snapshot:
        separator = replace(self._start, stft=stft, matrices=matrices.astype(np.complex64))
        curves = (cost, inconsistency) if self._curves else (np.nan, np.nan)
        self._iteration += 1
        return self._problem.snapshot(self._iteration - 1, separator, *curves, mark)


def _windows(first_ms: float, problem: Problem) -> list[Stft]:
    """Doubling, up to the limit. Always Hann at shift 1/4, for which the inconsistency is a measure of the leak."""
    lengths = [max(first_ms, limits.MIN_WINDOW_MS)]
    fewest = min(_FEWEST_WINDOWS, _WINDOWS_PER_TRACK * problem.n_sources)
    most = min(limits.MAX_WINDOW_MS, 1000 * problem.fitted.shape[1] / problem.audio.rate / fewest)
    while 2 * lengths[-1] <= most:
        lengths.append(2 * lengths[-1])
    return [Stft.design(problem.audio.rate, "hann", length, 1 / 4) for length in lengths]

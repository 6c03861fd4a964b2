"""The one loop behind every method."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cilrma.basics.progress import Progress
from cilrma.separation.demixing.estimate import Estimate
from cilrma.separation.demixing.realigning import align
from cilrma.separation.filters.separator import Separator
from cilrma.separation.methods import METHODS, Method
from cilrma.separation.models.variance import VarianceModel
from cilrma.separation.problem import Problem
from cilrma.separation.schedule import single_stage
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot, StageMark
from cilrma.separation.spectra import rebinned

_REFIT_STEPS = 40


def step(estimate: Estimate, model: VarianceModel, method: Method) -> None:
    """One iteration."""
    for _ in lines(estimate, model, method):
        pass


def lines(estimate: Estimate, model: VarianceModel, method: Method) -> Iterator[int]:
    """The body of the paper's Algorithm 1, by its lines and equations. It yields each line that has changed the state.

    The projection feeds the source model only; the demixing update uses the mixture.
    """
    # Line 3, eq. 25: Y ← STFT(ISTFT(Y)).
    power = estimate.projected_power() if method.consistent else estimate.power()
    # Line 4, eqs. 23 and 24: fit the variance R = TV to |Y|².
    model.update(power)
    yield 4
    # Line 5, eqs. 19 to 22: U ← mean(x xᴴ / r), w ← (W U)⁻¹ e, and w ← w / √(wᴴ U w).
    estimate.update_demixing(model.bases, model.activations, with_power=not method.back_projects)
    yield 5
    # Lines 6 and 7, eqs. 26 to 29: λ ← W⁻¹ at the reference microphone, w ← λ w, and t ← |λ|² t.
    if method.back_projects:
        estimate.back_project(model.scaled_part)
        yield 7
    else:
        estimate.limit_scale(model.scaled_part)


def run(
    problem: Problem,
    settings: Settings,
    *,
    curves: bool,
    progress: Progress,
    is_sparse: bool = False,
    start: Separator | None = None,
) -> Iterator[Snapshot]:
    """Snapshots 0 to `n_iter`, or with `is_sparse` only the last of each stage.

    `progress` is also called between stages, so that those can be cancelled. With `start`, the run goes on from that
    filter, in one stage and without a snapshot 0.
    """
    method, rng = METHODS[settings.method], np.random.default_rng(settings.seed)
    iteration, moved = 0, None

    def start_estimate(window_ms: float) -> Estimate:
        stft = replace(settings, window_ms=window_ms).stft(problem.audio.rate)
        return Estimate(
            problem.fitted, stft, problem.n_sources, problem.wiring.ref, skips_empty_bins=method.skips_empty_bins
        )

    def snapshot() -> Snapshot:
        cost = model.cost(estimate.power()) + estimate.volume_cost() if curves else np.nan
        is_last = iteration == settings.n_iter
        inconsistency = 0.0  # at first Y = X: back-projecting the identity would blank all sources but one
        if iteration:
            inconsistency = estimate.inconsistency() if curves or is_last else np.nan
        separator = Separator(estimate.stft, problem.wiring, estimate.filters(back_projected=iteration > 0))
        factors = model.factors(estimate.power_gains() if iteration else 1.0) if curves else None
        return Snapshot(
            iteration,
            separator,
            cost,
            inconsistency,
            mark,
            moved,
            factors,
            problem.spans,
            problem.notes,
            problem.audio,
            is_last,
        )

    stages = (single_stage if start else method.schedule)(settings.window_ms, settings.n_iter)
    estimate = start_estimate(stages[0].window_ms)
    if start:
        estimate.warm_start(start.applied(problem.fitted))
    for previous, stage in zip([stages[0] if start else None, *stages], stages, strict=False):
        if previous and stage.window_ms != previous.window_ms:
            sources, shorter = estimate.sources(), estimate.stft
            del estimate  # two spectrograms at once would be the run's peak of memory
            estimate = start_estimate(stage.window_ms)
            estimate.warm_start(sources)
            del sources
            moved = None if moved is None else rebinned(moved, shorter, estimate.stft)
        if stage.reaches:
            moved = align(estimate, stage.reaches) | (False if moved is None else moved)
        shape = (problem.n_sources, estimate.n_frames, estimate.stft.n_bins)
        model = method.model.start(shape, settings.n_bases, rng, estimate.counted)
        mark = StageMark(iteration + 1 if previous else 0, estimate.stft.window_ms, bool(stage.reaches))
        if previous:  # a fresh model has forgotten the bands that were wrong
            for _ in range(_REFIT_STEPS):
                progress(iteration / settings.n_iter)
                model.update(estimate.projected_power())
        elif not is_sparse:
            yield snapshot()
        for left in reversed(range(stage.n_iter)):
            progress(iteration / settings.n_iter)
            step(estimate, model, method)
            iteration += 1
            if not (is_sparse and left):
                yield snapshot()

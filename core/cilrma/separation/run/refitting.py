"""The slow part of editing: fits that learn from the edits. Each starts from the unedited run."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stretches import Span
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress, between, never_back, part_of, unwatched
from cilrma.separation import edits as kinds
from cilrma.separation.analysis.turns import Hints
from cilrma.separation.auto.job import Job
from cilrma.separation.auto.taught import Lesson
from cilrma.separation.demixing import loop
from cilrma.separation.filters.edit_plan import Plan
from cilrma.separation.filters.edited import Edited, Learned
from cilrma.separation.filters.on_mended import OnMended, mended_recording
from cilrma.separation.filters.separator import AnySeparator, Separator, Turns
from cilrma.separation.filters.with_stereo import WithStereo
from cilrma.separation.problem import section_for
from cilrma.separation.run.first_start import compile_if_due
from cilrma.separation.run.results import Result, Tally
from cilrma.separation.run.solving import solve

SHORTEST_SECONDS = 3  # of a stretch that is separated by itself
_LEAST_LESSON_SECONDS = 0.5  # of turns that the edits have changed; less teaches nothing
_COMPARED_SECONDS = 30


def refit(result: Result, progress: Progress = unwatched) -> Result:
    """The edited result, once the engine has learned from its edits. That takes about as long as a run.

    Edited turns teach `auto` who is heard from where, so other turns may change too. `ByItself` gets its fit. With the
    other methods, the iterations go on from a `SwapBand`.

    >>> result = cilrma.separate(*cilrma.read("two_talkers/mixture.flac"), cilrma.Settings(n_iter=10))
    >>> edited = result.edited([cilrma.edits.SwapBand(0, 1, 500, 1000)])
    >>> edited.needs_refit, cilrma.refit(edited).iterations
    (True, 15)
    """
    edited, progress = result.separator, never_back(progress)
    if not (isinstance(edited, Edited) and result.needs_refit):
        return result
    compile_if_due(lambda _: progress(0), with_rare=not result.settings.is_automatic)
    edits, plain = edited.edits, result.edited(())
    first, job = len(edits) - len(kinds.in_force(edits)), Job(result.settings, False, True, progress)
    alone = {at: one for at, one in enumerate(edits) if at >= first and isinstance(one, kinds.ByItself)}
    spans = {at: _span(one, result.mixture) for at, one in alone.items()}
    learned = Learned(len(edits))
    if result.settings.is_automatic:
        hints = _hints(edited)
        if _teaches(edited, hints, list(alone.values())):
            learn = job.part(0, 1 / (1 + len(alone)))
            separator = _inside(
                edited.inner, result.mixture, hints, lambda one: one.relearned((*spans.values(),), learn)
            )
            learned = replace(learned, separator=separator)
    elif any(isinstance(one, kinds.SwapBand) for one in edits[first:]):
        plain, learned = _gone_on(plain, edited, between(progress, 0, 1 / (1 + len(alone))))
    with_base = replace(edited, learned=learned)
    for index, (at, span) in enumerate(spans.items(), 1):
        own = replace(job, progress=part_of(progress, index, 1 + len(spans)))
        learned.patches[at] = _patch(with_base, result.mixture, span, own)
    progress(1)
    return replace(plain, separator=replace(edited, learned=learned))


def _span(edit: kinds.ByItself, mixture: Audio) -> Span:
    if min(edit.end, mixture.seconds) - edit.start < SHORTEST_SECONDS:
        raise InputError(f"A stretch is too short to be separated by itself. Choose {SHORTEST_SECONDS} s or more.")
    return round(edit.start * mixture.rate), min(round(edit.end * mixture.rate), mixture.n_samples)


def _hints(edited: Edited, count: int | None = None) -> Hints:
    """For the unedited voices and, unless each has a microphone of its own, for those of new people."""
    inner, edits = edited.inner, kinds.in_force(edited.edits)
    heard = edited.measured if inner.turns is None else inner.turns
    n_voices = inner.n_sources
    if isinstance(labels := edits[0], kinds.Labelled):
        if not inner.has_own_mics and (inner.turns is None or len(labels.names) > n_voices):  # a voice for each name
            n_voices, heard = len(labels.names), tuple((labels.names.index(n), a, b) for n, a, b in labels.turns)
    elif not inner.has_own_mics:
        n_voices += sum(isinstance(one, kinds.SomebodyElse) for one in edits)
    n_voices = count or n_voices
    heard = tuple(turn for turn in heard if turn[0] < n_voices)
    plan, before = (Plan.of(one, heard, inner.n_sources, n_voices, edited.seconds) for one in (edits, ()))
    was = before.speaks[:, np.searchsorted(before.edges, (plan.edges[:-1] + plan.edges[1:]) / 2) - 1]
    each = plan.speaks, plan.told > 0, plan.told < 0, (plan.told > 0) & ~was, (plan.told < 0) & was
    return Hints(n_voices, *map(plan.turns, each))


def _teaches(edited: Edited, hints: Hints, alone: list[kinds.ByItself]) -> bool:
    """Music and talk at once have no turns to learn from, unless labels say so."""

    def outside(turns: Turns) -> float:
        return sum(
            end - start for _, start, end in turns if not any(one.start < (start + end) / 2 < one.end for one in alone)
        )

    is_labelled = isinstance(kinds.in_force(edited.edits)[0], kinds.Labelled)
    if edited.inner.turns is None:
        return is_labelled and hints.are_turns()
    is_news = (
        hints.count != edited.inner.n_sources or outside((*hints.missed, *hints.mistaken)) >= _LEAST_LESSON_SECONDS
    )
    return is_news and hints.are_turns()


def _inside(separator: AnySeparator, audio: Audio, hints: Hints, fit: Callable[[Lesson], AnySeparator]) -> AnySeparator:
    """With what `fit` makes in the place of the part that separates. Repairs and stereo sources stay as they are."""
    if isinstance(separator, OnMended):
        inner = _inside(separator.inner, mended_recording(audio, separator.repairs), hints, fit)
        return replace(separator, inner=inner)
    if isinstance(separator, WithStereo):
        own = hints.reordered([separator.track_of(n) for n in range(separator.inner.n_sources)])
        return replace(separator, inner=_inside(separator.inner, audio, own, fit))
    return fit(Lesson(separator, audio, hints))


def _patch(edited: Edited, mixture: Audio, span: Span, job: Job) -> AnySeparator:
    def fit(lesson: Lesson) -> AnySeparator:
        base = lesson.separator
        if base.turns is not None and (by_turn := lesson.by_itself(span, job)):
            return by_turn
        settings = replace(
            job.settings, n_sources=max(base.n_sources, 2), layout=base.layout if job.settings.is_automatic else None
        )
        found = solve(section_for(base, lesson.audio, span), settings, curves=False, progress=job.progress).separator
        if found.wiring.channels != base.wiring.channels or found.n_sources < base.n_sources:
            raise InputError("That stretch does not have all the tracks in it. Choose a longer one.")
        return found.reordered(_order_like(found, base, lesson.audio, span))

    return _inside(edited.base, mixture, _hints(edited, edited.base.n_sources), fit)


def _order_like(found: AnySeparator, base: AnySeparator, audio: Audio, span: Span) -> list[int]:
    from scipy.optimize import linear_sum_assignment

    if found.has_own_mics and set(base.mics) <= set(found.mics):
        return [found.mics.index(mic) for mic in base.mics]
    stop = min(span[1], span[0] + _COMPARED_SECONDS * audio.rate)
    old, new = (one.sources(audio).read(span[0], stop) for one in (base, found))
    return list(linear_sum_assignment(old @ new.T, maximize=True)[1].tolist())


def _gone_on(plain: Result, edited: Edited, progress: Progress) -> tuple[Result, Learned]:
    """Half as many iterations again, from the filter with its bands swapped."""
    edits, inner = kinds.in_force(edited.edits), edited.inner
    if not isinstance(inner, Separator) or any(
        isinstance(one, kinds.Swap | kinds.Merge | kinds.Labelled) for one in edits
    ):
        return plain, Learned(len(edited.edits))  # its rows are no longer those tracks
    bands = [one for one in edits if isinstance(one, kinds.SwapBand) and max(one.track, one.other) < inner.n_sources]
    start = Edited(inner, tuple(bands), edited.seconds).linear
    problem, tally = section_for(inner, plain.mixture, (0, plain.mixture.n_samples)), Tally(plain.settings)
    settings = replace(plain.settings, n_iter=max(plain.settings.n_iter // 2, 1))
    for snapshot in loop.run(problem, settings, curves=bool(len(plain.cost)), progress=progress, start=start):
        tally.add(snapshot)
    more = tally.result()
    longer = replace(
        plain,
        iterations=plain.iterations + more.iterations,
        cost=np.r_[plain.cost, more.cost],
        inconsistency=np.r_[plain.inconsistency, more.inconsistency],
        stages=(*plain.stages, replace(more.stages[0], first=plain.iterations + 1)),
    )
    return longer, Learned(len(edited.edits), more.separator, has_bands=True, n_iterations=more.iterations)

"""The result that a run's snapshots add up to."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cilrma.audio.labels import Label, track_names
from cilrma.audio.signal import Audio
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.words import counted
from cilrma.separation.edits import TEACHING, ByItself, Edit, SwapBand, checked
from cilrma.separation.filters.edited import Edited, Learned
from cilrma.separation.filters.separator import AnySeparator, Turns
from cilrma.separation.filters.with_stereo import WithStereo
from cilrma.separation.run.judging import judged
from cilrma.separation.run.turns import turns_of
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot, StageMark
from cilrma.separation.verdict.verdict import Assessment


def track_names_of(separator: AnySeparator, mixture: Audio) -> tuple[str, ...]:
    """The track of a close microphone has that microphone's name, if the recording gives one."""
    if isinstance(separator, Edited):  # a name stays with its person
        given = separator.plan.names or track_names_of(separator.inner, mixture)
        names = track_names([Label(name) for name in given] + [Label()] * (len(separator.plan.homes) - len(given)))
        return tuple(names[person] for person in separator.people)
    labels = mixture.labels
    return track_names([labels[mic] if separator.has_own_mics else Label() for mic in separator.mics])


@dataclass(frozen=True, eq=False)
class Result:
    """A finished or stopped run: its filter and its curves. Audio is rendered when it is first asked for.

    >>> result = cilrma.separate(*cilrma.read("two_talkers/mixture.flac"), cilrma.Settings(n_iter=10))
    >>> result.sources.shape, result.names, result.mics, len(result.cost)
    ((2, 160000), ('Source 1', 'Source 2'), (0, 0), 11)
    """

    settings: Settings
    separator: AnySeparator
    iterations: int  # fewer than the settings ask for if the run was stopped
    cost: np.ndarray  # one value more than iterations; empty without curves
    inconsistency: np.ndarray  # likewise
    final_inconsistency: float
    stages: tuple[StageMark, ...]
    seconds: float
    notes: tuple[str, ...]
    mixture: Audio = field(repr=False)
    ran_to_end: bool | None = None  # None where that was not recorded, as in older workspaces

    @cached_property
    def sources(self) -> np.ndarray:
        """(sources, samples): each as its entry of `mics` hears it."""
        return self.audio.to_array()

    @property
    def mics(self) -> tuple[int, ...]:
        """The channel at which each source is heard: its own close microphone, or the reference microphone."""
        return self.separator.mics

    @property
    def names(self) -> tuple[str, ...]:
        return track_names_of(self.separator, self.mixture)

    @cached_property
    def background(self) -> np.ndarray | None:
        """(samples,): the reference microphone less the sources. None for close microphones."""
        if self.separator.has_own_mics:
            return None
        return self.separator.reference(self.mixture).to_array()[0] - self.sources.sum(axis=0)

    @property
    def turns(self) -> Turns:
        """Who speaks when, as ((track, start, end), ...) in seconds. Unless the run went by turns, this renders all."""
        return turns_of(self.separator, self.mixture)

    @cached_property
    def assessment(self) -> Assessment:
        """How it went, judged without the true sources. This renders up to two minutes of the tracks."""
        return judged(self.separator, self.mixture, self.final_inconsistency, is_automatic=self.settings.is_automatic)

    @property
    def is_imported(self) -> bool:
        """Another program made the tracks. The settings, the time and the inconsistency then mean nothing."""
        return self.separator.is_imported

    @property
    def is_finished(self) -> bool:
        """False if the run was stopped."""
        if self.ran_to_end is not None:
            return self.ran_to_end
        if self.is_imported:
            return True
        if self.settings.is_automatic:
            return self.separator is not self.separator.linear  # the polish comes last
        return self.iterations >= self.settings.n_iter

    @property
    def used_settings(self) -> Settings:
        """`settings`, with the window and the shift that `auto` chose in place of those it started from."""
        settings, stft = self.settings, self.separator.stft
        if not settings.is_automatic or stft == settings.stft(stft.rate):
            return settings
        window_ms = min(max(round(stft.window_ms), limits.MIN_WINDOW_MS), limits.MAX_WINDOW_MS)
        return replace(settings, window=stft.window_name, window_ms=window_ms, shift=stft.hop / stft.length)

    @property
    def planned_iterations(self) -> int:
        """Where an axis of iterations ends. `auto` adds some, and may need no others."""
        return max(self.iterations, 1 if self.stages[0].is_guided else self.settings.n_iter)

    @property
    def choice(self) -> str | None:
        """What `auto` chose, in plain words."""
        if not (self.settings.is_automatic and self.is_finished):
            return None
        if self.edits:
            return self.edited(()).choice
        separator, window = self.separator, f"Window: {self.separator.stft.window_ms:.0f} ms."
        if isinstance(separator, WithStereo):
            others, pairs = separator.n_sources - 2 * len(separator.pairs), len(separator.pairs)
            return f"{counted(others, 'track')}, and both sides of {counted(pairs, 'stereo source')}. {window}"
        if separator.has_own_mics:
            own = "each track keeps its own" if separator.n_sources > 1 else "the track keeps it"
            return f"{counted(separator.n_sources, 'close microphone')}; {own}. {window}"
        n_inputs, found = len(separator.wiring.channels), "as asked" if self.settings.n_sources else "found"
        return (
            f"{'A pair of' if n_inputs == 2 else f'An array of {n_inputs}'} microphones; "
            f"{counted(separator.n_sources, 'source')} {found}, heard at microphone {self.mics[0] + 1}. {window}"
        )

    def with_polish(self, strength: float) -> "Result":
        """The same fit of `auto` at another strength of the polish."""
        settings = replace(self.settings, polish=strength)
        return replace(self, settings=settings, separator=self.separator.with_polish(settings.polish))

    def with_layout(self, layout: str) -> "Result":
        """The same fit of `auto`, with each track at its own microphone ("close") or all at the reference ("array")."""
        settings = replace(self.settings, layout=layout)
        if (separator := self.separator.with_layout(layout)) is None:
            raise InputError(f"This run cannot be heard in the layout {layout!r}. Separate again with that layout.")
        return self if separator is self.separator else replace(self, settings=settings, separator=separator)

    @cached_property
    def can_switch_layout(self) -> bool:
        other = "array" if self.separator.has_own_mics else "close"
        return self.settings.is_automatic and self.is_finished and self.separator.with_layout(other) is not None

    @property
    def audio(self) -> Audio:
        """The sources as audio that is rendered piece by piece."""
        return self.separator.sources(self.mixture)

    @property
    def edits(self) -> tuple[Edit, ...]:
        return self.separator.edits if isinstance(self.separator, Edited) else ()

    @property
    def people(self) -> tuple[int, ...]:
        """For each track, the number that edits know it by."""
        return self.separator.people if isinstance(self.separator, Edited) else tuple(range(self.separator.n_sources))

    def edited(self, edits: Iterable[Edit]) -> "Result":
        """The same run with these edits in the place of its own. They take effect at once; see also `cilrma.refit`.

        >>> result = cilrma.separate(*cilrma.read("podcast/mixture.flac"), cilrma.Settings(method="auto"))
        >>> edited = result.edited([cilrma.edits.Merge(0, 2), cilrma.edits.Silent(1, 0, 5)])
        >>> edited.people, min(start for track, start, end in edited.turns if track == 1) >= 5
        ((0, 1), True)
        """
        old = self.separator if isinstance(self.separator, Edited) else None
        inner, seconds = old.inner if old else self.separator, self.mixture.seconds
        edits = checked(edits, inner.n_sources, seconds)
        learned = old.learned if old and edits[: old.learned.n_edits] == old.edits[: old.learned.n_edits] else Learned()
        result = self._without_iterations(old.learned.n_iterations) if old and learned is not old.learned else self
        if not edits:
            return replace(result, separator=inner)
        measured = old.measured if old else turns_of(inner, self.mixture) if inner.turns is None else ()
        return replace(result, separator=Edited(inner, edits, seconds, measured, learned, old.order if old else ()))

    @property
    def needs_refit(self) -> bool:
        """Whether `cilrma.refit` has edits to learn from."""
        if not isinstance(self.separator, Edited) or self.is_imported:
            return False
        slow = ByItself | TEACHING if self.settings.is_automatic else ByItself | SwapBand
        return any(isinstance(one, slow) for one in self.edits[self.separator.learned.n_edits :])

    def _without_iterations(self, count: int) -> "Result":
        """Less those that a refit has added."""
        if not count:
            return self
        cost, inconsistency = self.cost[:-count], self.inconsistency[:-count]
        return replace(
            self, iterations=self.iterations - count, cost=cost, inconsistency=inconsistency, stages=self.stages[:-1]
        )

    def reordered(self, order: list[int]) -> "Result":
        return replace(self, separator=self.separator.reordered(order))

    def cost_pieces(self) -> list[tuple[float, np.ndarray, np.ndarray]]:
        """The cost as (window in ms, iterations, values), broken where the window changes."""
        starts = [
            mark
            for index, mark in enumerate(self.stages)
            if not index or mark.is_guided or mark.window_ms != self.stages[index - 1].window_ms
        ]
        ends = [mark.first for mark in starts[1:]] + [len(self.cost)]
        return [
            (mark.window_ms, np.arange(mark.first, end), self.cost[mark.first : end])
            for mark, end in zip(starts, ends, strict=True)
        ]


class Tally:
    """Gathers snapshots into a result. The run's time counts from its creation."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._started = settings, time.perf_counter()
        self._costs: list[float] = []
        self._inconsistencies: list[float] = []
        self._stages: list[StageMark] = []

    def add(self, snapshot: Snapshot) -> None:
        self._last = snapshot
        if not np.isnan(snapshot.cost):
            self._costs.append(snapshot.cost)
            self._inconsistencies.append(snapshot.inconsistency)
        if snapshot.stage not in self._stages[-1:]:
            self._stages.append(snapshot.stage)

    def result(self) -> Result:
        """The result so far. At least one snapshot must have been added."""
        last = self._last
        return Result(
            self._settings,
            last.separator,
            last.iteration,
            np.array(self._costs),
            np.array(self._inconsistencies),
            last.inconsistency,
            tuple(self._stages),
            time.perf_counter() - self._started,
            last.notes,
            last.mixture,
            last.is_last,
        )

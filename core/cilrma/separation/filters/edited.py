"""A separator with corrections by hand. They are heard at once, and what a refit learns from them comes later."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.signal import Audio, Selection
from cilrma.separation import edits as kinds
from cilrma.separation.edits import Edit
from cilrma.separation.filters.edit_plan import Plan
from cilrma.separation.filters.marks import Mark
from cilrma.separation.filters.room_tone import RoomTone, noise_floors
from cilrma.separation.filters.routing import Routed
from cilrma.separation.filters.sectioned import Sectioned
from cilrma.separation.filters.separator import AnySeparator, Filtered, Separator, Turns
from cilrma.separation.filters.wrapper import Wrapper

_TONE_PROBES, _TONE_SECONDS = 8, 3


@dataclass(frozen=True, eq=False)
class Learned:
    """What a refit has made of the first `n_edits`."""

    n_edits: int = 0
    separator: AnySeparator | None = None  # in the place of the unedited one
    patches: dict[int, AnySeparator] = field(default_factory=dict)  # for each `ByItself`, by its place in the edits
    has_bands: bool = False  # that separator went on from the swapped bands
    n_iterations: int = 0  # which that added to the curves

    def with_polish(self, strength: float) -> "Learned":
        patches = {at: one.with_polish(strength) for at, one in self.patches.items()}
        return replace(self, separator=self.separator and self.separator.with_polish(strength), patches=patches)


@dataclass(frozen=True, eq=False)
class Edited(Wrapper):
    """`inner` is the unedited separator."""

    edits: tuple[Edit, ...]
    seconds: float  # of the recording
    measured: Turns = ()  # the turns of a separator that has none of its own
    learned: Learned = field(default_factory=Learned)
    order: tuple[int, ...] = ()  # of the people; others come after them

    def __post_init__(self) -> None:
        object.__setattr__(self, "stft", self.base.stft)
        object.__setattr__(self, "wiring", self.base.wiring)

    @property
    def base(self) -> AnySeparator:
        return self.learned.separator or self.inner

    @cached_property
    def plan(self) -> Plan:
        heard = self.measured if self.base.turns is None else self.base.turns
        return Plan.of(self.edits, heard, self.inner.n_sources, self.base.n_sources, self.seconds)

    @cached_property
    def people(self) -> tuple[int, ...]:
        """The number that edits know each track by."""
        return tuple(one for one in dict.fromkeys((*self.order, *self.plan.shown)) if one in self.plan.shown)

    @cached_property
    def voices(self) -> AnySeparator:
        """With the edited turns and the stretches that have a fit or a strength of their own, but not yet by person."""
        plan, base = self.plan, self.base
        parts = {(0.0, self.seconds): base.with_turns(plan.turns(plan.speaks))}
        for at, edit in enumerate(self.edits):
            if isinstance(edit, kinds.Strength) and at >= self._first:
                parts = {
                    span: one.with_polish(edit.strength) if is_in else one for span, one, is_in in _cut(parts, edit)
                }
            elif isinstance(edit, kinds.ByItself) and at >= self._first and (patch := self.learned.patches.get(at)):
                if patch.turns is not None:
                    own = Plan.of(self.edits, patch.turns, self.inner.n_sources, base.n_sources, self.seconds)
                    patch = patch.with_turns(own.turns(own.speaks))
                parts = {span: patch if is_in else one for span, one, is_in in _cut(parts, edit)}
        if len(parts) == 1:
            return next(iter(parts.values()))
        cuts = tuple(round(start * self.stft.rate) for start, _ in list(parts)[1:])
        return Sectioned(tuple(parts.values()), cuts, (tuple(range(base.n_sources)),) * len(parts))

    @property
    def judged(self) -> AnySeparator:
        """`voices` or, where only bands of a plain filter were swapped, that filter as it now is."""
        return (
            self.linear
            if isinstance(self.voices, Separator) and self.people == tuple(range(self.base.n_sources))
            else self.voices
        )

    @cached_property
    def turns(self) -> Turns:
        plan = self._heard_plan
        return plan.turns(plan.people_speak(self.people))

    @cached_property
    def told_turns(self) -> Turns:
        """The stretches in which an edit says that somebody speaks, by track."""
        plan = self.plan
        return plan.turns(np.array([((plan.told > 0) & (plan.owners == one)).any(axis=0) for one in self.people]))

    @cached_property
    def marks(self) -> tuple[Mark, ...]:
        """With the stretches that were spliced in."""
        texts = {
            kinds.ByItself: "This stretch is separated by itself.",
            kinds.Original: "This stretch is as it was recorded.",
            kinds.Strength: "This stretch has a strength of its own.",
        }
        spliced = [
            one
            for one in self.edits[self._first :]
            if isinstance(one, kinds.ByItself | kinds.Original | kinds.Strength)
        ]
        own = (Mark(one.start, min(one.end, self.seconds), texts[type(one)], is_harmful=False) for one in spliced)
        return (*self.base.marks, *own)

    @cached_property
    def linear(self) -> Separator:
        """With each person's first voice, wherever that goes at times."""
        return self._by_person(self.voices.linear)

    @property
    def n_sources(self) -> int:
        return len(self.people)

    @property
    def joins(self) -> tuple[int, ...]:
        return self.base.joins

    @property
    def has_background(self) -> bool:
        return self.base.has_background or (bool(self.plan.hidden) and not self.has_own_mics)

    @property
    def is_imported(self) -> bool:
        return self.inner.is_imported

    def sources(self, audio: Audio) -> Audio:
        return self._rendered(audio, self.voices.sources(audio), np.array(self.voices.linear.heard_at)[:, None])

    def images(self, audio: Audio) -> Audio:
        mics = np.tile(np.arange(len(self.wiring.channels)), (self.base.n_sources, 1))
        return self._rendered(audio, self.voices.images(audio), mics)

    def inputs(self, audio: Audio) -> Audio:
        return self.base.inputs(audio)

    def reference(self, audio: Audio) -> Audio:
        return self.base.reference(audio)

    def spectrogram(self, audio: Audio, index: int, frames: range) -> np.ndarray:
        """Only the swapped bands show in it, as they are all that the linear filter has of the edits."""
        if self.is_imported:
            return self.inner.spectrogram(audio, self.plan.homes[self.people[index]], frames)
        return super().spectrogram(audio, index, frames)

    def reordered(self, order: list[int]) -> "Edited":
        return replace(self, order=tuple(self.people[n] for n in order))

    def with_polish(self, strength: float) -> "Edited":
        return replace(self, inner=self.inner.with_polish(strength), learned=self.learned.with_polish(strength))

    def with_turns(self, turns: Turns) -> "Edited":
        return self

    def with_layout(self, layout: str) -> AnySeparator | None:
        """What was learned is for the other layout, and has to be learned again."""
        inner = self.inner.with_layout(layout)
        return self if inner is self.inner else inner and replace(self, inner=inner, learned=Learned())

    @property
    def _first(self) -> int:
        """The first edit that is in force."""
        return len(self.edits) - len(kinds.in_force(self.edits))

    @cached_property
    def _heard_plan(self) -> Plan:
        """With the turns of the stretches that were fitted by themselves."""
        if not self.learned.patches or self.voices.turns is None:
            return self.plan
        return Plan.of(self.edits, self.voices.turns, self.inner.n_sources, self.base.n_sources, self.seconds)

    @cached_property
    def _bands(self) -> np.ndarray | None:
        """(bins, tracks): the track that has each one's sound. None if no band is swapped."""
        first = max(self._first, self.learned.n_edits * self.learned.has_bands)
        order, hertz = np.tile(np.arange(self.n_sources), (self.stft.n_bins, 1)), np.arange(self.stft.n_bins)
        for edit in self.edits[first:]:
            if isinstance(edit, kinds.SwapBand) and {edit.track, edit.other} <= set(self.people):
                band = (hertz * self.stft.bin_hz >= edit.low_hz) & (hertz * self.stft.bin_hz <= edit.high_hz)
                pair = [self.people.index(one) for one in (edit.track, edit.other)]
                order[np.c_[np.flatnonzero(band)], pair] = order[band][:, pair[::-1]]
        return order if (order != np.arange(self.n_sources)).any() else None

    def _by_person(self, linear: Separator) -> Separator:
        own = linear.reordered([self.plan.homes[person] for person in self.people])
        return own if self._bands is None else own.reordered_by_bin(self._bands, self.stft)

    def _rendered(self, audio: Audio, voices: Audio, mics: np.ndarray) -> Audio:
        """`mics` (voices, channels of a voice) names the input at which each channel is heard."""
        plan, by_turn, width = self._heard_plan, self.voices.turns is not None, mics.shape[1]
        own = np.array([plan.heard_as(person, by_turn=by_turn) for person in self.people])
        whole = own & plan.is_whole & (not by_turn)
        is_home = np.equal.outer([plan.homes[person] for person in self.people], np.arange(len(mics)))[..., None]
        tone = is_home & ~own.any(axis=1, keepdims=True)
        gains = [one.astype(np.float32) for one in (own & ~whole, whole, tone)]
        for edit in self.edits[self._first :]:
            if isinstance(edit, kinds.Original):
                at = np.s_[..., plan.between(edit.start, edit.end)]
                heard = own[at] | tone[at]
                sharing = np.einsum("vw,pwj->vj", np.equal.outer(mics[:, 0], mics[:, 0]), heard.astype(np.float32))
                gains[0][at], gains[1][at], gains[2][at] = 0, heard / sharing.clip(1), 0
        if width > 1:
            gains = [np.einsum("pvj,ab->pavbj", one, np.eye(width, dtype=np.float32)) for one in gains]
        inputs = Selection(self.inputs(audio), mics.ravel().tolist())
        sources = (lambda: voices, lambda: inputs, lambda: RoomTone(inputs, _floors(self.base, audio)[mics.ravel()]))
        tracks = Routed(
            audio, sources, [one.reshape(self.n_sources * width, mics.size, -1) for one in gains], plan.edges
        )
        if self._bands is None:
            return tracks
        return Filtered(tracks, self.stft, np.kron(np.eye(self.n_sources)[self._bands], np.eye(width)))


def _cut(
    parts: dict[tuple[float, float], AnySeparator], edit: kinds.Strength | kinds.ByItself
) -> list[tuple[tuple[float, float], AnySeparator, bool]]:
    """Each part, cut at the edges of the edit, and whether it lies within them."""
    return [
        ((first, last), one, edit.start <= first < edit.end)
        for (start, end), one in parts.items()
        for first, last in pairwise(sorted({start, end, *(at for at in (edit.start, edit.end) if start < at < end)}))
    ]


@lru_cache(maxsize=2)
def _floors(separator: AnySeparator, audio: Audio) -> np.ndarray:
    """(inputs, bins), from across the recording."""
    size = min(_TONE_SECONDS * audio.rate, audio.n_samples // _TONE_PROBES)
    starts = np.linspace(0, audio.n_samples - size, _TONE_PROBES).astype(int).tolist()
    probes = stretches.join(separator.inputs(audio), [(start, start + size) for start in starts], fade=False)
    return noise_floors(probes.astype(np.float32), audio.rate)

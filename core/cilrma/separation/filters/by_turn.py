"""Tracks that go by who speaks when. One who is alone has their microphone, and the others have room tone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cilrma.audio.signal import Audio, Selection
from cilrma.audio.wiring import Wired
from cilrma.separation.filters.gates import STEP_SECONDS, Gates
from cilrma.separation.filters.room_tone import Filled, RoomTone
from cilrma.separation.filters.separator import AnySeparator, Separator, Turns

_BRIDGED_SECONDS = 3  # a filter reads about that much around a piece, so nearer overlaps are rendered as one


@dataclass(frozen=True, eq=False)
class ByTurn(AnySeparator):
    inner: AnySeparator  # separates the overlaps
    spoken: Turns
    floors: np.ndarray  # float32 (tracks, inputs, bins): each track's room tone, at the level of the wired inputs
    keeps_background: bool = False  # `inner` takes noise out, and so also filters one who speaks alone
    strength: float = 1.0  # below 1, that share of the way from the linear tracks

    def __post_init__(self) -> None:
        object.__setattr__(self, "stft", self.inner.stft)
        object.__setattr__(self, "wiring", self.inner.wiring)

    @property
    def linear(self) -> Separator:
        return self.inner.linear

    def linear_at(self, sample: int) -> Separator:
        return self.inner.linear_at(sample)

    @property
    def turns(self) -> Turns:
        return self.spoken

    @property
    def overlaps(self) -> AnySeparator:
        return self.inner

    @property
    def joins(self) -> tuple[int, ...]:
        return self.inner.joins

    @property
    def has_background(self) -> bool:
        return self.keeps_background and not self.has_own_mics

    @property
    def has_polish(self) -> bool:
        return True

    def sources(self, audio: Audio) -> Audio:
        return self._rendered(audio, np.array(self.linear.heard_at)[:, None], is_each_mic=False)

    def images(self, audio: Audio) -> Audio:
        mics = np.tile(np.arange(len(self.wiring.channels)), (self.n_sources, 1))
        return self._rendered(audio, mics, is_each_mic=True)

    def reordered(self, order: list[int]) -> "ByTurn":
        spoken = tuple((order.index(track), start, end) for track, start, end in self.spoken if track in order)
        return replace(self, inner=self.inner.reordered(order), spoken=spoken, floors=self.floors[order])

    def with_polish(self, strength: float) -> "ByTurn":
        return replace(self, inner=self.inner.with_polish(strength), strength=strength)

    def _rendered(self, audio: Audio, mics: np.ndarray, *, is_each_mic: bool) -> Audio:
        """`mics` (tracks, channels of a track) names the inputs to render."""

        def of(separator: AnySeparator) -> Audio:
            return separator.images(audio) if is_each_mic else separator.sources(audio)

        if not self.strength:
            return of(self.inner)
        tracks = _Switched(self, audio, of(self._guided), mics)
        return tracks if self.strength >= 1 else _Between(of(self.inner.with_polish(0)), tracks, self.strength)

    @cached_property
    def _guided(self) -> AnySeparator:
        return self.inner.guided_by(self.spoken)

    @cached_property
    def _open_for(self) -> dict[int, np.ndarray]:
        return {}

    def is_open(self, audio: Audio) -> np.ndarray:
        """(tracks, steps). Where a recorder has nothing, nobody knows who speaks, and all are."""
        if audio.n_samples not in self._open_for:
            is_open = Gates.of(self.spoken, self.n_sources, audio.seconds).is_open
            for start, stop in np.divide(self.wiring.missing(audio.n_samples), STEP_SECONDS * audio.rate):
                is_open[:, max(int(start) - 1, 0) : int(stop) + 3] |= bool(stop - start > 2)
            self._open_for[audio.n_samples] = is_open
        return self._open_for[audio.n_samples]


class _Switched(Audio):
    """Each track fades, within a step, between its microphone, its part of an overlap, and its room tone."""

    def __init__(self, separator: ByTurn, audio: Audio, overlaps: Audio, mics: np.ndarray) -> None:
        super().__init__(audio.rate, mics.size, audio.n_samples)
        self._shape, self._is_open = mics.shape, separator.is_open(audio)
        self._keeps_background, self._gains = separator.keeps_background, np.take(separator.wiring.gains, mics)
        self._inputs = Selection(Wired(audio, separator.wiring), mics.ravel().tolist())
        floors = np.take_along_axis(separator.floors, mics[..., None], axis=1)
        self._tone = RoomTone(self._inputs, floors.reshape(mics.size, -1))
        self._overlaps = Filled(overlaps, (floors / self._gains[..., None] ** 2).reshape(mics.size, -1).astype("f4"))

    def _read(self, start: int, stop: int) -> np.ndarray:
        step = STEP_SECONDS * self.rate
        steps = np.arange(int(start / step), int(stop / step) + 2)
        is_open = self._is_open[:, steps.clip(max=self._is_open.shape[1] - 1)]
        is_filtered = is_open.sum(axis=0) > (not self._keeps_background)
        position = np.arange(start, stop) / step - steps[0]
        before, beyond = position.astype(int), (position % 1).astype(np.float32)

        def faded(values: np.ndarray) -> np.ndarray:
            values = values.astype(np.float32)
            return np.asarray(values[:, before] + np.diff(values)[:, before] * beyond)[:, None]

        def at_level(wired: Audio) -> np.ndarray:
            return np.asarray(wired.read(start, stop).reshape(*self._shape, -1) / self._gains[..., None])

        out = faded(is_open & ~is_filtered) * at_level(self._inputs)
        if is_filtered.any():
            out += faded(is_open & is_filtered) * self._parts(start, stop, steps[is_filtered] * step, step)
        if not is_open.all():
            out += faded(~is_open) * at_level(self._tone)
        return np.asarray(out.reshape(self.n_channels, -1))

    def _parts(self, start: int, stop: int, needed: np.ndarray, reach: float) -> np.ndarray:
        """The overlaps' tracks within `reach` of the samples `needed`."""
        parts = np.zeros((self.n_channels, stop - start))
        for run in np.split(needed, np.flatnonzero(np.diff(needed) > _BRIDGED_SECONDS * self.rate) + 1):
            if len(run) and (first := max(int(run[0] - reach), start)) < (last := min(int(run[-1] + reach) + 1, stop)):
                parts[:, first - start : last - start] = self._overlaps.read(first, last)
        return parts.reshape(*self._shape, -1)


class _Between(Audio):
    def __init__(self, first: Audio, second: Audio, share: float) -> None:
        super().__init__(first.rate, first.n_channels, first.n_samples)
        self._first, self._second, self._share = first, second, share

    def _read(self, start: int, stop: int) -> np.ndarray:
        return (1 - self._share) * self._first.read(start, stop) + self._share * self._second.read(start, stop)

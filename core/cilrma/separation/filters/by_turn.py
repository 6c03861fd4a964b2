"""Tracks that go by who speaks when. One who is alone has their microphone, and the others have room tone."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np

from cilrma.audio.signal import Audio, Selection
from cilrma.audio.wiring import Wired
from cilrma.separation.filters.gates import STEP_SECONDS, Gates
from cilrma.separation.filters.room_tone import Filled, RoomTone
from cilrma.separation.filters.separator import AnySeparator, Separator, Turns
from cilrma.separation.filters.wrapper import Wrapper

_BRIDGED_SECONDS = 3  # a filter reads about that much around a piece, so nearer overlaps are rendered as one


@dataclass(frozen=True, eq=False)
class ByTurn(Wrapper):
    inner: AnySeparator  # separates the overlaps
    spoken: Turns
    floors: np.ndarray  # float32 (tracks, inputs, bins): each track's room tone, at the level of the wired inputs
    keeps_background: bool = False  # `inner` takes noise out, and so also filters one who speaks alone
    strength: float = 1.0  # below 1, that share of the way from the linear tracks

    def linear_at(self, sample: int) -> Separator:
        return self.inner.linear_at(sample)

    @property
    def turns(self) -> Turns:
        return self.spoken

    @property
    def overlaps(self) -> AnySeparator:
        return self.inner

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

    def with_turns(self, turns: Turns) -> "ByTurn":
        return replace(self, spoken=turns)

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
        self._width, self._is_open, self._step = mics.shape[1], separator.is_open(audio), STEP_SECONDS * audio.rate
        self._keeps_background, gains = separator.keeps_background, np.take(separator.wiring.gains, mics)
        floors = np.take_along_axis(separator.floors, mics[..., None], axis=1).reshape(mics.size, -1)
        self._inputs = Selection(Wired(audio, separator.wiring), mics.ravel().tolist())
        self._tone, self._to_level = RoomTone(self._inputs, floors), 1 / gains.ravel()
        self._overlaps = Filled(overlaps, (floors * self._to_level[:, None] ** 2).astype(np.float32))

    def _read(self, start: int, stop: int) -> np.ndarray:
        first = int(start / self._step)
        steps = np.arange(first, int(stop / self._step) + 2).clip(max=self._is_open.shape[1] - 1)
        is_open, out = self._is_open[:, steps].repeat(self._width, axis=0), np.zeros((self.n_channels, stop - start))
        is_filtered = self._is_open[:, steps].sum(axis=0) > (not self._keeps_background)
        self._add(out, start, self._inputs, is_open & ~is_filtered, self._to_level)
        self._add(out, start, self._overlaps, is_open & is_filtered, np.ones(self.n_channels))
        self._add(out, start, self._tone, ~is_open, self._to_level)
        return out

    def _add(self, out: np.ndarray, start: int, sound: Audio, is_on: np.ndarray, gains: np.ndarray) -> None:
        """`is_on` (channels, steps) begins with the step of sample `start`. Only what is needed is read."""
        step, stop, first = self._step, start + out.shape[1], int(start / self._step)
        needed = np.flatnonzero(is_on.any(axis=0))
        for run in np.split(needed, np.flatnonzero(np.diff(needed) > _BRIDGED_SECONDS / STEP_SECONDS) + 1):
            if not len(run):
                continue
            begin, end = max(ceil((first + run[0] - 1) * step), start), min(ceil((first + run[-1] + 1) * step), stop)
            if begin >= end:
                continue
            piece, own = sound.read(begin, end), np.pad(is_on[:, run[0] : run[-1] + 1], ((0, 0), (1, 1)))
            for channel, edges in enumerate(np.diff(own)):
                for rise, fall in (np.flatnonzero(edges).reshape(-1, 2) + first + run[0] - 1) * step:
                    a, b, c, d = np.ceil([rise, rise + step, fall, fall + step]).astype(int).clip(begin, end)
                    part = piece[channel, a - begin : d - begin] * gains[channel]
                    part[: b - a] *= (np.arange(a, b) - rise) / step
                    part[c - a :] *= 1 - (np.arange(c, d) - fall) / step
                    out[channel, a - start : d - start] += part


class _Between(Audio):
    def __init__(self, first: Audio, second: Audio, share: float) -> None:
        super().__init__(first.rate, first.n_channels, first.n_samples)
        self._first, self._second, self._share = first, second, share

    def _read(self, start: int, stop: int) -> np.ndarray:
        return (1 - self._share) * self._first.read(start, stop) + self._share * self._second.read(start, stop)

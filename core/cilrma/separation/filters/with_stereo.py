"""Another separator's tracks, and beside them the sides of stereo sources, which have nothing to be rid of."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cilrma.audio.signal import Audio, Mixed, Selection, Stack
from cilrma.audio.wiring import Wiring
from cilrma.separation.filters.separator import AnySeparator, Separator, Turns
from cilrma.separation.filters.wrapper import Wrapper


@dataclass(frozen=True, eq=False)
class WithStereo(Wrapper):
    """Each track is one of `inner` or, counting on from there, a channel of `pairs` as it was recorded."""

    pairs: tuple[tuple[int, int], ...]
    tracks: tuple[int, ...]

    @classmethod
    def around(cls, inner: AnySeparator, pairs: tuple[tuple[int, int], ...]) -> "WithStereo":
        """In the order of the channels. A side takes the place of the track that `inner` has made of it."""
        sides = [side for pair in pairs for side in pair]
        mics = [*inner.mics, *sides]
        tracks = [n for n, mic in enumerate(mics) if n >= inner.n_sources or mic not in sides]
        return cls(inner, pairs, tuple(sorted(tracks, key=mics.__getitem__)))

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "wiring", _widened(self.inner.wiring, self._sides))

    @cached_property
    def linear(self) -> Separator:
        return self.linear_at(0)

    def linear_at(self, sample: int) -> Separator:
        own = self.inner.linear_at(sample)
        if own not in self._linears:
            count, sides = own.n_sources, [self.wiring.channels.index(side) for side in self._sides]
            matrices = np.zeros((len(own.matrices), count + len(sides), len(self.wiring.channels)), np.complex64)
            matrices[:, :count, self._inputs] = own.matrices
            matrices[:, range(count, count + len(sides)), sides] = 1
            heard_at = (*(self._inputs[m] for m in own.heard_at), *sides)
            self._linears[own] = Separator(own.stft, self.wiring, matrices, heard_at).reordered(list(self.tracks))
        return self._linears[own]

    @property
    def turns(self) -> Turns | None:
        """Both sides have those that `inner` found for either."""
        if (turns := self.inner.turns) is None:
            return None
        stands_for = {n: [n] for n in range(self.inner.n_sources)}
        for n, mic in enumerate(self.inner.mics):
            if mic in self._sides:
                left = self.inner.n_sources + self._sides.index(mic) // 2 * 2
                stands_for[n] = [left, left + 1]
        return tuple(
            (self.tracks.index(track), start, end)
            for n, start, end in turns
            for track in stands_for[n]
            if track in self.tracks
        )

    def sources(self, audio: Audio) -> Audio:
        return Selection(Stack([self.inner.sources(audio), Selection(audio, self._sides)]), self.tracks)

    def images(self, audio: Audio) -> Audio:
        """A side is given at its own channel alone, since its echo was cancelled elsewhere."""
        count, size = self.inner.n_sources, len(self._inputs)
        routes = np.zeros((count + len(self._sides), len(self.wiring.channels), count * size + len(self._sides)))
        for n in range(count):
            routes[n, self._inputs, range(n * size, (n + 1) * size)] = 1
        for n, side in enumerate(self._sides):
            routes[count + n, self.wiring.channels.index(side), count * size + n] = 1
        parts = Stack([self.inner.images(audio), Selection(audio, self._sides)])
        return Mixed(parts, routes[list(self.tracks)].reshape(-1, routes.shape[2]))

    def reordered(self, order: list[int]) -> "WithStereo":
        return replace(self, tracks=tuple(self.tracks[n] for n in order))

    def track_of(self, inner_track: int) -> int:
        """Ours for one of `inner`: the same or, for a side, that side."""
        is_kept = inner_track in self.tracks
        return self.tracks.index(inner_track) if is_kept else self.mics.index(self.inner.mics[inner_track])

    def with_turns(self, turns: Turns) -> "WithStereo":
        theirs = {self.track_of(n): n for n in range(self.inner.n_sources)}
        own = tuple((theirs[track], start, end) for track, start, end in turns if track in theirs)
        return replace(self, inner=self.inner.with_turns(own))

    def with_polish(self, strength: float) -> "WithStereo":
        return replace(self, inner=self.inner.with_polish(strength))

    @property
    def _sides(self) -> list[int]:
        return [side for pair in self.pairs for side in pair]

    @property
    def _inputs(self) -> list[int]:
        """Where those of `inner` are among ours."""
        return [self.wiring.channels.index(channel) for channel in self.inner.wiring.channels]

    @cached_property
    def _linears(self) -> dict[Separator, Separator]:
        return {}


def _widened(wiring: Wiring, more: list[int]) -> Wiring:
    """With those channels too, as they lie."""
    inputs = dict.fromkeys(more, (0, 0.0, min(wiring.gains), None)) | {
        channel: (wiring.delays[m], wiring.offsets[m], wiring.gains[m], wiring.clock(m))
        for m, channel in enumerate(wiring.channels)
    }
    channels = tuple(sorted(inputs))
    delays, offsets, gains, clocks = zip(*(inputs[channel] for channel in channels), strict=True)
    ref, clocks = channels.index(wiring.ref_mic), clocks if wiring.clocks else ()
    return replace(wiring, channels=channels, delays=delays, offsets=offsets, gains=gains, ref=ref, clocks=clocks)

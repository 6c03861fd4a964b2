"""A separator that works on the mended recording. Its tracks get their microphones' own gains and gaps back."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce

import numpy as np

from cilrma.audio.signal import Audio, Selection
from cilrma.separation.filters.marks import Mark
from cilrma.separation.filters.mended import Mended, Repairs
from cilrma.separation.filters.separator import AnySeparator, Separator
from cilrma.separation.filters.wrapper import Wrapper


@lru_cache(maxsize=2)
def mended_recording(audio: Audio, repairs: Repairs) -> Audio:
    """The same object each time, so that what is measured on it is remembered."""
    return Mended(audio, repairs)


@dataclass(frozen=True, eq=False)
class OnMended(Wrapper):
    repairs: Repairs
    causes: tuple[Mark, ...]

    def __post_init__(self) -> None:
        own = self.inner.wiring
        wiring = self.repairs.wiring.narrowed([self.repairs.wiring.channels.index(one) for one in own.channels])
        object.__setattr__(self, "stft", self.inner.stft)
        object.__setattr__(self, "wiring", replace(wiring, gains=own.gains, ref=own.ref))

    @property
    def linear(self) -> Separator:
        return self.linear_at(0)

    def linear_at(self, sample: int) -> Separator:
        own = self.inner.linear_at(sample)
        return self._linears.get(own) or self._linears.setdefault(own, replace(own, wiring=self.wiring))

    @property
    def marks(self) -> tuple[Mark, ...]:
        return self.causes

    @property
    def has_background(self) -> bool:
        return self.inner.has_background

    def sources(self, audio: Audio) -> Audio:
        tracks = self.inner.sources(mended_recording(audio, self.repairs))
        return _AsRecorded(tracks, audio, self.repairs, list(self.mics), [self.has_own_mics] * self.n_sources)

    def images(self, audio: Audio) -> Audio:
        images, channels = self.inner.images(mended_recording(audio, self.repairs)), self.wiring.channels
        is_own = [self.has_own_mics and mic == channel for mic in self.mics for channel in channels]
        return _AsRecorded(images, audio, self.repairs, list(channels) * self.n_sources, is_own)

    def inputs(self, audio: Audio) -> Audio:
        """Tracks at the reference go on where that is absent, so they add up to what stands in for it."""
        channels, inputs = list(self.wiring.channels), self.inner.inputs(mended_recording(audio, self.repairs))
        return _AsRecorded(inputs, audio, self.repairs, channels, [self.has_own_mics] * len(channels))

    def reference(self, audio: Audio) -> Audio:
        return self.inputs(audio).channel(self.wiring.ref)

    def reordered(self, order: list[int]) -> "OnMended":
        return replace(self, inner=self.inner.reordered(order))

    def with_polish(self, strength: float) -> "OnMended":
        return replace(self, inner=self.inner.with_polish(strength))

    def with_layout(self, layout: str) -> AnySeparator | None:
        inner = self.inner.with_layout(layout)
        return self if inner is self.inner else inner and replace(self, inner=inner)

    @cached_property
    def _linears(self) -> dict[Separator, Separator]:
        """So that each stays the same object."""
        return {}


class _AsRecorded(Audio):
    def __init__(self, sound: Audio, audio: Audio, repairs: Repairs, mics: list[int], is_own: list[bool]) -> None:
        """Each channel of `sound` is heard at its entry of `mics`. Where an own one is absent, it is as recorded."""
        super().__init__(sound.rate, sound.n_channels, sound.n_samples)
        self._sound, self._recorded, self._repairs, self._is_own = sound, repairs.as_recorded(audio), repairs, is_own
        self._mended = Selection(mended_recording(audio, repairs), repairs.wiring.channels)
        self._inputs = np.array([repairs.wiring.channels.index(mic) for mic in mics])

    def _read(self, start: int, stop: int) -> np.ndarray:
        faders = self._repairs.faders
        gains = faders.at(self.rate, start, stop) if faders else np.ones((self._recorded.n_channels, 1), np.float32)
        samples = self._sound.read(start, stop) * gains[self._inputs]
        silent, windy = dict[int, np.ndarray](), dict[int, np.ndarray]()
        for one in self._repairs.absences if any(self._is_own) else ():
            if (share := one.share(self.rate, start, stop)) is not None:
                (silent if one.wind is None else windy)[one.input] = share
        if not (silent or windy):
            return samples
        recorded, mended = self._recorded.read(start, stop), self._mended.read(start, stop) if windy else None
        for channel in np.flatnonzero(self._is_own):
            m = self._inputs[channel]
            if mended is not None and m in windy:  # what was lost with the wind may be its own voice
                samples[channel] += np.sign(windy[m]) * (recorded[m] - gains[m] * mended[m])
            # While it is the only one left, nothing tells its own source from the bleed.
            others = [silent.get(n, np.float32(0)) for n in range(len(recorded)) if n != m]
            share = np.maximum(silent.get(m, np.float32(0)), reduce(np.minimum, others))
            samples[channel] += share * (recorded[m] - samples[channel])
        return samples

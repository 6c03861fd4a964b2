"""A recording as it would be if each microphone had stayed on, and at one gain."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cilrma.audio.labels import Label
from cilrma.audio.signal import Audio, Selection
from cilrma.audio.stretches import Span
from cilrma.audio.wiring import Wired, Wiring
from cilrma.separation.filters.processor import StftProcessor
from cilrma.separation.models import wind
from cilrma.separation.models.paths import BEHIND, through
from cilrma.separation.smoothing import turn_stft

_FADE_SECONDS = 0.01  # on each side of an absence


@dataclass(frozen=True, eq=False)
class Faders:
    """Each input's gain over time. Between two entries it runs straight."""

    decibels: np.ndarray  # (inputs, steps)
    step: float  # in seconds

    def at(self, rate: int, start: int, stop: int) -> np.ndarray:
        """Float32 (inputs, stop − start): the factors at those samples."""
        places, last = np.arange(start, stop) / (rate * self.step), self.decibels.shape[1] - 1
        steps = np.arange(int(np.clip(places[0], 0, last)), int(np.clip(places[-1] + 1, 0, last)) + 1)
        return np.array([np.interp(places, steps, 10 ** (one[steps] / 20)) for one in self.decibels], np.float32)


@dataclass(frozen=True, eq=False)
class Absence:
    """The samples at which an input is of no use, and how to work out from others what it would have heard."""

    input: int
    spans: tuple[Span, ...]  # in order, and apart
    references: tuple[int, ...] = ()
    taps: np.ndarray | None = None  # of `models.paths`, between the wired inputs
    wind: np.ndarray | None = None  # its spectrum, if the input is not silent; cells far above it are still of use

    def share(self, rate: int, start: int, stop: int) -> np.ndarray | None:
        """Float32 (stop − start,): 1 within the spans, with a fade around them. None if it is 0 throughout."""
        fade = round(_FADE_SECONDS * rate)
        near = self._edges[(self._edges[:, 0] - fade < stop) & (self._edges[:, 1] + fade > start)].tolist()
        share = np.zeros(stop - start, np.float32)
        for first, last in near:
            times = np.arange(max(first - fade, start), min(last + fade, stop))
            part = share[times[0] - start : times[-1] + 1 - start]
            np.maximum(part, np.minimum(1 + np.minimum(times - first, last - times) / fade, 1), out=part)
        return share if near else None

    @cached_property
    def _edges(self) -> np.ndarray:
        return np.reshape(self.spans, (-1, 2))


@dataclass(frozen=True, eq=False)
class Repairs:
    """Their times are on the tracks' clock, and their inputs those of `wiring`."""

    wiring: Wiring
    faders: Faders | None = None
    absences: tuple[Absence, ...] = ()

    @property
    def plain_wiring(self) -> Wiring:
        """What is left of `wiring` for the mended recording."""
        wiring, count = self.wiring, len(self.wiring.channels)
        return Wiring(wiring.channels, (0,) * count, (0.0,) * count, wiring.gains, wiring.ref)

    def as_recorded(self, audio: Audio) -> Audio:
        """The inputs at their own levels, with nothing taken out of them."""
        return Wired(audio, replace(self.wiring, gains=(1.0,) * len(self.wiring.channels), echoes=None))


class Present(Audio):
    """The wired inputs at steady gains, and silent wherever they are absent."""

    def __init__(self, audio: Audio, repairs: Repairs) -> None:
        super().__init__(audio.rate, len(repairs.wiring.channels), audio.n_samples)
        self._inputs, self._repairs = Wired(audio, repairs.wiring), repairs

    def _read(self, start: int, stop: int) -> np.ndarray:
        faders, samples = self._repairs.faders, self._inputs.read(start, stop)
        samples = samples / faders.at(self.rate, start, stop) if faders else samples.copy()
        for absence in self._repairs.absences:
            if (share := absence.share(self.rate, start, stop)) is not None:
                samples[absence.input] *= 1 - share
        return samples


class Mended(Audio):
    """It has the recording's channels and levels, on one clock. Those that are no inputs are silent."""

    def __init__(self, audio: Audio, repairs: Repairs) -> None:
        super().__init__(audio.rate, audio.n_channels, audio.n_samples)
        self._present, self._wiring, self._labels = Present(audio, repairs), repairs.wiring, audio.labels
        steady = Present(audio, replace(repairs, absences=()))
        self._stand_ins = [(one, _StandIn(one, self._present, steady)) for one in repairs.absences]

    @property
    def labels(self) -> tuple[Label, ...]:
        return self._labels

    def _read(self, start: int, stop: int) -> np.ndarray:
        inputs = self._present.read(start, stop)
        for absence, stand_in in self._stand_ins:
            if (share := absence.share(self.rate, start, stop)) is not None and share.any():
                first, last = (np.flatnonzero(share)[[0, -1]] + [0, 1]).tolist()
                inputs[absence.input, first:last] += share[first:last] * stand_in.read(start + first, start + last)[0]
        samples = np.zeros((self.n_channels, stop - start), np.float32)
        samples[list(self._wiring.channels)] = inputs / np.array(self._wiring.gains, np.float32)[:, None]
        return samples


class _StandIn(StftProcessor):
    def __init__(self, absence: Absence, present: Audio, steady: Audio) -> None:
        heard: list[Audio] = [Selection(present, absence.references or [absence.input])]
        heard += [steady.channel(absence.input)] * (absence.wind is not None)
        super().__init__(heard, turn_stft(present.rate), 1, context=max(BEHIND, wind.REACH), most_frames=256)
        self._absence = absence

    def _process(self, spectra: list[np.ndarray], frames: range) -> np.ndarray:
        taps, spectrum = self._absence.taps, self._absence.wind
        Y = np.zeros_like(spectra[0][0]) if taps is None else through(taps, spectra[0].T).T
        if spectrum is not None:
            Y += wind.above_wind(spectra[1][0], spectrum, self._stft.bin_hz) * (spectra[1][0] - Y)
        return Y[None][self._inner]

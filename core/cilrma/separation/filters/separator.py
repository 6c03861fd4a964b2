"""What a run learns: a way to turn a recording of any length into tracks. The simplest is a linear filter."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

import numpy as np

from cilrma.audio.signal import ArrayAudio, Audio, WithRest
from cilrma.audio.stft import Stft
from cilrma.audio.wiring import InCommon, Wired, Wiring
from cilrma.separation.filters.marks import Mark
from cilrma.separation.filters.processor import StftProcessor
from cilrma.separation.spectra import apply_per_bin, frame_spectra, rebinned

Turns = tuple[tuple[int, float, float], ...]  # (track, start, end) in seconds, in the order of their starts


class AnySeparator(ABC):
    """Turns `Audio` into `Audio`. Any piece of the output is what it would be if all were rendered at once.

    `workspace.stored_separators` has a writer and a reader for each kind.
    """

    stft: Stft  # of the linear filter
    wiring: Wiring

    @property
    @abstractmethod
    def linear(self) -> "Separator":
        """The linear filter underneath, with a row for each track."""

    @abstractmethod
    def sources(self, audio: Audio) -> Audio:
        """One channel per source."""

    @abstractmethod
    def images(self, audio: Audio) -> Audio:
        """Each source at every microphone in use: the first source's channels, then the second's, and so on."""

    @abstractmethod
    def reordered(self, order: list[int]) -> "AnySeparator":
        """Its track n is track `order[n]` of this one."""

    @abstractmethod
    def with_polish(self, strength: float) -> "AnySeparator":
        """The same fit, polished more or less. One that has no polish stays as it is."""

    def with_layout(self, layout: str) -> "AnySeparator | None":
        """The same fit, heard at the tracks' own microphones ("close") or at the reference. None if it cannot be."""
        return self if layout == self.layout else None

    @property
    def turns(self) -> Turns | None:
        """Who speaks when, if this separator goes by that."""
        return None

    @property
    def overlaps(self) -> "AnySeparator":
        """What separates the moments in which several speak. It has the same tracks, and works on any moment."""
        return self

    def guided_by(self, turns: Turns) -> "AnySeparator":
        """The same, told who speaks when. Most have no use for that."""
        return self

    def with_turns(self, turns: Turns) -> "AnySeparator":
        """The same fit, with those in the place of `turns`. One that has none stays as it is."""
        return self

    def linear_at(self, sample: int) -> "Separator":
        """The one that is in use there. `linear` is that of the beginning."""
        return self.linear

    def source(self, audio: Audio, index: int) -> Audio:
        return self.sources(audio).channel(index)

    def spectrogram(self, audio: Audio, index: int, frames: range) -> np.ndarray:
        """(frames, bins): the Y that the linear filter makes of one track or, after the last, of the background.

        A later section's filter is taken at the nearest bins of the first's.
        """
        stft, done, pieces = self.stft, 0, []
        inputs = _input_spectra(audio, self.wiring, stft, frames)
        for linear, own in groupby(self.linear_at(frame * stft.hop - stft.lead + stft.length // 2) for frame in frames):
            count = len(list(own))
            pieces.append(apply_per_bin(rebinned(linear.row(index), linear.stft, stft), inputs[:, done : done + count]))
            done += count
        return np.concatenate(pieces, axis=1)[0]

    def rendered(self, audio: Audio, *, all_microphones: bool = False, with_background: bool = False) -> Audio:
        """`sources` or `images`, and then perhaps what they leave of those microphones."""
        if all_microphones:
            parts, whole = self.images(audio), self.inputs(audio)
            return WithRest(parts, whole) if with_background else parts
        parts = self.sources(audio)
        return WithRest(parts, self.reference(audio)) if with_background else parts

    @property
    def has_background(self) -> bool:
        """False for close microphones, and where the tracks add up to the reference microphone."""
        return not self.has_own_mics and self.n_sources < len(self.wiring.channels)

    @property
    def has_polish(self) -> bool:
        """Whether `with_polish` makes a difference."""
        return False

    @property
    def is_imported(self) -> bool:
        """Whether it only stands for another program's tracks."""
        return False

    @property
    def joins(self) -> tuple[int, ...]:
        """The samples at which one section ends and the next begins."""
        return ()

    @property
    def marks(self) -> tuple[Mark, ...]:
        """The stretches that differ from the rest for a known cause."""
        return ()

    def reference(self, audio: Audio) -> Audio:
        """What the tracks and the background add up to, unless they have microphones of their own."""
        return audio.channel(self.wiring.ref_mic)

    def inputs(self, audio: Audio) -> Audio:
        """The microphones in use, on the tracks' clock and at their own levels, with their echoes."""
        return Wired(audio, replace(self.wiring, gains=(1.0,) * len(self.wiring.channels), echoes=None))

    @property
    def n_sources(self) -> int:
        return self.linear.matrices.shape[1]

    @property
    def has_own_mics(self) -> bool:
        """Whether each track is heard at a microphone of its own, which then gives it its name and its place.

        Otherwise all are heard at the reference microphone, and add up to it with the background.
        """
        return self.linear.own_inputs is not None

    @property
    def layout(self) -> str:
        """For reports: one of `settings.LAYOUTS`."""
        return "close" if self.has_own_mics else "array"

    @property
    def is_close(self) -> bool:
        """The name that `has_own_mics` was released with."""
        return self.has_own_mics

    @property
    def mics(self) -> tuple[int, ...]:
        """The recording's channel at which each track is heard."""
        return tuple(self.wiring.channels[m] for m in self.linear.heard_at)

    def _separated(self, audio: Audio, separate: Callable[[Audio], Audio], heard_at: list[int]) -> Audio:
        """What `separate` makes of the wired inputs, kept clear of the recorders' gaps and at the recording's level."""
        inputs = Wired(audio, self.wiring)
        heard = inputs if self.has_own_mics else InCommon(audio, self.wiring)  # a close track is mostly its own input
        return Restored(separate(heard), inputs, self, heard_at)


@dataclass(frozen=True, eq=False)
class Separator(AnySeparator):
    """`matrices` (bins, sources, inputs) give the sources from the wired inputs.

    Each is heard at its entry of `own_inputs` or, without those, at the reference microphone.
    """

    stft: Stft
    wiring: Wiring
    matrices: np.ndarray
    own_inputs: tuple[int, ...] | None = None

    @property
    def linear(self) -> "Separator":
        return self

    @property
    def heard_at(self) -> list[int]:
        return list(self.own_inputs or [self.wiring.ref] * self.n_sources)

    @property
    def output_gain(self) -> float:
        """From the level of the wired inputs back to that of the reference microphone."""
        return 1 / self.wiring.gains[self.wiring.ref]

    @property
    def track_gains(self) -> np.ndarray:
        """From the level of each track to that of the wired inputs."""
        return np.take(self.wiring.gains, self.heard_at)

    def sources(self, audio: Audio) -> Audio:
        return self._through(audio, self.matrices, self.heard_at)

    def source(self, audio: Audio, index: int) -> Audio:
        return self._through(audio, self.matrices[:, [index]], [self.heard_at[index]])

    def images(self, audio: Audio) -> Audio:
        n_bins, _, n_inputs = self.matrices.shape
        maps = np.einsum("imn,ink->inmk", self.mixing(), self.matrices).reshape(n_bins, -1, n_inputs)
        return self._through(audio, maps, list(range(n_inputs)) * self.n_sources)

    def row(self, index: int) -> np.ndarray:
        """(bins, 1, inputs): from the wired inputs to one track, or the background, at the recording's level."""
        if index < self.n_sources:
            return self.matrices[:, [index]] * float(1 / self.track_gains[index])
        rest = np.eye(self.matrices.shape[2])[self.wiring.ref] - self.matrices.sum(axis=1, keepdims=True)
        return np.asarray(rest * self.output_gain)

    def mixing(self) -> np.ndarray:
        """(bins, inputs, sources): how each source reaches each input."""
        rows = self.matrices.astype(complex)
        norms = np.linalg.norm(rows, axis=2, keepdims=True)
        scales = np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)
        return np.linalg.pinv(rows * scales) * scales.swapaxes(1, 2)

    def reordered(self, order: list[int]) -> "Separator":
        own = self.own_inputs and tuple(self.own_inputs[n] for n in order)
        return replace(self, matrices=self.matrices[:, order], own_inputs=own)

    def reordered_by_bin(self, order: np.ndarray, stft: Stft) -> "Separator":
        """`order` is (bins of `stft`, sources). The tracks must all be heard at one microphone."""
        rows = rebinned(order, stft, self.stft)[:, :, None]
        return replace(self, matrices=np.take_along_axis(self.matrices, rows, 1))

    def applied(self, inputs: np.ndarray) -> np.ndarray:
        """Float32 (sources, samples) from inputs that are wired already, and at their level."""
        return Filtered(ArrayAudio(inputs, self.stft.rate), self.stft, self.matrices).to_array(np.float32)

    def with_polish(self, strength: float) -> "Separator":
        return self

    def _through(self, audio: Audio, matrices: np.ndarray, heard_at: list[int]) -> Audio:
        return self._separated(audio, lambda inputs: Filtered(inputs, self.stft, matrices), heard_at)


@lru_cache(maxsize=1)
def _input_spectra(audio: Audio, wiring: Wiring, stft: Stft, frames: range) -> np.ndarray:
    """Kept, since every source of every iteration is drawn from the same."""
    return frame_spectra(Wired(audio, wiring), stft, frames)


class Filtered(StftProcessor):
    """Audio through a matrix per bin. Each piece comes from just the frames that touch it."""

    def __init__(self, inputs: Audio, stft: Stft, matrices: np.ndarray) -> None:
        """`matrices` is (bins, outputs, inputs)."""
        super().__init__([inputs], stft, matrices.shape[1])
        # In the order that `apply_per_bin` wants, so that it copies nothing.
        self._matrices = np.ascontiguousarray(matrices.transpose(1, 2, 0), np.complex64).transpose(2, 0, 1)

    def _process(self, spectra: list[np.ndarray], frames: range) -> np.ndarray:
        return apply_per_bin(self._matrices, spectra[0])


class Restored(Audio):
    """What a separator makes of its wired inputs, at the recording's level."""

    def __init__(self, tracks: Audio, inputs: Audio, separator: AnySeparator, heard_at: list[int]) -> None:
        """`heard_at` names the input at which each channel of `tracks` is heard."""
        super().__init__(tracks.rate, tracks.n_channels, tracks.n_samples)
        self._tracks, self._inputs, self._separator, self._heard_at = tracks, inputs, separator, heard_at

    def _read(self, start: int, stop: int) -> np.ndarray:
        separator, samples = self._separator, self._tracks.read(start, stop)
        # Where an input is missing the filter would only amplify, so the sources share what there is.
        shares = 1 if separator.has_own_mics else separator.n_sources
        for alone in np.clip(separator.wiring.missing(self.n_samples), start, stop).tolist():
            samples[:, alone[0] - start : alone[1] - start] = self._inputs.read(*alone)[self._heard_at] / shares
        return samples / np.take(separator.wiring.gains, self._heard_at)[:, None]

"""One run of a sweep. It carries its audio, so that a worker needs no shared disk."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits

from cilrma.audio.recording import Recording
from cilrma.audio.signal import ArrayAudio, Stack
from cilrma.basics import threads
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress, unwatched
from cilrma.evaluation.scoring import MEASURES, Scores, score_tracks
from cilrma.separation.api import fit, warm_up
from cilrma.separation.methods import METHODS
from cilrma.separation.settings import Settings
from cilrma.sweep.grid import Grid
from cilrma.sweep.store import Measured

# Core-seconds for each value of the spectrogram in each iteration, on an AMD Zen 5.
_PROJECTION, _STAGED = 5e-9, 7e-9
_GUIDED = 0.4  # of the ILRMA stages' time
_SCORING_SECONDS = 0.3

_warm_up_once = cache(warm_up)


@dataclass(frozen=True, eq=False)
class Cargo:
    mixture: np.ndarray
    references: np.ndarray
    rate: int
    images: tuple[np.ndarray, ...] = ()  # the references at every microphone, for tracks that keep their own

    @classmethod
    def of(cls, recording: Recording, mic: int, *, with_images: bool = False) -> "Cargo":
        parts = recording.audio, Stack(recording.references_at(mic)), *recording.references * with_images
        mixture, references, *images = (part.to_array(part.read(0, 1).dtype.type) for part in parts)
        return cls(mixture, references, recording.audio.rate, tuple(images))

    def recording(self) -> Recording:
        references = tuple(ArrayAudio(one, self.rate) for one in self.images or self.references)
        return Recording("", ArrayAudio(self.mixture, self.rate), references)


def for_references(settings: Settings, n_references: int) -> Settings:
    """A sweep separates as many sources as the mixture has references."""
    return replace(settings, n_sources=n_references)


def measure(cargo: Cargo, settings: Settings, progress: Progress = unwatched) -> Measured:
    """Uses one core. A failure is a result too."""
    try:
        with threads.limited_to(1), threadpool_limits(1):
            _warm_up_once()  # so that no run's time includes the compiler's
            recording = cargo.recording()
            settings = for_references(settings, len(cargo.references))
            result = fit(recording.audio, settings, curves=False, progress=progress)
            if result.separator.wiring.ref_mic != settings.ref_mic and not result.separator.has_own_mics:
                raise InputError("The reference microphone is dead, or is not a microphone. Choose another.")
            scores = score_tracks(recording, result.separator)
    except Exception as error:
        return failure(error)
    return replace(measured_from(scores), inconsistency=result.final_inconsistency, seconds=result.seconds)


def measured_from(scores: Scores) -> Measured:
    return Measured(**{measure: scores.mean(measure) for measure in MEASURES})  # type: ignore[arg-type]


def failure(error: BaseException) -> Measured:
    return Measured(error=str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")


def rough_seconds(grid: Grid, n_values: int) -> float:
    """Core-seconds for the whole grid on a mixture of this many samples × sources."""
    total = 0.0
    for name in grid.method:
        method = METHODS[name]
        each = method.model.seconds_per_value + _PROJECTION * method.consistent + _STAGED * method.is_staged
        each *= 1 + _GUIDED * method.is_automatic
        runs = grid.variants(name) * len(grid.window) * len(grid.window_ms)
        total += runs * sum(each * grid.n_iter * n_values / shift / 2 + _SCORING_SECONDS for shift in grid.shift)
    return total

"""The two sounds that the lessons work on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import Audio
from cilrma.audio.survey import survey
from cilrma.basics.errors import InputError

RATE = 16_000
_SECONDS, _EXCERPT_SECONDS, _LEAST_SECONDS = 10, 4, 2
_RMS = 0.05


@dataclass(frozen=True, eq=False)
class Material:
    """Short and at a fixed rate and level, so that a lesson answers its controls at once."""

    sources: np.ndarray  # float32 (2, samples)

    @classmethod
    def of(cls, sounds: Sequence[Audio]) -> "Material":
        """From the liveliest part of the first channel of the first two sounds."""
        if len(sounds) < 2:
            raise InputError("The lessons need two separate sounds. Separate the recording, or add its true sources.")
        seconds = min(_SECONDS, *(sound.seconds for sound in sounds[:2]))
        if seconds < _LEAST_SECONDS:
            raise InputError(f"The lessons need at least {_LEAST_SECONDS} s of each sound. Choose longer audio.")
        return cls(np.array([_liveliest(sound.channel(0), int(seconds * RATE)) for sound in sounds[:2]], np.float32))

    @property
    def excerpt(self) -> np.ndarray:
        """The few seconds in which the quieter of the two is loudest."""
        size = min(_EXCERPT_SECONDS * RATE, self.sources.shape[1])
        starts = range(0, self.sources.shape[1] - size + 1, RATE)
        start = max(starts, key=lambda at: self.sources[:, at : at + size].std(axis=1).min())
        return self.sources[:, start : start + size]


def _liveliest(audio: Audio, n_samples: int) -> np.ndarray:
    found = survey(audio)
    if not found.variance.any():
        raise InputError("One of the sounds is silent. Choose audio that has sound.")
    start = round(found.liveliest(round(n_samples * audio.rate / RATE)) * RATE / audio.rate)
    converted = at_rate(audio, RATE)
    start = max(min(start, converted.n_samples - n_samples), 0)
    samples = converted.read(start, start + n_samples)[0].astype(float)
    return (samples - samples.mean()) * _RMS / samples.std()

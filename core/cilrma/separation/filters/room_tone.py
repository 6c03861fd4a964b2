"""What a microphone would have heard if nobody had spoken."""

from functools import lru_cache

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.separation.filters.processor import StftProcessor
from cilrma.separation.smoothing import bell, power, power_of, short_stft, smoothed

_OVER_FRAMES, _OVER_BINS = bell(1), bell(1.5)
_QUIET_PERCENT, _UNDER_MEAN = 10, 1.5  # smoothed like this, steady noise has its mean that far above the percentile
_LOOP_FRAMES = 331  # 10 s: too long to be heard as a loop


def tone_stft(rate: int) -> Stft:
    return short_stft(rate, 1 / 2)


def noise_floors(signals: np.ndarray, rate: int) -> np.ndarray:
    """(signals, bins): the power of each bin's steady noise, for float32 (signals, samples)."""
    floors = []
    for signal in signals:  # one by one, for the memory
        P = smoothed(power_of(signal[None], tone_stft(rate)), _OVER_FRAMES, _OVER_BINS)[0]
        floors.append(_UNDER_MEAN * np.percentile(P[2:-2] if len(P) > 8 else P, _QUIET_PERCENT, axis=0))
    return np.array(floors, np.float32)


class RoomTone(StftProcessor):
    """Cells near the floor stay. Louder ones make way for noise of the floor's spectrum, so they leave no hole."""

    def __init__(self, microphones: Audio, floors: np.ndarray) -> None:
        super().__init__([microphones], tone_stft(microphones.rate), len(floors), context=len(_OVER_FRAMES) // 2)
        self._floors = floors[:, None]

    def _process(self, spectra: list[np.ndarray], frames: range) -> np.ndarray:
        heard = smoothed(power(spectra[0]), _OVER_FRAMES, _OVER_BINS)[self._inner]
        kept = np.square(np.clip(2 * self._floors / (heard + np.float32(1e-30)), 1e-6, 1))
        apart = np.arange(self.n_channels)[:, None] * (_LOOP_FRAMES // 17)  # so that the tracks' noises don't add up
        noise = _white_noise(self._stft)[(np.asarray(frames) + apart) % _LOOP_FRAMES]
        return np.asarray(kept * spectra[0][self._inner] + np.sqrt((1 - kept * kept) * self._floors) * noise)


@lru_cache(maxsize=2)
def _white_noise(stft: Stft) -> np.ndarray:
    """(frames, bins) of a loop, with a power of 1."""
    loop = np.random.default_rng(0).standard_normal(_LOOP_FRAMES * stft.hop, np.float32)
    spectra = stft.transform(stft.frames_of(np.r_[loop, loop[: stft.lead]]))
    return np.asarray(spectra / np.float32(np.linalg.norm(stft.window)))

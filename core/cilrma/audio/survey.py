"""One pass over a recording that gathers all that the checks need."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import Audio, clock
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress, unwatched
from cilrma.basics.remembered import Remembered

_BLOCK_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Survey:
    block: int  # samples in a block
    mean: np.ndarray  # (channels, blocks)
    variance: np.ndarray  # (channels, blocks); exactly 0 where the samples are constant
    covariance: np.ndarray  # (channels, channels), of the samples less their block's mean
    peak: np.ndarray  # (channels,)
    clipped: np.ndarray  # (channels,): the share of samples that sit on the peak after one that did

    @property
    def activity(self) -> np.ndarray:
        """The power of each block, with every channel counting alike."""
        return (self.variance / (self.variance.mean(axis=1, keepdims=True) + 1e-300)).sum(axis=0)

    @property
    def correlation(self) -> np.ndarray:
        power = np.diag(self.covariance)
        scale = np.sqrt(np.where(power > 0, power, 1))
        return np.asarray(self.covariance / scale / scale[:, None])

    def liveliest(self, n_samples: int) -> int:
        """Where the stretch of this length starts that has sound most steadily."""
        total, blocks = np.cumsum(np.r_[0, self.activity**0.25]), max(n_samples // self.block, 1)
        return self.block * int(np.argmax(total[blocks:] - total[:-blocks])) if blocks < len(total) else 0


_surveys = Remembered[Survey]()


def survey(audio: Audio, progress: Progress = unwatched) -> Survey:
    """Raises InputError for samples that are not finite. The result is kept as long as the audio."""
    return _surveys.of(audio, lambda: _measure(audio, progress), progress)


def _measure(audio: Audio, progress: Progress) -> Survey:
    size = max(round(_BLOCK_SECONDS * audio.rate), 1)
    means, variances, peaks, flats = [], [], [], []
    covariance = np.zeros((audio.n_channels, audio.n_channels))
    position = 0
    for piece in audio.blocks(progress, multiple_of=size):
        magnitude = np.abs(piece)
        peaks.append(magnitude.max(axis=1))
        if not (peaks[-1].astype(float) < 1e100).all():
            channel, sample = np.argwhere(~(magnitude.astype(float) < 1e100))[0]
            raise InputError(
                f"Channel {channel + 1} has NaN or infinite samples, first at "
                f"{clock((position + sample) / audio.rate)}. Repair them, or export the recording again."
            )
        on_peak = magnitude >= 0.9999 * peaks[-1][:, None]
        flats.append(np.count_nonzero(on_peak[:, 1:] & (piece[:, 1:] == piece[:, :-1]), axis=1))
        position += piece.shape[1]
        filling = np.repeat(piece[:, -1:], -piece.shape[1] % size, axis=1)
        whole = np.concatenate([piece, filling], axis=1, dtype=float)
        blocks = whole.reshape(audio.n_channels, -1, size)
        firsts = blocks[:, :, :1].copy()
        blocks -= firsts  # so that a constant block becomes exactly zero
        rest = blocks.mean(axis=2, keepdims=True)
        blocks -= rest
        means.append((firsts + rest)[:, :, 0])
        variances.append(np.einsum("cbs,cbs->cb", blocks, blocks) / size)
        centred = blocks.reshape(audio.n_channels, -1)
        covariance += np.einsum("as,bs->ab", centred, centred)
    peak = np.max(peaks, axis=0).astype(float)
    at_top = (np.array(peaks) >= 0.9999 * peak) & (peak > 0)
    clipped = (np.array(flats) * at_top).sum(axis=0) / audio.n_samples
    return Survey(size, np.hstack(means), np.hstack(variances), covariance / audio.n_samples, peak, clipped)

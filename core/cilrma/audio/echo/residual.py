"""What no filter cancels of an echo, since a loudspeaker distorts or a microphone moves, is turned down."""

import numpy as np

from cilrma.audio.stft import Stft

_BANDS_HZ = 0, 300, 700, 1500, 3000, 6000
_QUIET = 0.25  # the quantile of the echo's loud frames in which nobody is taken to speak over it
_OTHERS = 2  # times their quantile without the echo, which is uncertain by about that
_WORTH = 1e-3  # of the echo's power; less is about the room's noise, and is left
_EXCESS = 12  # the residual is often this far above that quantile; distorted and swaying echoes did best at 8 to 32
_LEAST_GAIN = 0.05
CONTEXT = 2  # frames on either side


def stft_at(rate: int) -> Stft:
    return Stft.design(rate, "hann", 48, 1 / 4)


def n_bands(rate: int) -> int:
    return len(_edges(stft_at(rate)))


def leaks(left: np.ndarray, echo: np.ndarray, rate: int) -> tuple[float, ...]:
    """For each band, the share of the echo's power that is still in `left`. Empty if it is not worth taking out."""
    stft = stft_at(rate)
    edges = _edges(stft)
    P, Q = (_smoothed(stft.analyse(one.astype(np.float32))) for one in (left, echo))
    total = Q.sum(axis=1, dtype=float)
    is_loud, is_soft = total > total.mean(), total <= np.quantile(total, _QUIET)
    if not is_loud.any():
        return ()
    rest, whole = (np.add.reduceat(one, edges, axis=1, dtype=float) for one in (P, _spread(Q)))
    # Noise, and a talker who never pauses, are there without the echo too.
    more = rest[is_loud] - _OTHERS * np.quantile(rest[is_soft], _QUIET, axis=0)
    shares = np.quantile(more / whole[is_loud], _QUIET, axis=0).clip(0, 1)
    return tuple(shares.tolist()) if shares @ whole.sum(axis=0) > _WORTH * whole.sum() else ()


def suppressed(left: np.ndarray, echo: np.ndarray, shares: tuple[float, ...], stft: Stft) -> np.ndarray:
    """Both are whole frames of `stft`. The result lacks `CONTEXT` hops at either end."""
    X, E = (stft.transform(stft.frames_of(one.astype(np.float32))) for one in (left, echo))
    leak = np.repeat(np.array(shares, np.float32), np.diff([*_edges(stft), stft.n_bins]))
    residual = _EXCESS * leak * _spread(_smoothed(E))
    X *= np.maximum(1 - residual / (_smoothed(X) + np.float32(1e-30)), _LEAST_GAIN)
    return stft.overlap_add(lambda chunk: X[CONTEXT:][chunk.start : chunk.stop], len(X) - 2 * CONTEXT)


def _edges(stft: Stft) -> list[int]:
    return [round(hertz / stft.bin_hz) for hertz in _BANDS_HZ if hertz < stft.rate / 2]


def _smoothed(cells: np.ndarray) -> np.ndarray:
    """The power of (frames, bins)."""
    from scipy.ndimage import convolve

    return convolve(np.square(np.abs(cells)), np.outer([1, 2, 3, 2, 1], [1, 2, 1]) / 36)


def _spread(P: np.ndarray) -> np.ndarray:
    """Distortion puts some of the power into every bin."""
    return P + np.float32(0.05) * P.mean(axis=1, keepdims=True)

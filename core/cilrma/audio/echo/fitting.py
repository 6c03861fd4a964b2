"""The filters of the echo paths, by weighted least squares in each bin.

A cell counts by the inverse of what is left in it, so the filter is learned where the echo is alone.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
import scipy  # which loads its parts on first use
from numpy.lib.stride_tricks import sliding_window_view

from cilrma.audio.echo import residual, volume
from cilrma.audio.echo.paths import Echoes, EchoPath, volume_block
from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.audio.stretches import Span, join
from cilrma.basics import threads
from cilrma.basics.progress import Progress

_WINDOW_MS = 128
_LEAD, _TAPS = 2, 18  # frames before the strongest path, and in all: 0.5 s of a room
# Of a bin's mean power, under the weights of each step. Without it, a few silent cells hold all taps at 0.
_FLOORS = 1e-1, 1e-2, 1e-3, 1e-5, 0
ROUNDS = 6  # each takes out one more trip of a voice's own echo; echoes 7 dB down then lose 15 dB, and with 4 only 10
_BINS_AT_ONCE = 32
_CELLS = 200  # independent ones in a whitened frame
_LEAST_SHARE = 0.01  # of a target's strongest echo; a path with less only seemed to be one


def fitted(audio: Audio, paths: list[EchoPath], spans: list[Span], progress: Progress) -> Echoes:
    """`paths` have their delays, and get their taps from these spans."""
    echoes = volume.followed(audio, _filters(audio, paths, spans, progress), progress)
    heard, left = (join(one, _joined(spans), fade=False)[echoes.targets] for one in (audio, echoes.cancelled(audio)))
    leaks = (residual.leaks(rest, own - rest, audio.rate) for own, rest in zip(heard, left, strict=True))
    return replace(echoes, leaks=tuple(leaks))


def _filters(audio: Audio, paths: list[EchoPath], spans: list[Span], progress: Progress) -> Echoes:
    """Where echoes go both ways, the sources are tried with and without their own."""
    targets = [
        _Target(audio, [path for path in paths if path.target == target], spans, progress)
        for target in sorted({path.target for path in paths})
    ]

    def fit(targets: list[_Target], sources: Audio, floors: Sequence[float], rounds: int) -> Echoes:
        return Echoes(tuple(path for one in targets for path in one.fitted(sources, floors)), rounds)

    if not {path.source for path in paths} & {path.target for path in paths}:
        return fit(targets, audio, _FLOORS, 1)
    cleaned = fit(targets, audio, _FLOORS[:1], ROUNDS)
    for rounds, floor in enumerate(_FLOORS[1:], 1):  # rough filters are not worth many rounds
        before = [copy(one) for one in targets]
        cleaned = fit(targets, replace(cleaned, rounds=rounds).cancelled(audio), [floor], ROUNDS)
    as_they_are = fit(before, audio, _FLOORS[-1:], 1)
    return cleaned if sum(one.cost for one in targets) < sum(one.cost for one in before) else as_they_are


class _Target:
    """One channel that has echoes. A fit goes on from the weights of the last."""

    def __init__(self, audio: Audio, paths: list[EchoPath], spans: list[Span], progress: Progress) -> None:
        self._stft = stft = Stft.design(audio.rate, "hann", _WINDOW_MS, 1 / 4)
        self._paths, self._progress = paths, progress
        self._frames = [stft.frames_over(*span) for span in _joined(spans)]
        own = audio.channel(paths[0].target)
        # Every other frame is enough, as they overlap.
        Y = np.concatenate([self._cells(own.read(*stft.span(one))[0])[:, ::2] for one in self._frames], axis=1)
        self._level = float(np.sqrt(_power(Y).mean(dtype=float))) + 1e-30
        self._Y = Y / np.float32(self._level)
        self._is_on = self._Y.any(axis=0)  # a muted microphone hears no echo
        self._variance = _local(_power(self._Y))
        self._volume = np.ones(self._Y.shape[1], np.float32)
        self._prior = np.ones((stft.n_bins, len(paths), _TAPS))

    @property
    def cost(self) -> float:
        return float(np.log(self._variance).mean())

    def fitted(self, sources: Audio, floors: Sequence[float]) -> list[EchoPath]:
        X, levels = self._played(sources)
        taps, echo = np.zeros(self._prior.shape, np.complex64), np.zeros_like(self._Y)
        doubt = np.zeros(taps.shape)

        def solve(weights: np.ndarray, bins: slice) -> None:
            x = np.concatenate([sliding_window_view(one[bins], _TAPS, axis=2)[:, :, ::2] for one in X], axis=2)
            x = x.swapaxes(1, 2).reshape(*self._Y[bins].shape, -1)
            weighted = (x.conj() * (weights[bins] * self._volume)[..., None]).mT
            gram, size = ((weighted * self._volume) @ x).astype(complex), x.shape[2]
            loading = 1e-6 * np.trace(gram, axis1=1, axis2=2).real[:, None] / size
            gram[:, range(size), range(size)] += loading + 1 / self._prior[bins].reshape(-1, size)
            inverse = np.linalg.inv(gram)
            found = (inverse @ (weighted @ self._Y[bins, :, None])).astype(np.complex64)
            doubt[bins] = np.diagonal(inverse, axis1=1, axis2=2).real.reshape(taps[bins].shape)
            taps[bins], echo[bins] = found.reshape(taps[bins].shape), (x @ found)[..., 0]

        for floor in floors:
            self._progress(0)
            weights = self._is_on / (self._variance + floor * _power(self._Y).mean(axis=1, keepdims=True))
            threads.each(
                partial(solve, weights), [slice(at, at + _BINS_AT_ONCE) for at in range(0, len(taps), _BINS_AT_ONCE)]
            )
            products = _power(self._Y), (echo * self._Y.conj()).real, _power(echo)
            own, cross, power = (np.einsum("ij,ij->j", weights, one, dtype=float) for one in products)
            self._volume = volume.steadied(own, cross, power, _CELLS).astype(np.float32)
            echo *= self._volume
            self._variance = _local(_power(self._Y - echo) + np.float32(1e-4) * _power(echo))
            # Each tap is expected to be as strong as in the bins around it, so those that fit only noise fade.
            self._prior = scipy.ndimage.convolve1d(_power(taps) + doubt, np.ones(33) / 33, axis=0) + 1e-12
        heard = np.einsum("ipk,ip->p", _power(taps), sum(_power(one).sum(axis=2) for one in X), dtype=float)
        stft, block = self._stft, volume_block(sources.rate)
        times = [stft.frame_seconds(frame) * stft.rate for frames in self._frames for frame in frames[::2]]
        volumes = np.interp(np.arange(block / 2, sources.n_samples + block, block), times, self._volume)
        return [
            replace(
                path,
                taps=_response(taps[:, n, ::-1] * (self._level / levels[n]), stft).tobytes(),
                lead=_LEAD * stft.hop + stft.length,
                volumes=volumes.astype(np.float32).tobytes(),
            )
            for n, path in enumerate(self._paths)
            if heard[n] >= _LEAST_SHARE * heard.max()
        ]

    def _played(self, sources: Audio) -> tuple[list[np.ndarray], np.ndarray]:
        """(bins, paths, frames) for each span, with the frames that the taps reach; and what they were divided by."""
        X = []
        for frames in self._frames:
            self._progress(0)
            span = self._stft.span(range(frames.start + _LEAD - _TAPS + 1, frames.stop + _LEAD))
            X.append(np.stack([self._cells(path.played(sources, *span)) for path in self._paths], axis=1))
        levels = np.sqrt(np.mean([_power(one).mean(axis=(0, 2), dtype=float) for one in X], axis=0)) + 1e-30
        for one in X:
            one /= levels.astype(np.float32)[:, None]
        return X, levels

    def _cells(self, samples: np.ndarray) -> np.ndarray:
        """(bins, frames)."""
        return self._stft.transform(self._stft.frames_of(samples.astype(np.float32))).T


def _joined(spans: list[Span]) -> list[Span]:
    joined = spans[:1]
    for start, stop in spans[1:]:
        joined.append((joined.pop()[0] if start == joined[-1][1] else start, stop))
    return joined


def _power(cells: np.ndarray) -> np.ndarray:
    return np.square(cells.real) + np.square(cells.imag)


def _local(P: np.ndarray) -> np.ndarray:
    return scipy.ndimage.convolve1d(P, np.ones(7, np.float32) / 7, axis=0) + np.float32(1e-8)


def _response(taps: np.ndarray, stft: Stft) -> np.ndarray:
    """The one filter that does what `taps` (bins, frames) do to a spectrogram. It begins a window before them."""
    size = stft.length
    taper = np.r_[0, scipy.signal.correlate(stft.dual_window, stft.window)] / stft.hop
    response = np.zeros(2 * size + (taps.shape[1] - 1) * stft.hop, np.float32)
    for frame, own in enumerate(scipy.fft.irfft(taps.T, size)):
        response[frame * stft.hop :][: 2 * size] += np.tile(own, 2) * taper
    return response

"""One step of guided demixing: ILRMA's update of W, with the power of a cleaner guide as the variance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # which loads scipy.fft on first use

from cilrma.audio.stft import Stft
from cilrma.basics import heap, threads
from cilrma.separation import kernels
from cilrma.separation.demixing.estimate import back_projection
from cilrma.separation.demixing.update import iterative_projection
from cilrma.separation.smoothing import power, short_stft
from cilrma.separation.spectra import apply_per_bin, rebinned, tiled_matrices, tiled_stft

_BAND_HZ = 250  # the shrinkage is found band by band
_BLOCK_FRAMES = 8  # so that the two halves share few samples, though frames overlap


@dataclass(frozen=True, eq=False)
class Linear:
    """A filter, and what it makes of the fitted signal."""

    stft: Stft
    matrices: np.ndarray  # (bins, sources, inputs)
    tracks: np.ndarray  # float32 (sources, samples)
    energy: np.ndarray  # (bins, sources), of Y
    inconsistent: np.ndarray  # (bins, sources), of Y − project(Y)
    inconsistency: float  # ‖Y − project(Y)‖² / ‖X‖²

    @classmethod
    def of(cls, inputs: np.ndarray, stft: Stft, matrices: np.ndarray) -> "Linear":
        rows = np.ascontiguousarray(matrices.transpose(1, 2, 0), np.complex64).transpose(2, 0, 1)
        frames = stft.frames_of(stft.pad(inputs))
        tracks = stft.rebuilt(frames, lambda X, _: apply_per_bin(rows, X), inputs.shape[1])
        real_frames = stft.frames_of(stft.pad(tracks))

        def measure(chunk: range) -> tuple[np.ndarray, np.ndarray, float]:
            part = np.s_[:, chunk.start : chunk.stop]
            X = stft.transform(frames[part])
            Y = apply_per_bin(rows, X)  # again, since keeping it would be the run's peak of memory
            residual = Y - stft.transform(real_frames[part])
            return power(Y).sum(1, float).T, power(residual).sum(1, float).T, float(power(X).sum(dtype=float))

        measured = threads.each(measure, stft.chunks(frames.shape[1]))
        energy, inconsistent, total = (np.sum(values, axis=0) for values in zip(*measured, strict=True))
        return cls(stft, rows, tracks, energy, inconsistent, float(inconsistent.sum() / total))

    @property
    def shares(self) -> np.ndarray:
        """The inconsistent share of each track's energy."""
        return self.inconsistent.sum(axis=0) / (self.energy.sum(axis=0) + 1e-300)


def per_short_bin(energy: np.ndarray, stft: Stft) -> np.ndarray:
    """(bins, sources), averaged around each bin of the short window."""
    from scipy.ndimage import gaussian_filter1d

    short = short_stft(stft.rate)
    return rebinned(gaussian_filter1d(energy, stft.length / short.length, axis=0), stft, short)


def lengthened(matrices: np.ndarray, old: Stft, new: Stft) -> np.ndarray:
    """The matrices that do with the window `new` what these do with `old`.

    Through an STFT, a filter's tap at lag τ is weighted by the overlap ρ(τ) of the two windows, and its wrapped
    copy by ρ(τ − Q). The new taps are the least-squares fit to what the old ones amount to.
    """
    if old == new:
        return matrices.astype(complex)
    old_now, old_wrapped = _overlaps(old)
    new_now, new_wrapped = _overlaps(new)
    taps = scipy.fft.irfft(matrices.transpose(1, 2, 0), old.length)
    fitted = np.zeros((*taps.shape[:2], new.length), taps.dtype)
    fitted[..., : old.length] += taps * (old_now * new_now[: old.length])
    fitted[..., -old.length :] += taps * (old_wrapped * new_wrapped[-old.length :])
    fitted /= new_now**2 + new_wrapped**2
    return scipy.fft.rfft(fitted).transpose(2, 0, 1).astype(complex)


def _overlaps(stft: Stft) -> np.ndarray:
    """ρ(τ) for 0 ≤ τ < Q, and for −Q ≤ τ < 0."""
    window, dual = scipy.fft.rfft([stft.window, stft.dual_window], 2 * stft.length)
    return scipy.fft.irfft(dual * window.conj()).reshape(2, -1) / stft.hop


class Correction:
    """Finds the matrices B (bins, sources, sources) that make the tracks Z more independent, given their variance R.

    It works on the tracks as they really came out, so it also corrects what the last window left inconsistent.
    """

    def __init__(
        self, tracks: np.ndarray, variance: Callable[[Stft], np.ndarray], stft: Stft, *, adds_up: bool
    ) -> None:
        """`variance` gives (sources, frames, bins). With `adds_up`, B keeps the sum of the tracks; else B_nn = 1."""
        self._stft, self._adds_up, self._n = stft, adds_up, len(tracks)
        self._r = kernels.lanes.to_tiles(variance(stft))
        self._r[:, -1, :, (stft.n_bins - 1) % kernels.lanes.WIDTH + 1 :] = 1  # the lanes past the last bin
        heap.give_back()
        self._z = tiled_stft(tracks, stft)

    def full(self, sweeps: int) -> np.ndarray:
        return self._fitted(sweeps)

    def shrunk(self, sweeps: int, energy: np.ndarray) -> np.ndarray:
        """`full`, with each entry shrunk by the share of it that two halves of the frames disagree on.

        Where there is no bleed to remove, B − I is all chance, and next to nothing is left of it.
        `energy` (bins, sources) is that of the tracks.
        """
        is_even = np.arange(self._z.shape[1]) // min(_BLOCK_FRAMES, self._z.shape[1] // 2) % 2 == 0
        identity = np.eye(self._n)
        change, chance = (
            self.full(sweeps) - identity,
            (self._fitted(sweeps, is_even) - self._fitted(sweeps, ~is_even)) / 2,
        )
        size = max(round(_BAND_HZ / self._stft.bin_hz), 1)
        starts = np.arange(0, len(change), size)
        noise, total = (np.add.reduceat(power(one) * energy[:, None], starts) for one in (chance, change))
        change *= np.clip(1 - noise / (total + 1e-300), 0, 1).repeat(size, axis=0)[: len(change)] * (1 - identity)
        return identity + change - self._adds_up * identity * change.sum(axis=1, keepdims=True)

    def costs(self, B: np.ndarray, W: np.ndarray) -> tuple[float, float]:
        """The negative log-likelihood before and after B, if R is known up to a gain in each bin."""
        log_r = sum(threads.each(lambda t: float(np.log(self._r[:, t]).sum(dtype=float)), range(len(self._z))))
        return self._cost(np.broadcast_to(np.eye(self._n), B.shape), W, log_r), self._cost(B, B @ W, log_r)

    def _cost(self, B: np.ndarray, matrices: np.ndarray, log_r: float) -> float:
        n_frames, n_bins = self._z.shape[1], self._stft.n_bins
        rows = tiled_matrices(B)

        def gains_in(t: int) -> np.ndarray:  # a tile at a time, or this would be the run's peak of memory
            found = kernels.lanes.zeros(self._n, 1, n_frames)
            kernels.spectra.demix_power(self._z[t : t + 1], rows[t : t + 1], found, 0, 1)
            return np.asarray((found[:, 0] / self._r[:, t]).mean(axis=1, dtype=float))

        gains = np.hstack(threads.each(gains_in, range(len(rows))))[:, :n_bins]
        fit = n_frames * (np.log(gains + 1e-30) + 1).sum() + log_r
        volume = np.log(np.abs(np.linalg.det(matrices @ matrices.conj().swapaxes(1, 2))) + 1e-300).sum()
        return float(fit - n_frames * volume)

    def _fitted(self, sweeps: int, frames: np.ndarray | None = None) -> np.ndarray:
        identity = np.tile(np.eye(self._n, dtype=complex), (self._stft.n_bins, 1, 1))
        B = identity.copy()
        iterative_projection(self._z, B, tiled_matrices(B), self._r, sweeps=sweeps, frames=frames)
        with np.errstate(all="ignore"):
            if self._adds_up:
                B *= back_projection(B, np.ones(B.shape[:2], complex))[0][:, :, None]
            else:
                B /= np.diagonal(B, axis1=1, axis2=2).copy()[:, :, None]
        return np.where(np.isfinite(B).all(axis=(1, 2), keepdims=True), B, identity)

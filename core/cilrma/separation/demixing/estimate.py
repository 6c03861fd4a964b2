"""The state of a run at one window length: the mixture's spectrogram X and the demixing matrices W."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.basics import threads
from cilrma.separation import kernels
from cilrma.separation.demixing.bands import sounding_bins
from cilrma.separation.demixing.projector import Projector
from cilrma.separation.demixing.update import iterative_projection
from cilrma.separation.spectra import correlation, principal_axes, tiled_matrices, tiled_stft

_LARGEST = 1e10  # entry of W; real recordings stay far below, even in empty bands


def back_projection(matrices: np.ndarray, to_ref: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The scales (bins, sources) that make each source what the reference microphone hears, and |det W|².

    `to_ref` (bins, inputs) gives that microphone from the inputs of `matrices`.
    """
    scales, squared_determinants = np.empty_like(to_ref), np.empty(len(to_ref))
    kernels.demixing.back_projection(np.ascontiguousarray(matrices), to_ref, scales, squared_determinants)
    return scales, squared_determinants


@dataclass(frozen=True, eq=False)
class _Filter:
    """One value of W, with what follows from it. A change makes a new one, so nothing here can go stale."""

    matrices: np.ndarray  # (bins, sources, inputs)
    rows: np.ndarray  # the same, tiled
    to_ref: np.ndarray
    is_back_projected: bool = False

    @cached_property
    def inversion(self) -> tuple[np.ndarray, np.ndarray]:
        return back_projection(self.matrices, self.to_ref)

    @property
    def at_reference(self) -> np.ndarray:
        return self.matrices if self.is_back_projected else self.matrices * self.inversion[0][:, :, None]


class _Contents(NamedTuple):
    """What the power buffer holds."""

    of: _Filter
    distance: float | None = None  # ‖Y − project(Y)‖² if it holds |project(Y)|², and None if |Y|²


class Estimate:
    """Y = W X is never stored: the kernels form it where they need it.

    The methods that return a power all fill the same buffer, so a result lasts until the next call.
    """

    def __init__(
        self, mixture: np.ndarray, stft: Stft, n_sources: int, ref: int, *, skips_empty_bins: bool = False
    ) -> None:
        """`mixture` is float32 (channels, samples), and `ref` the reference channel. W starts as I."""
        self.stft, self.n_sources, self._n_samples = stft, n_sources, mixture.shape[1]
        identity = np.tile(np.eye(n_sources, dtype=complex), (stft.n_bins, 1, 1))
        self._axes = principal_axes(mixture, stft, n_sources, ref) if n_sources < len(mixture) else None
        self._ref = ref if self._axes is None else 0
        self._to_ref = identity[:, ref].copy() if self._axes is None else self._axes[:, :, ref].conj()
        self._x = tiled_stft(mixture, stft, self._axes)
        self.n_frames = self._x.shape[1]
        self._power = kernels.lanes.zeros(n_sources, len(self._x), self.n_frames)
        self._projector = Projector(stft, self._n_samples)
        self._contents: _Contents | None = None
        self.set_demixing(identity)
        self.counted = sounding_bins(self.power(), stft.n_bins) if skips_empty_bins else np.ones(stft.n_bins, bool)

    @property
    def demixing(self) -> np.ndarray:
        return self._filter.matrices

    def set_demixing(self, matrices: np.ndarray, *, back_projected: bool = False) -> None:
        self._filter = _Filter(matrices, tiled_matrices(matrices), self._to_ref, back_projected)

    def update_demixing(self, bases: np.ndarray, activations: np.ndarray, *, with_power: bool = False) -> None:
        """One sweep of iterative projection against the variance `bases` × `activations`.

        `with_power` says that `power` comes next, which is then made on the way.
        """
        matrices, rows = self.demixing.copy(), self._filter.rows  # the new filter takes these rows over
        iterative_projection(self._x, matrices, rows, bases, activations, power=self._power if with_power else None)
        self._filter = _Filter(matrices, rows, self._to_ref)
        self._contents = _Contents(self._filter) if with_power else None

    def back_project(self, bases: np.ndarray | None) -> None:
        """Give each source the scale it has at the reference microphone, and `bases` the same scale."""
        self.set_demixing(self._rescaled(self._filter.inversion[0], bases), back_projected=True)

    def limit_scale(self, bases: np.ndarray | None) -> None:
        """Without back projection, a bin that the model fits exactly grows until float32 overflows."""
        if max(self._filter.rows.max(), -self._filter.rows.min()) > _LARGEST:
            scales = np.minimum(1e-3 * _LARGEST / np.linalg.norm(self.demixing, axis=2), 1)
            self.set_demixing(self._rescaled(scales.astype(complex), bases))

    def power(self) -> np.ndarray:
        """|Y|², tiled."""
        if self._contents != _Contents(self._filter):
            rows = self._filter.rows
            threads.spread(lambda *tiles: kernels.spectra.demix_power(self._x, rows, self._power, *tiles), len(self._x))
            self._contents = _Contents(self._filter)
        return self._power

    def spare_power(self) -> np.ndarray:
        """`power`, for a caller that writes over it."""
        power, self._contents = self.power(), None
        return power

    def projected_power(self) -> np.ndarray:
        """|project(Y)|², tiled."""
        self._project()
        return self._power

    def inconsistency(self) -> float:
        """‖Y − project(Y)‖² / ‖X‖² of the back-projected Y."""
        if self._filter.is_back_projected:  # then the next iteration needs just this projection
            return self._project() / self._energy
        rows = tiled_matrices(self._filter.at_reference)
        return self._projector.distance(self._x, rows, self._n_transformed(adds_up=True)) / self._energy

    def volume_cost(self) -> float:
        """The part of the cost that W alone decides: −2J Σ_i log|det W_i|."""
        return -self.n_frames * float(np.log(self._filter.inversion[1][self.counted]).sum())

    def filters(self, *, back_projected: bool = True) -> np.ndarray:
        """The matrices (bins, sources, channels) that give the sources from the mixture."""
        matrices = self._filter.at_reference if back_projected else self.demixing
        return (matrices if self._axes is None else matrices @ self._axes).astype(np.complex64)

    def power_gains(self) -> np.ndarray | float:
        """By how much back projection would change the power, as (sources, 1, bins)."""
        return (
            1.0
            if self._filter.is_back_projected
            else np.abs(self._filter.inversion[0].T[:, None]).astype(np.float32) ** 2
        )

    def sources(self) -> np.ndarray:
        """The back-projected sources as (sources, samples)."""
        rows, stft = tiled_matrices(self._filter.at_reference), self.stft

        def demix(chunk: range) -> np.ndarray:
            values = np.empty((self.n_sources, len(chunk), len(self._x) * kernels.lanes.WIDTH), np.complex64)
            kernels.spectra.demix_frames(self._x, rows, chunk.start, values)
            return values[..., : stft.n_bins]

        return stft.overlap_add(demix, self.n_frames)[:, stft.lead : stft.lead + self._n_samples]

    def warm_start(self, sources: np.ndarray) -> None:
        """Set each W_i to the least-squares map from X to the spectrogram of `sources`."""
        bins = self.stft.n_bins
        cross = correlation(self._x, tiled_stft(sources, self.stft), bins)
        own = correlation(self._x, self._x, bins)
        # A slight pull towards W = I keeps the map invertible in empty bins.
        pull = (1e-12 * np.trace(own, axis1=1, axis2=2).real + 1e-20)[:, None, None] * np.eye(self.n_sources)
        self.set_demixing(np.linalg.solve(own + pull, cross + pull).conj().swapaxes(1, 2).copy())
        self.back_project(None)

    @cached_property
    def _energy(self) -> float:
        return float(np.einsum("tjml,tjml->tj", self._x, self._x).sum(dtype=float))

    def _rescaled(self, scales: np.ndarray, bases: np.ndarray | None) -> np.ndarray:
        matrices = self.demixing.copy()
        kernels.demixing.rescale(
            matrices, kernels.lanes.zeros(self.n_sources, len(self._x), 0) if bases is None else bases, scales
        )
        return matrices

    def _project(self) -> float:
        """Put |project(Y)|² in the buffer, unless it is there, and return ‖Y − project(Y)‖²."""
        own, held = self._filter, self._contents
        if held and held.of is own and held.distance is not None:
            return held.distance
        count = self._n_transformed(adds_up=own.is_back_projected)
        distance = self._projector.project(self._x, own.rows, count, self._ref, self._power)
        self._contents = _Contents(own, distance)
        return distance

    def _n_transformed(self, *, adds_up: bool) -> int:
        """Back-projected sources add up to the reference channel, which is consistent already.

        Projection is linear, so the last source then needs no FFT.
        """
        return self.n_sources - (adds_up and self._axes is None)

"""The candidates for people who take turns."""

from dataclasses import replace
from functools import partial

import numpy as np

from cilrma.audio.signal import ArrayAudio
from cilrma.audio.stft import Stft
from cilrma.audio.stretches import Span
from cilrma.audio.wiring import Wired
from cilrma.basics import heap
from cilrma.separation.analysis.directions import cells_of
from cilrma.separation.analysis.turns import Hints, Leaks, by_excess, turns_of
from cilrma.separation.auto import full_rank, linear_fits
from cilrma.separation.auto.job import Contest, Job, Steps, fitted_tracks, spread_inputs
from cilrma.separation.auto.remix import Remix
from cilrma.separation.filters.by_turn import ByTurn
from cilrma.separation.filters.gates import STEP_SECONDS, Gates
from cilrma.separation.filters.guided_wiener import GuidedWiener
from cilrma.separation.filters.picked import Picked
from cilrma.separation.filters.room_tone import noise_floors
from cilrma.separation.filters.separator import Filtered, Separator, Turns
from cilrma.separation.models.solo_covariances import SoloCovariances
from cilrma.separation.problem import Problem
from cilrma.separation.smoothing import frame_times, power_of, turn_stft
from cilrma.separation.snapshots import Snapshot
from cilrma.separation.spectra import correlation, tiled_stft

_MOST_GUIDED = 8  # talkers; with more, a turn has too few frames for so large a covariance
_MOST_OBSERVED_MICS = 4  # of an array
_FITTED_WINDOW_MS = 512
_MOST_LEARNED_CELLS = 2**22  # of a channel; past this, frames are left out evenly; they overlap, so little is lost
_LEAST_PAUSE_FRAMES = 20
_LEAST_ALONE = 0.2  # of the speech, once both detectors have looked: conversations keep over 0.5, and the drums none
_HINT = 0.1  # in amplitude; at 0.3, lavaliers and table-mics with other voices lose 2 to 4 dB
# Of the talkers' power. array-meeting has 3% of noise and loses 1.5%; the real walker would lose 20%.
_NOISY, _MOST_LOST = 0.01, 0.05


class Conversation:
    """`active` is boolean (talkers, frames) over the whole recording, as the talkers' directions show it."""

    def __init__(
        self, problem: Problem, active: np.ndarray, within: Span | None = None, hints: Hints | None = None
    ) -> None:
        """With `within`, the problem is that section, and nobody has a turn elsewhere."""
        self._problem, self._active, self._count, self._within = problem, active, len(active), within
        self._stft, self._hints = turn_stft(problem.audio.rate), hints
        self._times = problem.times(frame_times(self._stft, range(self._stft.n_frames(problem.fitted.shape[1]))))
        self._set_turns(active)

    def separated(self, job: Job) -> Steps[Snapshot]:
        problem, settings, curves = self._problem, job.settings, job.curves
        fitting = job.part(0, 0.6)
        heap.give_back()  # of the search for the talkers
        if problem.is_close:
            fit = yield from linear_fits.by_level(problem, settings, curves, fitting.progress, self._hinted)
            first = fit.last
        elif self._count <= len(problem.fitted):
            spare = replace(problem, n_sources=min(self._count + 2, len(problem.fitted)))
            fit = yield from linear_fits.blind(spare, settings, curves, fitting.progress, is_sparse=job.is_sparse)
            first = _picked(fit.last, self._order_of(fit.tracks, fit.rate))
        else:
            for last in full_rank.run(problem, self._count, settings.seed, 0, curves=curves, progress=fitting.progress):
                yield last
            tracks = fitted_tracks(problem, last.separator)
            first = _picked(last, self._order_of(tracks, problem.audio.rate))
        return self.finished(first, job.part(0.6, 1))

    def finished(self, best: Snapshot, job: Job) -> Snapshot:
        """That fit by turns or, if it does better, the guided Wiener filter. Its tracks are in the talkers' order."""
        problem, audio = self._problem, self._problem.audio
        is_determined = self._count <= len(problem.fitted)
        linear = best.separator.linear if is_determined else self._least_squares()
        tracks = linear.applied(problem.fitted)
        if is_determined and self._count > 1:
            leaks = Leaks.measured(ArrayAudio(tracks, audio.rate), self._gates.alone(self._times))
            whole = Filtered(Wired(audio, problem.wiring), linear.stft, linear.matrices)
            self._set_turns(self._active | by_excess(leaks, whole, job.part(0.1, 0.8).progress, self._within))
        speaks = self._gates.speaks[:, self._gates.steps(self._times)]
        if not self._hints and self._gates.alone(self._times).sum() < _LEAST_ALONE * speaks.any(axis=0).sum():
            return best  # they only seemed to take turns, as drums do that ring on
        floors = noise_floors(problem.fitted, audio.rate)
        keeps_background = best.separator.has_background and self._is_worth_filtering(tracks)
        if 1 < self._count <= _MOST_GUIDED and not keeps_background:
            remix = self._remix()
            trial = replace(best, separator=self._guided(linear, tracks, remix.is_used))
            if self._best([trial, best], remix, job) is trial:
                best = replace(best, separator=self._guided(linear, tracks, False).with_polish(job.settings.polish))
        # A filter that takes noise out leaves less room tone.
        tracks = fitted_tracks(problem, best.separator) if keeps_background else tracks
        shares = (noise_floors(tracks, audio.rate) / (floors[linear.heard_at] + np.float32(1e-20))).clip(max=1)
        by_turn = ByTurn(best.separator, self._turns, floors * shares[:, None], keeps_background, job.settings.polish)
        return replace(best, separator=by_turn)

    def _set_turns(self, active: np.ndarray) -> None:
        audio = self._problem.audio
        active = self._hints.obeyed(active, audio.rate) if self._hints else active
        self._turns: Turns = turns_of(active, audio, self._problem.wiring.missing(audio.n_samples))
        self._gates = Gates.of(self._turns, self._count, audio.seconds)

    def _remix(self) -> Remix:
        return Remix.of(ArrayAudio(self._problem.fitted, self._stft.rate), self._stft, self._gates.alone(self._times))

    def _best(self, candidates: list[Snapshot], remix: Remix, job: Job) -> Snapshot:
        contest = Contest(partial(remix.error_db, progress=job.part(0, 0).progress))
        for one in candidates:
            contest.enter(one)
        return contest.best

    def _order_of(self, tracks: np.ndarray, rate: int) -> tuple[int, ...]:
        """For each talker, the track that is loudest while they are alone."""
        from scipy.optimize import linear_sum_assignment

        stft = turn_stft(rate)
        P = power_of(tracks, stft)
        alone = self._gates.alone(self._problem.times(frame_times(stft, range(P.shape[1]))))
        heard = alone @ np.einsum("nji,i->jn", P, (P.mean(axis=(0, 1)) + 1e-20) ** -0.5)
        return tuple(
            linear_sum_assignment(heard / (heard.sum(axis=1, keepdims=True) + 1e-30), maximize=True)[1].tolist()
        )

    def _hinted(self, tracks: np.ndarray, rate: int) -> np.ndarray:
        """Turned down outside their turns. Silence would have a filter cancel whatever the turns have missed."""
        size = round(STEP_SECONDS * rate)
        steps = self._gates.steps(self._problem.times(np.arange(size / 2, tracks.shape[1] + size, size) / rate))
        gains = np.where(self._gates.is_open[:, steps], np.float32(1), np.float32(_HINT)).repeat(size, axis=1)
        return np.multiply(tracks, gains[:, : tracks.shape[1]], out=gains[:, : tracks.shape[1]])

    def _least_squares(self) -> Separator:
        """With more talkers than microphones, the filter that comes nearest to the turns."""
        problem = self._problem
        stft = Stft.design(problem.audio.rate, "hann", _FITTED_WINDOW_MS, 1 / 4)
        wanted = self._hinted(np.tile(problem.fitted[problem.wiring.ref], (self._count, 1)), stft.rate)
        x = tiled_stft(problem.fitted, stft)
        own, cross = correlation(x, x, stft.n_bins), correlation(x, tiled_stft(wanted, stft), stft.n_bins)
        own += (1e-6 * np.trace(own, axis1=1, axis2=2).real + 1e-20)[:, None, None] * np.eye(len(problem.fitted))
        return Separator(stft, problem.wiring, np.linalg.solve(own, cross).conj().mT.astype(np.complex64))

    def _guided(self, linear: Separator, tracks: np.ndarray, is_left_out: np.ndarray | bool) -> GuidedWiener:
        fitted, gates = self._problem.fitted, self._gates
        mics = linear.heard_at if linear.has_own_mics else spread_inputs(linear.wiring, _MOST_OBSERVED_MICS)
        # Somebody who is never alone is learned from wherever they speak.
        weights = gates.alone(self._times) + np.float32(1e-3) * gates.speaks[:, gates.steps(self._times)]
        weights[:, is_left_out] = 0
        heap.give_back()
        frames = range(0, len(self._times), len(self._times) * self._stft.n_bins // _MOST_LEARNED_CELLS + 1)
        cells = [
            cells_of(ArrayAudio(one, self._stft.rate), self._stft, slice(None), frames) for one in (fitted, tracks)
        ]
        observed = (*mics, *range(len(fitted), len(fitted) + len(tracks)))
        model = SoloCovariances.learned(np.concatenate(cells, axis=2), observed, weights[:, :: frames.step])
        return GuidedWiener(linear, model)

    def _is_worth_filtering(self, tracks: np.ndarray) -> bool:
        """Whether the pauses have noise that can be heard, and more of it than the filter takes of a lone voice."""
        heard, gates = self._problem.fitted[self._problem.wiring.ref], self._gates
        is_pause, alone = ~gates.speaks[:, gates.steps(self._times)].any(axis=0), gates.alone(self._times)
        if is_pause.sum() < _LEAST_PAUSE_FRAMES or not alone.any():
            return False
        P = np.array([power_of(one[None], self._stft)[0].sum(axis=1) for one in (heard, *(heard - tracks))])
        noise = np.median(P[:, is_pause], axis=1)
        speech, lost = (P[0, alone.any(axis=0)] - noise[0]).mean(), (P[1:] - noise[1:, None])[alone].mean()
        return bool(noise[0] > max(_NOISY * speech, lost) and lost < _MOST_LOST * speech)


def _picked(last: Snapshot, tracks: tuple[int, ...]) -> Snapshot:
    return replace(last, separator=Picked(last.separator, tracks))

"""Fits that learn from edited turns. They keep the tracks of the separator that they start from, and their order."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.signal import ArrayAudio, Audio
from cilrma.audio.stretches import Span
from cilrma.audio.wiring import Wired
from cilrma.basics.progress import part_of
from cilrma.separation.analysis import layout
from cilrma.separation.analysis.talkers import Talkers, find_talkers, learn_talkers
from cilrma.separation.analysis.turns import Hints, by_direction, take_turns, turns_of
from cilrma.separation.auto.conversation import Conversation
from cilrma.separation.auto.job import Job, unseen
from cilrma.separation.auto.locating import located
from cilrma.separation.filters.relocated import Relocated
from cilrma.separation.filters.sectioned import Sectioned
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.problem import Problem, section_for
from cilrma.separation.smoothing import frame_times, turn_stft

_MOST_TOLD_SECONDS, _TOLD_PIECE_SECONDS = 60, 5  # that are added to the excerpt of a long recording
_SHORTEST_SECONDS, _AROUND_SECONDS, _NEAR_SECONDS, _MOST_STRETCHES = 1, 1.5, 10, 8  # in a new place
_FEWEST_FRAMES = 15  # that make a class
_TOLD, _PER_DB = (
    20,
    0.02,
)  # a frame that was told, and a dB of lead at an own microphone, against a frame that was heard


@dataclass(frozen=True, eq=False)
class Lesson:
    """`separator` works on `audio`. The hints may have more tracks than it has."""

    separator: AnySeparator
    audio: Audio
    hints: Hints

    def relearned(self, unfitted: tuple[Span, ...], job: Job) -> AnySeparator:
        """For the whole recording, in the same sections. Nothing is learned from the `unfitted` samples."""
        sections, parts = list(pairwise([0, *self.separator.joins, self.audio.n_samples])), dict[int, AnySeparator]()
        for index, span in enumerate(sections):
            parts |= self._relearned(span, unfitted, replace(job, progress=part_of(job.progress, index, len(sections))))
        starts = sorted(parts)
        if len(starts) == 1:
            return parts[0]
        slots = (tuple(range(self.hints.count)),) * len(starts)
        return Sectioned(tuple(parts[start] for start in starts), tuple(starts[1:]), slots)

    def _relearned(self, span: Span, unfitted: tuple[Span, ...], job: Job) -> dict[int, AnySeparator]:
        """By the sample from which each holds. One filter cannot serve two places, so a new one has its own."""
        problem = self._with_the_told(section_for(self.separator, self.audio, span, unfitted), span)
        talkers, is_new = self._taught(problem, job.part(0, 0.1))
        elsewhere = self._stretches_of(talkers, is_new, span, job.part(0.1, 0.2)) if is_new.any() else []
        if elsewhere:
            problem = section_for(self.separator, self.audio, span, (*unfitted, *elsewhere))
        usual = self._fitted(problem, talkers, span, job.part(0.2, 0.6 if elsewhere else 1), ~is_new)
        parts = {start: usual for start, _ in stretches.without([span], elsewhere)}
        for index, own in enumerate(elsewhere):
            part = replace(job, progress=part_of(job.part(0.6, 1).progress, index, len(elsewhere)))
            parts[own[0]] = self._fitted(section_for(self.separator, self.audio, own), talkers, own, part)
        return parts

    def _stretches_of(self, talkers: Talkers, is_new: np.ndarray, within: Span, job: Job) -> list[Span]:
        """The longest in which somebody speaks from a new place, with enough around it to learn the others from."""
        inputs, rate = Wired(self.audio, self.separator.wiring), self.audio.rate
        active = by_direction(talkers.assigned(is_new.astype(int).tolist(), 2), inputs, job.progress, within)
        found: list[Span] = []
        for _, start, end in turns_of(active[1:], self.audio, []):
            if found and start * rate - found[-1][1] < _NEAR_SECONDS * rate:
                found[-1] = found[-1][0], min(round((end + _AROUND_SECONDS) * rate), within[1])
            elif end - start > _SHORTEST_SECONDS:
                first, last = round((start - _AROUND_SECONDS) * rate), round((end + _AROUND_SECONDS) * rate)
                found.append((max(first, within[0]), min(last, within[1])))
        return sorted(sorted(found, key=lambda span: span[0] - span[1])[:_MOST_STRETCHES])

    def by_itself(self, span: Span, job: Job) -> AnySeparator | None:
        """For those samples, whose talkers are found anew. None unless they take turns there."""
        problem = section_for(self.separator, self.audio, span)
        talkers = find_talkers(_fitted(problem), None, job.part(0, 0.1).progress, is_spread=problem.is_close)
        if not take_turns(talkers):
            return None
        return self._fitted(problem, self._named(talkers, problem), span, job.part(0.1, 1))

    def _fitted(
        self, problem: Problem, talkers: Talkers, span: Span, job: Job, is_here: np.ndarray | slice = slice(None)
    ) -> AnySeparator:
        """`is_here` picks the classes of `talkers` that are in the problem."""
        active = by_direction(talkers, Wired(self.audio, problem.wiring), job.part(0, 0.15).progress, span)
        mics, count = self.separator.linear.heard_at, self.hints.count
        has_own_mics = self.separator.has_own_mics and count == len(mics)
        own = np.take(mics, talkers.membership[:-1, :-1].argmax(axis=0), mode="clip")
        # A fit by level needs each talker to be loudest at their own microphone, and one who leans over is not.
        is_nearest = (layout.loudest_inputs(talkers) == own)[is_here].all()
        is_close = bool(has_own_mics and count == len(problem.fitted) and is_nearest)
        order = np.argsort(mics).tolist() if is_close else list(range(count))
        people = Conversation(replace(problem, is_close=is_close), active[order], span, self.hints.reordered(order))
        fitted = unseen(people.separated(job.part(0.15, 1))).separator
        if is_close:
            return located(fitted.reordered(mics), is_apart=True)
        return Relocated(fitted, tuple(mics), is_at_nearest=True) if has_own_mics else located(fitted, is_apart=False)

    def _taught(self, problem: Problem, job: Job) -> tuple[Talkers, np.ndarray]:
        """A class for each track, and perhaps a new one for the turns that were corrected. Also says which are new."""
        times = _times(problem)
        each = self.hints.heard, self.hints.speaks, self.hints.missed, self.hints.mistaken
        heard, told, missed, mistaken = (self.hints.at(one, times) for one in each)
        alone, missed = heard & (heard.sum(axis=0) == 1), missed | mistaken.any(axis=0)
        is_new = (alone & missed).sum(axis=1, keepdims=True) >= _FEWEST_FRAMES
        classes, tracks = np.r_[alone & ~(missed & is_new), alone & missed & is_new], np.tile(np.arange(len(alone)), 2)
        kept = np.flatnonzero(classes.any(axis=1))
        is_on_trial = (kept >= len(alone)) & classes[tracks[kept]].any(axis=1)
        talkers, lasting = learn_talkers(
            _fitted(problem),
            classes[kept],
            (alone & told).any(axis=0),
            is_on_trial,
            job.progress,
            is_spread=problem.is_close,
        )
        order = np.arange(len(alone))
        # A turn was moved, though it is from the place of the track that had it. Within a section people stay in
        # their places, so the two tracks have each other's there.
        for track in tracks[kept][~lasting] if self.separator.joins else ():
            taken = (mistaken & (alone & told)[track]).sum(axis=1)
            if taken.max() >= _FEWEST_FRAMES and order[track] == track and order[other := taken.argmax()] == other:
                order[[track, other]] = other, track
        return talkers.assigned(order[tracks[kept][lasting]].tolist(), len(alone)), is_on_trial[lasting]

    def _named(self, talkers: Talkers, problem: Problem) -> Talkers:
        """Each class gets the track that has its turns. As far as they go, no two get the same."""
        from scipy.optimize import linear_sum_assignment

        times, own = _times(problem), np.square(talkers.priors[:-1]) * talkers.sound
        heard, speaks, silent = (
            self.hints.at(one, times) for one in (self.hints.heard, self.hints.speaks, self.hints.silent)
        )
        scores = own @ (heard + _TOLD * (speaks.astype(float) - silent)).T / (own.sum(axis=1, keepdims=True) + 1e-9)
        if self.separator.has_own_mics and self.hints.count == self.separator.n_sources:
            scores += _PER_DB * layout.leads_of(talkers)[:, self.separator.linear.heard_at]
        tracks = scores.argmax(axis=1)
        free = np.flatnonzero(scores.max(axis=1) < 2)  # the others were told
        taken = np.isin(np.arange(self.hints.count), np.delete(tracks, free))
        if len(free) <= (~taken).sum():
            rows, columns = linear_sum_assignment(scores[free][:, ~taken], maximize=True)
            tracks[free[rows]] = np.flatnonzero(~taken)[columns]
        return talkers.assigned(tracks.tolist(), self.hints.count)

    def _with_the_told(self, problem: Problem, within: Span) -> Problem:
        """An excerpt gets the turns that the engine had missed, the longest first."""
        if not problem.is_excerpt:
            return problem
        rate, spans, left = self.audio.rate, list(problem.spans), _MOST_TOLD_SECONDS * self.audio.rate
        for _, start, end in sorted(self.hints.missed, key=lambda turn: turn[1] - turn[2]):
            own = (
                max(round(start * rate), within[0]),
                min(round(min(end, start + _TOLD_PIECE_SECONDS) * rate), within[1]),
            )
            if left > 0 and own[1] - own[0] > rate // 2:
                spans += (new := stretches.without([own], [*spans, *problem.unfitted]))
                left -= stretches.total_samples(new)
        spans.sort()
        return replace(problem, spans=spans, fitted=stretches.join(Wired(self.audio, problem.wiring), spans, fade=True))


def _fitted(problem: Problem) -> Audio:
    return ArrayAudio(problem.fitted, problem.audio.rate)


def _times(problem: Problem) -> np.ndarray:
    stft = turn_stft(problem.audio.rate)
    return problem.times(frame_times(stft, range(stft.n_frames(problem.fitted.shape[1]))))

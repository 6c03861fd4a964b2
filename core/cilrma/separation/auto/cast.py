"""Who is in a recording, or in a section of it: the talkers, whether they take turns, and their microphones."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import ArrayAudio
from cilrma.audio.stretches import Span
from cilrma.audio.wiring import Wired
from cilrma.basics.progress import Progress
from cilrma.separation.analysis import layout
from cilrma.separation.analysis.talkers import Talkers, find_talkers
from cilrma.separation.analysis.turns import by_direction, take_turns
from cilrma.separation.problem import Problem
from cilrma.separation.settings import Settings
from cilrma.separation.smoothing import power_of


@dataclass(frozen=True, eq=False)
class Cast:
    problem: Problem
    talkers: Talkers
    is_talk: bool
    is_apart: bool  # each talker has a microphone of their own
    leads: np.ndarray  # of `layout.leads`
    nearest: list[int]  # each talker's input
    inputs: list[int]  # those that get a track, if they stand apart

    @classmethod
    def of(cls, problem: Problem, settings: Settings, progress: Progress) -> "Cast":
        fitted = ArrayAudio(problem.fitted, problem.audio.rate)
        talkers = find_talkers(fitted, settings.n_sources, progress, is_spread=problem.is_close)
        is_complete = talkers.count == (settings.n_sources or talkers.count)
        is_talk = take_turns(talkers) and (is_complete or problem.is_close)
        is_apart = problem.is_close or (settings.layout is None and is_complete and layout.stand_apart(talkers))
        leads = layout.leads_of(talkers)
        nearest = leads.argmax(axis=1).tolist() if problem.is_close else list(layout.one_each(leads))
        inputs = sorted({*nearest, *map(problem.wiring.channels.index, problem.own_mics)})
        if problem.is_close and (len(inputs) < len(problem.fitted) or talkers.count > len(inputs)):
            # Two classes at one microphone are one track. It must be clear, or a band's chords would cost a track.
            used = sorted(set(nearest))
            by_mic = talkers.assigned([used.index(m) for m in nearest], len(used))
            is_talk = take_turns(by_mic if used == inputs else talkers, clearly=True)
        return cls(problem, talkers, is_talk, is_apart, leads, nearest, inputs)

    def ranks(self) -> list[int]:
        """Each talker's place, if the loudest at the reference microphone comes first."""
        heard, talkers = self.problem.fitted[[self.problem.wiring.ref]], self.talkers
        energy = power_of(heard, talkers.directions.stft)[0].sum(axis=1)
        return np.argsort(np.argsort(-talkers.priors[:-1] @ energy, kind="stable")).tolist()

    def active(self, inputs: list[int] | None, progress: Progress, within: Span | None = None) -> np.ndarray:
        """Boolean (tracks, frames) over the recording, with a track for each of `inputs` or else for each talker."""
        tracks = self.ranks() if inputs is None else [inputs.index(m) for m in self.nearest]
        talkers = self.talkers.assigned(tracks, len(inputs or tracks))
        return by_direction(talkers, Wired(self.problem.audio, self.problem.wiring), progress, within)

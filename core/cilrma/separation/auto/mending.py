"""The step before all candidates: if a microphone changes as it goes, the problem is posed on a mended recording."""

from dataclasses import dataclass, replace

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.checking import LEFT_UNSEPARATED
from cilrma.audio.signal import ArrayAudio
from cilrma.basics.progress import Progress, between, part_of
from cilrma.separation.analysis.layout import looks_close
from cilrma.separation.faults import absences, causes
from cilrma.separation.faults.causes import Causes
from cilrma.separation.faults.columns import PER_SECOND, Columns, grown
from cilrma.separation.faults.gains import find_faders
from cilrma.separation.faults.stand_ins import in_wind, with_stand_in
from cilrma.separation.filters.marks import Mark
from cilrma.separation.filters.mended import Absence, Present, Repairs
from cilrma.separation.filters.on_mended import OnMended, mended_recording
from cilrma.separation.problem import Problem, section
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot

_ENOUGH_SHARE, _ENOUGH_SECONDS = 0.4, 8  # of each input's own sound, to fit to where none is absent


@dataclass(frozen=True, eq=False)
class Mending:
    whole: Problem
    problem: Problem  # on the mended recording; without repairs it is `whole`
    repairs: Repairs | None = None
    marks: tuple[Mark, ...] = ()

    @classmethod
    def of(cls, whole: Problem, settings: Settings, progress: Progress) -> "Mending":
        if len(whole.fitted) < 2:
            return cls(whole, whole)
        audio, repairs = whole.audio, Repairs(whole.wiring)
        columns = Columns.of(repairs.as_recorded(audio), between(progress, 0, 0.2))
        is_silent = absences.silences(columns)
        is_windy = absences.gusts(columns) & ~grown(is_silent, 0.03)
        is_absent = is_silent | is_windy
        found = [Absence(m, columns.spans(one, audio.n_samples)) for m, one in enumerate(is_silent) if one.any()]
        found += [
            in_wind(m, columns.spans(one, audio.n_samples), Present(audio, repairs))
            for m, one in enumerate(is_windy)
            if one.any()
        ]
        repairs = replace(repairs, absences=tuple(found))
        present = Present(audio, repairs)
        fitted = stretches.join(present, whole.spans, fade=whole.is_excerpt) if found else whole.fitted
        faders = find_faders(ArrayAudio(fitted, audio.rate), present, between(progress, 0.2, 0.8))
        if not (faders or _is_news(whole, columns.spans(is_absent.max(axis=0), audio.n_samples))):
            return cls(whole, whole)
        repairs = replace(repairs, faders=faders)
        for index, one in enumerate(found):
            part_of(between(progress, 0.8, 1), index, len(found))(0)
            found[index] = with_stand_in(one, Present(audio, repairs), columns, is_absent)
        names = [causes.microphone(audio, channel) for channel in whole.wiring.channels]
        told = causes.of_silences(names, [columns.spans(one, audio.n_samples) for one in is_silent], audio)
        for m, who in enumerate(names):
            told += causes.of_gusts(who, columns.spans(is_windy[m], audio.n_samples), audio)
            told += causes.of_gain(who, faders.decibels[m], faders.step) if faders else Causes()
        repairs = replace(repairs, absences=tuple(found))
        notes = [one for one in whole.notes if not one.endswith(LEFT_UNSEPARATED)]
        problem = _posed(whole, repairs, _unfitted(columns, is_absent, audio.n_samples), settings)
        return cls(whole, replace(problem, notes=(*notes, *told.notes)), repairs, told.marks)

    def shown(self, snapshot: Snapshot) -> Snapshot:
        """For the recording as it is."""
        if self.repairs is None:
            return snapshot
        separator = OnMended(snapshot.separator, self.repairs, self.marks)
        return replace(snapshot, separator=separator, mixture=self.whole.audio)


def _is_news(whole: Problem, absent: tuple[stretches.Span, ...]) -> bool:
    """Where a recorder has nothing, the wiring leaves all as it is. That will do for a moment, or for two of them."""
    rate, missing = whole.audio.rate, whole.wiring.missing(whole.audio.n_samples)
    known = [
        (a - rate // 4, b + rate // 4) for a, b in missing if a < b and (len(whole.fitted) == 2 or b - a < 2 * rate)
    ]
    return bool(stretches.without(list(absent), known))


def _posed(whole: Problem, repairs: Repairs, unfitted: tuple[stretches.Span, ...], settings: Settings) -> Problem:
    audio, wiring = mended_recording(whole.audio, repairs), repairs.plain_wiring
    problem = section(replace(whole, audio=audio, wiring=wiring, unfitted=unfitted), (0, audio.n_samples))
    # A microphone that goes on and off makes any array look like close microphones.
    is_told = settings.layout or whole.stereo or whole.wiring.echoes
    if problem.is_close and not is_told and not looks_close(problem.fitted, audio.rate):
        return replace(problem, is_close=False, players=())
    return problem


def _unfitted(columns: Columns, is_absent: np.ndarray, n_samples: int) -> tuple[stretches.Span, ...]:
    """A fit would learn a stand-in's errors, so it leaves the absences out, unless it would then miss somebody."""
    levels, is_gap = np.where(is_absent, 0, columns.relative()), is_absent.max(axis=0)
    leads = columns.is_loud() & (levels == levels.max(axis=0))
    enough = np.minimum(_ENOUGH_SHARE * leads.sum(axis=1), _ENOUGH_SECONDS * PER_SECOND)
    return columns.spans(is_gap, n_samples) if (leads[:, ~is_gap].sum(axis=1) >= enough).all() else ()

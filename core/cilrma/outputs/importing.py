"""Another program's output as a result: resampled, put in step with the recording, and matched to its sources."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cilrma.audio.checking import check
from cilrma.audio.decoding import decode
from cilrma.audio.recording import Recording
from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import Audio, Selection, Stack
from cilrma.audio.survey import survey
from cilrma.audio.wiring import Wired
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.files import printable
from cilrma.basics.progress import Progress, part_of, unwatched
from cilrma.basics.words import counted
from cilrma.evaluation.timing import in_words, lag_of
from cilrma.separation.filters.imported import Imported
from cilrma.separation.run.results import Result
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import StageMark

_COMPARED_SECONDS = 30


def import_tracks(
    recording: Recording,
    paths: Sequence[Path],
    ref_mic: int = 0,
    close: Sequence[int] = (),
    progress: Progress = unwatched,
) -> Result:
    """From a file per source, or one file with a channel for each. The result's notes say what was changed.

    `close` names the channels of close microphones. With a track for each, every track is heard at its own.
    """
    audio, notes = recording.audio, list[str]()
    named = _read(paths, audio, ref_mic, notes, part_of(progress, 0, 2))
    wiring = check(audio, ref_mic, is_close=bool(close)).wiring
    inputs = Wired(audio, wiring)
    candidates = [m for m, channel in enumerate(wiring.channels) if channel in close]
    has_own_mics = len(candidates) == len(named)
    size = min(_COMPARED_SECONDS * audio.rate, audio.n_samples)
    start = min(survey(audio).liveliest(size), audio.n_samples - size)
    hearing = Selection(inputs, candidates if has_own_mics else [wiring.ref])
    tracks = []
    for index, (name, track) in enumerate(named):
        progress(0.5 + 0.5 * index / len(named))
        tracks.append(_in_step(name, track, hearing, notes))
    names, stacked, own = [name for name, _ in named], Stack(tracks), None
    if has_own_mics:  # in the microphones' order, like our own
        chosen, own = _likest(Selection(inputs, candidates), stacked, start, size), tuple(candidates)
    elif 2 <= len(recording.references) < len(tracks):
        chosen = _likest(Stack(recording.references_at(wiring.ref_mic)), stacked, start, size)
        notes += [f"{name} matches no true source, and is left out." for n, name in enumerate(names) if n not in chosen]
    else:
        chosen = list(range(len(tracks)))
    if len(chosen) < len(recording.references):
        notes.append(f"There are {len(recording.references)} true sources, and scores need a track for each.")
    separator = Imported(Selection(stacked, chosen), wiring, own)
    stages, none = (StageMark(0, separator.stft.window_ms, False),), np.zeros(0)
    return Result(Settings(), separator, 0, none, none, np.nan, stages, np.nan, tuple(notes), audio)


def _read(
    paths: Sequence[Path], like: Audio, ref_mic: int, notes: list[str], progress: Progress
) -> list[tuple[str, Audio]]:
    """Mono tracks at the recording's rate, with names for messages."""
    if len(paths) > limits.MAX_SOURCES:
        raise InputError(f"You chose {len(paths)} files. Choose one method's tracks, at most {limits.MAX_SOURCES}.")
    named, other_rates = [], set()
    for index, path in enumerate(paths):
        audio, own_notes = decode(path, part_of(progress, index, len(paths)))
        name, notes[len(notes) :] = printable(path.name), own_notes
        other_rates |= {audio.rate} - {like.rate}
        if len(paths) == 1:
            named += [(f"Channel {n + 1} of {name}", audio.channel(n)) for n in range(audio.n_channels)]
        else:
            channel = ref_mic if ref_mic < audio.n_channels else 0
            named.append((name, audio.channel(channel)))
            notes += [f"Only channel {channel + 1} of {name} is used."] * (audio.n_channels > 1)
    if not 2 <= len(named) <= limits.MAX_SOURCES:
        raise InputError(
            f"That is {counted(len(named), 'track')}. Choose a file for each source, or one file with a channel "
            f"for each: 2 to {limits.MAX_SOURCES} in all."
        )
    for name, track in named:
        try:
            is_silent = not survey(track).variance.any()
        except InputError as error:
            raise InputError(f"{name} has NaN or infinite samples. Repair it, or export it again.") from error
        if is_silent:
            raise InputError(f"{name} is silent. Leave it out, or export it again.")
    notes += [f"The tracks were resampled from {rate} to {like.rate} Hz." for rate in sorted(other_rates)]
    return [(name, at_rate(track, like.rate)) for name, track in named]


def _in_step(name: str, track: Audio, microphones: Audio, notes: list[str]) -> Audio:
    rate, length = microphones.rate, microphones.n_samples
    found = lag_of(track, microphones)
    lag = found.samples if found else 0
    if found is None:
        notes.append(f"{name} could not be lined up with the recording, so it is assumed to start at the same time.")
    elif lag:
        notes.append(f"{name} was {in_words(lag, rate)}, so it was lined up with the recording.")
    if (missing := (length + lag - track.n_samples) / rate) > 0.1:
        notes.append(f"{name} ends {missing:.1f} s early. Silence fills the rest, and counts in its scores.")
    return Selection(track, [0], lag, lag + length)


def _likest(wanted: Audio, tracks: Audio, start: int, size: int) -> list[int]:
    """For each channel of `wanted`, another track."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    first, second = (one.read(start, start + size).astype(float) for one in (wanted, tracks))
    norms = np.outer(*(np.linalg.norm(one, axis=1) + 1e-150 for one in (first, second)))
    return list(map(int, linear_sum_assignment(np.abs(first @ second.T) / norms, maximize=True)[1]))

"""A recording with its references, from one file or from one file per microphone."""

import json
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike as OsPath
from pathlib import Path

import numpy as np

from cilrma import limits
from cilrma.audio.decoding import AUDIO_SUFFIXES, decode
from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import Audio, Selection, Stack, clock
from cilrma.errors import InputError, InputWarning
from cilrma.files import PathLike, entries_of, is_folder, printable
from cilrma.progress import Progress, part_of, unwatched

Paths = PathLike | Sequence[PathLike]


@dataclass(frozen=True, eq=False)
class Recording:
    """Each reference is one true source: mono, or as every microphone hears it."""

    name: str
    audio: Audio
    references: tuple[Audio, ...] = ()
    notes: tuple[str, ...] = ()

    def references_at(self, mic: int) -> list[Audio]:
        return [at_microphone(reference, mic) for reference in self.references]

    def equals(self, other: "Recording", progress: Progress = unwatched) -> bool:
        """Whether both have the same samples, also in their references."""
        ours, theirs = (self.audio, *self.references), (other.audio, *other.references)
        if [(a.rate, a.n_channels, a.n_samples) for a in ours] != [(b.rate, b.n_channels, b.n_samples) for b in theirs]:
            return False
        return all(map(np.array_equal, Stack(ours).blocks(progress), Stack(theirs).blocks()))

    def select(self, channels: Sequence[int] | None = None, start: float = 0, end: float | None = None) -> "Recording":
        """Only these channels (from 0) and these seconds."""
        audio = self.audio
        channels = list(range(audio.n_channels) if channels is None else channels)
        if not channels or len(set(channels)) < len(channels) or not set(channels) <= set(range(audio.n_channels)):
            raise InputError(f"{self.name} has channels 1 to {audio.n_channels}. Choose among these, each once.")
        end = audio.seconds if end is None else min(end, audio.seconds)
        if not 0 <= start < end:
            raise InputError(f"{self.name} lasts {clock(audio.seconds)}. Choose a time range within that.")
        span = round(start * audio.rate), round(end * audio.rate)
        references = tuple(
            Selection(one, channels if one.n_channels == audio.n_channels else [0], *span) for one in self.references
        )
        return replace(self, audio=Selection(audio, channels, *span), references=references)

    def with_references(self, paths: Sequence[Path], progress: Progress = unwatched) -> "Recording":
        references = open_matching(paths, self.audio, "the recording", progress)
        for path, reference in zip(paths, references, strict=True):
            if reference.n_channels not in (1, self.audio.n_channels):
                raise InputError(
                    f"{printable(path.name)} has {reference.n_channels} channels and the recording has "
                    f"{self.audio.n_channels}. Give references that are mono or have every microphone."
                )
        return replace(self, references=tuple(references))


def at_microphone(audio: Audio, mic: int) -> Audio:
    """That channel of multichannel audio; mono audio as it is."""
    if audio.n_channels > 1 and mic >= audio.n_channels:
        raise InputError(f"There is no microphone {mic + 1}. Choose one from 1 to {audio.n_channels}.")
    return audio if audio.n_channels == 1 else audio.channel(mic)


def open_recording(paths: Paths, progress: Progress = unwatched) -> Recording:
    """Open a recording of any length. Several files are its channels, in the order given."""
    files = [Path(paths)] if isinstance(paths, str | OsPath) else [Path(path) for path in paths]
    if not files:
        raise InputError("No file was given. Name a multichannel file, or one file per microphone.")
    parts: list[Audio] = []
    notes: list[str] = []
    for index, path in enumerate(files):
        audio, file_notes = decode(path, part_of(progress, index, len(files)))
        parts.append(audio)
        notes += file_notes
        if sum(part.n_channels for part in parts) > limits.MAX_CHANNELS:
            raise InputError(f"These files have more than {limits.MAX_CHANNELS} channels together. Open fewer.")
    if len(parts) == 1:
        name = f"{files[0].resolve().parent.name}/" if files[0].stem.lower() == "mixture" else ""
        return Recording(printable(name + files[0].name), parts[0], notes=tuple(notes))

    rate = parts[0].rate
    names = [printable(path.name) for path in files]
    for name, part in zip(names, parts, strict=True):
        if part.rate != rate:
            notes.append(f"{name} was resampled from {part.rate} Hz to the first file's {rate} Hz.")
    parts = [at_rate(part, rate) for part in parts]
    stack = Stack(parts)
    for name, part in zip(names, parts, strict=True):
        if missing := stack.n_samples - part.n_samples:
            notes.append(f"{name} is {missing / rate:.3g} s shorter than the longest file: silence fills its end.")
    return Recording(f"{names[0]} + {len(files) - 1} more", stack, notes=tuple(notes))


def read(paths: Paths) -> tuple[np.ndarray, int]:
    """The samples as float64 (channels, samples), and the rate. What was mended comes as InputWarning."""
    recording = open_recording(paths)
    warn(recording.notes)
    return recording.audio.to_array(), recording.audio.rate


def warn(notes: Sequence[str]) -> None:
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)


def open_matching(paths: Sequence[Path], like: Audio, like_name: str, progress: Progress = unwatched) -> list[Audio]:
    """Files that must line up with `like` sample by sample, to be scored against it."""
    opened = []
    for index, path in enumerate(paths):
        audio, _ = decode(path, part_of(progress, index, len(paths)))
        name = printable(path.name)
        if audio.rate != like.rate:
            raise InputError(
                f"{name} has a sample rate of {audio.rate} Hz and {like_name} {like.rate} Hz. Resample it to match."
            )
        if audio.n_samples != like.n_samples:
            raise InputError(
                f"{name} has a length of {audio.n_samples} samples and {like_name} {like.n_samples}. "
                "Cut them to the same length."
            )
        opened.append(audio)
    return opened


def _audio_files(folder: Path, stem_pattern: str, but: Sequence[str] = ()) -> list[Path]:
    """One file for each matching stem, the least lossy format first."""
    paths = [path for path in entries_of(folder) if path.suffix.lower() in AUDIO_SUFFIXES and path.name not in but]
    paths.sort(key=lambda path: -AUDIO_SUFFIXES.index(path.suffix.lower()))
    by_stem = {path.stem.lower(): path for path in paths if re.fullmatch(stem_pattern, path.stem.lower())}
    return [by_stem[stem] for stem in sorted(by_stem, key=lambda stem: (len(stem), stem))]


def mixture_in(folder: Path) -> Path:
    if not (found := _audio_files(folder, "mixture")):
        raise InputError(f"{printable(str(folder))} has no mixture.wav or other mixture.* audio file. Add one.")
    return found[0]


def references_beside(path: Path) -> list[Path]:
    """The `sourceN.*` files beside a `mixture.*`, unless they are the output of a separation."""
    if path.stem.lower() != "mixture":
        return []
    try:
        estimates = list(json.loads((path.parent / "run.json").read_bytes())["sources"])
    except (OSError, ValueError, LookupError, TypeError):
        estimates = []
    return _audio_files(path.parent, r"source\d+", but=estimates)


def open_with_references(paths: Sequence[Path], progress: Progress = unwatched) -> Recording:
    """A recording, or a folder that holds one, with the references beside it. Bad ones become a note."""
    if len(paths) == 1 and is_folder(paths[0]):
        paths = [mixture_in(paths[0])]
    beside = references_beside(paths[0]) if len(paths) == 1 else []
    recording = open_recording(paths, part_of(progress, 0, 2 if beside else 1))
    try:
        return recording.with_references(beside, part_of(progress, 1, 2))
    except InputError as error:
        return replace(recording, notes=(*recording.notes, f"The references were not loaded. {error}"))

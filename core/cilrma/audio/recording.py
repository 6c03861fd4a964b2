"""A recording with its references, from one file or from one file per microphone."""

import json
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike as OsPath
from pathlib import Path

import numpy as np

from cilrma.audio import combining
from cilrma.audio.decoding import AUDIO_SUFFIXES, decode
from cilrma.audio.origin import Origin
from cilrma.audio.signal import Audio, Labelled, Selection, Stack, clock
from cilrma.audio.writing import is_estimate
from cilrma.basics.errors import InputError, InputWarning
from cilrma.basics.files import PathLike, entries_of, is_folder, printable
from cilrma.basics.progress import Progress, part_of, unwatched

Paths = PathLike | Sequence[PathLike]


@dataclass(frozen=True, eq=False)
class Recording:
    """Each reference is one true source: mono, or as every microphone hears it.

    >>> recording = cilrma.open_recording("array/mixture.flac")
    >>> part = recording.select(channels=[0, 3], start=1, end=4)
    >>> part.audio.n_channels, part.audio.seconds
    (2, 3.0)
    """

    name: str
    audio: Audio
    references: tuple[Audio, ...] = ()
    notes: tuple[str, ...] = ()
    origin: Origin = field(default_factory=Origin)

    def references_at(self, mic: int) -> list[Audio]:
        return [at_microphone(reference, mic) for reference in self.references]

    def equals(self, other: "Recording", progress: Progress = unwatched) -> bool:
        """Whether both have the same samples, also in their references."""
        ours, theirs = (self.audio, *self.references), (other.audio, *other.references)
        if [(a.rate, a.n_channels, a.n_samples) for a in ours] != [(b.rate, b.n_channels, b.n_samples) for b in theirs]:
            return False
        return all(map(np.array_equal, Stack(ours).blocks(progress), Stack(theirs).blocks()))

    def select(self, channels: Sequence[int] | None = None, start: float = 0, end: float | None = None) -> "Recording":
        """Only these channels (from 0) and these seconds. A channel that is named is used, whatever it seems to be."""
        audio = self.audio
        kept = list(range(audio.n_channels) if channels is None else channels)
        if not kept or len(set(kept)) < len(kept) or not set(kept) <= set(range(audio.n_channels)):
            raise InputError(f"{self.name} has channels 1 to {audio.n_channels}. Choose among these, each once.")
        end = None if end is not None and end >= audio.seconds else end
        if not 0 <= start < (audio.seconds if end is None else end):
            raise InputError(f"{self.name} lasts {clock(audio.seconds)}. Choose a time range within that.")
        span = round(start * audio.rate), audio.n_samples if end is None else round(end * audio.rate)
        if span[0] == span[1]:
            raise InputError("The time range is too short: it holds no sample. Choose several seconds.")
        references = tuple(
            Selection(one, kept if one.n_channels == audio.n_channels else [0], *span) for one in self.references
        )
        chosen: Audio = Selection(audio, kept, *span)
        if channels is not None:
            chosen = Labelled(chosen, [replace(label, is_chosen=True) for label in chosen.labels])
        return replace(self, audio=chosen, references=references, origin=self.origin.narrowed(channels, start, end))

    def with_references(self, paths: Sequence[Path], progress: Progress = unwatched) -> "Recording":
        references = open_matching(paths, self.audio, "the recording", progress)
        for path, reference in zip(paths, references, strict=True):
            if reference.n_channels not in (1, self.audio.n_channels):
                raise InputError(
                    f"{printable(path.name)} has {reference.n_channels} channels and the recording has "
                    f"{self.audio.n_channels}. Give true sources that are mono or have every microphone."
                )
        doubts = [
            f"{printable(path.name)} is a separated track, not a true source. Scores against it mean nothing."
            for path in paths
            if is_estimate(path)
        ]
        return replace(self, references=tuple(references), notes=(*self.notes, *doubts))


def at_microphone(audio: Audio, mic: int) -> Audio:
    """That channel of multichannel audio; mono audio as it is."""
    if audio.n_channels > 1 and mic >= audio.n_channels:
        raise InputError(f"There is no microphone {mic + 1}. Choose one from 1 to {audio.n_channels}.")
    return audio if audio.n_channels == 1 else audio.channel(mic)


def open_recording(paths: Paths, progress: Progress = unwatched, *, join: bool = False) -> Recording:
    """Open a recording of any length. Several files are its channels or, with `join`, its parts, in the order given.

    >>> recording = cilrma.open_recording("two_talkers/mixture.flac")
    >>> recording.audio.read(0, 100).shape
    (2, 100)
    """
    files = [Path(paths)] if isinstance(paths, str | OsPath) else [Path(path) for path in paths]
    if not files:
        raise InputError("No file was given. Name a multichannel file, or one file per microphone.")
    parts: list[Audio] = []
    notes: list[str] = []
    for index, path in enumerate(files):
        audio, file_notes = decode(path, part_of(progress, index, len(files)))
        parts.append(audio)
        notes += file_notes
        combining.check_channels(0 if join else sum(part.n_channels for part in parts))
    combine = combining.in_turn if join else combining.side_by_side
    audio = combine(files, combining.at_one_rate(files, parts, notes), notes)
    if len(files) > 1:
        name = f"{files[0].name} + {len(files) - 1} more"
    else:
        name = (f"{files[0].resolve().parent.name}/" if files[0].stem.lower() == "mixture" else "") + files[0].name
    origin = Origin(tuple(printable(str(path)) for path in files), join)
    return Recording(printable(name), audio, (), tuple(notes), origin)


def read(paths: Paths) -> tuple[np.ndarray, int]:
    """The samples as float64 (channels, samples), and the rate. What was mended comes as InputWarning.

    >>> mixture, rate = cilrma.read("two_talkers/mixture.flac")
    >>> mixture.shape, rate
    ((2, 160000), 16000)
    """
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
    marked = [one.name for one in entries_of(path.parent) if one.name.lower().startswith("source") and is_estimate(one)]
    return _audio_files(path.parent, r"source\d+", but=marked + listed_estimates(path.parent))


def listed_estimates(folder: Path) -> list[str]:
    """The files that the folder's `run.json` knows for tracks, its own or those of earlier runs."""
    try:
        report = json.loads((folder / "run.json").read_bytes())
        return [str(name) for name in (*report["sources"], *report.get("earlier_sources", ()))]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return []


def open_with_references(paths: Sequence[Path], progress: Progress = unwatched, *, join: bool = False) -> Recording:
    """A recording, or a folder that holds one, with the references beside it. Bad ones become a note."""
    if len(paths) == 1 and is_folder(paths[0]):
        paths = [mixture_in(paths[0])]
    beside = references_beside(paths[0]) if len(paths) == 1 else []
    recording = open_recording(paths, part_of(progress, 0, 2 if beside else 1), join=join)
    try:
        return recording.with_references(beside, part_of(progress, 1, 2))
    except InputError as error:
        return replace(recording, notes=(*recording.notes, f"The true sources were not loaded. {error}"))

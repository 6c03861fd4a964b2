"""The folders that a sweep reads."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cilrma.audio.decoding import AUDIO_SUFFIXES
from cilrma.audio.recording import Recording, mixture_in, open_recording, references_beside
from cilrma.basics.errors import InputError
from cilrma.basics.files import entries_of, is_folder, printable
from cilrma.basics.progress import Progress, unwatched


@dataclass(frozen=True)
class Mixture:
    name: str
    folder: Path
    digest: str  # of the audio files; results belong to this, so changed audio is run again

    @classmethod
    def scan(cls, folder: Path) -> "Mixture":
        folder = folder.resolve()
        return cls(printable(folder.name), folder, digest_of(_files(folder)))

    def open(self, progress: Progress = unwatched) -> Recording:
        if Mixture.scan(self.folder).digest != self.digest:
            raise InputError(f"The audio of {self.name} has changed since the sweep read it. Start the sweep again.")
        mixture, *references = _files(self.folder)
        return replace(open_recording(mixture, progress).with_references(references), name=self.name)


def digest_of(paths: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(
                f"{printable(str(path))} cannot be read: {error.strerror}. Check its permissions."
            ) from error
    return digest.hexdigest()


def _files(folder: Path) -> list[Path]:
    mixture = mixture_in(folder)
    if len(references := references_beside(mixture)) < 2:
        raise InputError(
            f"{printable(str(folder))} has no true sources to score against. Add source1.wav, source2.wav, … "
            "(those that a run.json lists are estimates, and do not count)."
        )
    return [mixture, *references]


def audio_under(folders: Iterable[Path]) -> list[Path]:
    """All that a sweep may read: the folders' audio files, and those of their subfolders."""
    paths = (path for folder in folders for pattern in ("*", "*/*") for path in folder.glob(pattern))
    return [path for path in paths if path.suffix.lower() in AUDIO_SUFFIXES]


def folders_under(parent: Path) -> list[Path]:
    """`parent` if it holds a mixture, else those of its subfolders that do."""
    found = []
    for folder in [parent, *filter(is_folder, entries_of(parent))]:
        try:
            _files(folder)
        except InputError:
            continue
        if folder == parent:
            return [parent]
        found.append(folder)
    if not found:
        raise InputError(
            f"Neither {printable(str(parent))} nor a folder in it has a mixture.* with sourceN.* files. "
            "Choose one that has."
        )
    return found

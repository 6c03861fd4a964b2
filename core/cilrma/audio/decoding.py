"""One file to samples: all that can be read, each in its place in time, and a note on the rest."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np

from cilrma.audio.formats import chunks, libsndfile, marks, mpeg, ogg
from cilrma.audio.formats.parts import MOST_PARTS, Decoded, NoSamples, Part, Spliced, check_same_layout, read_at
from cilrma.audio.signal import Audio, Labelled, Selection, clock
from cilrma.audio.spool import Spool
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.files import native, printable, read_error
from cilrma.basics.progress import Progress, part_of

AUDIO_SUFFIXES = (
    *(".wav", ".bwf", ".rf64", ".w64", ".flac", ".aif", ".aiff", ".aifc", ".caf", ".ogg", ".oga", ".opus"),
    *(".mp3", ".m4a", ".aac", ".mp4", ".m4v", ".mov", ".mkv", ".mka", ".webm", ".avi", ".mts", ".mxf", ".flv"),
)
# Where Vorbis and Opus store the channels of a WAV file.
_VORBIS_PLACES = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}
_USUAL_ENCODINGS = {(1, 16), (1, 24), (1, 32), (3, 32)}  # a WAV's format code and bits
_HOLES_NAMED = 5
_LONGEST_HOLE = 600  # seconds; a longer one is taken for a wrong position


def decode(path: Path, progress: Progress) -> tuple[Audio, list[str]]:
    """The file's audio, with its channels' labels, and notes on what was wrong with it."""
    name = printable(path.name)
    try:
        if not path.is_file():
            cause = "is a folder" if path.is_dir() else "does not exist"
            raise InputError(f"{printable(str(path))} {cause}. Give the path of an audio file.")
        with path.open("rb") as file:
            if not (size := path.stat().st_size):
                raise InputError(f"{name} is empty. Copy or record it again.")
            return _Reading(path, file, size, name).run(progress)
    except OSError as error:
        raise read_error(path, error) from error


@dataclass
class _Reading:
    path: Path
    file: BinaryIO
    size: int
    name: str
    holes: list[tuple[float, float]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    joins: list[float] = field(default_factory=list)
    is_cut: bool = False

    def run(self, progress: Progress) -> tuple[Audio, list[str]]:
        file, size = self.file, self.size
        parts = chunks.parts(file, size) or ogg.parts(file, size, progress) or mpeg.parts(file, size, progress)
        parts = parts or marks.parts(file, size, progress)
        if len(parts) > MOST_PARTS:
            raise InputError(f"{self.name} is in more than {MOST_PARTS} pieces. Convert it to WAV or FLAC.")
        parts = parts or [Part([range(size)])]
        audio: Audio | None = None
        for index, (part, decoded) in enumerate(self._decoded(parts, progress)):
            before, lost = audio.seconds if audio else 0, _lost_before(part, decoded.audio)
            self._note(part, decoded, before, lost)
            if len(parts) == 1 and not lost:
                audio = decoded.audio
                break
            if not index:
                audio = spool = Spool([], decoded.audio.rate, decoded.audio.n_channels)
            check_same_layout(self.name, (spool.rate, spool.n_channels), (decoded.audio.rate, decoded.audio.n_channels))
            for block in Selection(decoded.audio, range(spool.n_channels), -lost).blocks():
                spool.add(block)
        if audio is None:
            raise InputError(self._why_unreadable())
        return _labelled(audio, parts[0]), [f"{self.name} {one}" for one in self._all_remarks(parts, audio)]

    def _decoded(self, parts: list[Part], progress: Progress) -> Iterator[tuple[Part, Decoded]]:
        refusal, n_read = None, 0
        for index, part in enumerate(parts):
            try:
                decoded = self._decode(part, part_of(progress, index, len(parts)))
            except NoSamples as error:
                decoded, refusal = None, error
            if decoded:
                n_read += 1
                yield part, decoded
            elif part.span and parts[index + 1 :] and (later := parts[index + 1].span):
                parts[index + 1].span = later[0] + part.span[0], later[1]
            else:
                self.remarks.append("has a part that cannot be read, which was left out.")
        if refusal and not n_read:
            raise refusal

    def _decode(self, part: Part, progress: Progress) -> Decoded | None:
        spliced, decoded = Spliced(self.file, part.pieces), None
        if not part.needs_ffmpeg:
            # By path it is quicker, but soundfile would take the word of the suffix .raw.
            is_as_stored = part.pieces == [range(self.size)] and self.path.suffix.lower() != ".raw"
            decoded = libsndfile.read(native(self.path) if is_as_stored else spliced, self.name, progress)
        is_as_written = decoded is not None
        if not decoded:
            from cilrma.audio.formats import ffmpeg  # slow to import, and most files don't need it

            decoded = ffmpeg.read(spliced, self.name, progress)
        # libsndfile leaves the channels as they are stored, and FFmpeg always takes them to be in Vorbis order.
        if decoded and part.vorbis_order == is_as_written and (places := _VORBIS_PLACES.get(decoded.audio.n_channels)):
            order = places if is_as_written else np.argsort(places).tolist()
            return replace(decoded, audio=Selection(decoded.audio, order))
        return decoded

    def _note(self, part: Part, decoded: Decoded, before: float, lost: int) -> None:
        """`before` is where the part begins, with `lost` samples of silence."""
        if part.span:
            self.holes.append((before, lost / decoded.audio.rate))
        elif before:
            self.joins.append(before)
            self.holes += [(before, 0)] * self.is_cut
        self.holes += [(before + at, length) for at, length in part.holes or decoded.holes]
        self.remarks += decoded.remarks
        self.is_cut = decoded.is_cut if part.is_cut is None else part.is_cut

    def _all_remarks(self, parts: list[Part], audio: Audio) -> list[str]:
        remarks = list(dict.fromkeys(self.remarks))
        if any(part.is_stale for part in parts):
            remarks.append(
                "has more sound than its header states, as happens past 4 GiB or when a recorder loses power. "
                f"All {clock(audio.seconds)} were read."
            )
        if self.joins:
            remarks.append(f"is several files pasted together, at {_times(self.joins)}. All were read.")
        if self.holes:
            lost = sum(length for _, length in self.holes)
            filled = f" Silence fills the {lost:.2f} s that were lost, so the rest keeps its time." if lost else ""
            remarks.append(f"is damaged at {_times([at for at, _ in self.holes])}.{filled}")
        if self.is_cut:
            remarks.append(f"is cut off or damaged. The first {clock(audio.seconds)} were read.")
        return remarks

    def _why_unreadable(self) -> str:
        name, head = self.name, read_at(self.file, 0, 4096)
        if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
            at = head.find(b"fmt ")
            order: Literal["big", "little"] = "big" if head[:4] == b"RIFX" else "little"
            code, bits = (int.from_bytes(head[at + skip : at + skip + 2], order) for skip in (8, 22))
            if at < 0 or b"data" not in head[at:] or len(head) < at + 24 or (code, bits) in _USUAL_ENCODINGS:
                return f"{name} is a WAV file that is cut off or damaged before its audio starts. Copy it again."
            return f"{name} is a WAV file in an unsupported {bits}-bit encoding. Convert it to 24-bit or float WAV."
        if head[4:8] == b"ftyp":
            return (
                f"{name} is an MP4, M4A or MOV file that is cut off or damaged: its index is missing, or its codec "
                "unknown. Copy it again, or let the device that recorded it repair it."
            )
        return f"{name} is not audio in a known format, or it is damaged. Convert it to WAV or FLAC."


def _lost_before(part: Part, audio: Audio) -> int:
    if not part.span:
        return 0
    samples, rate = part.span
    lost = round(samples * audio.rate / (rate or audio.rate)) - audio.n_samples
    return lost if 0 < lost < _LONGEST_HOLE * audio.rate else 0


def _labelled(audio: Audio, part: Part) -> Audio:
    stamp = part.time_reference
    seconds = stamp / audio.rate if stamp is not None and stamp < 2 * 3600 * limits.MAX_HOURS * audio.rate else None
    labels = [replace(one, name=part.names.get(m, one.name), timestamp=seconds) for m, one in enumerate(audio.labels)]
    return Labelled(audio, labels)


def _times(seconds: list[float]) -> str:
    times = list(dict.fromkeys(map(clock, sorted(seconds))))
    return ", ".join(times[:_HOLES_NAMED]) + (f" and {len(times) - _HOLES_NAMED} more" if times[_HOLES_NAMED:] else "")

"""Reading who speaks when from RTTM or Audacity labels, as diarizers, editors and people save them."""

import io
import os
import re
import unicodedata
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from cilrma.audio.labels import tidy_name
from cilrma.audio.signal import clock
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.files import PathLike, is_folder, printable
from cilrma.basics.text import decoded, first_bytes, number_in
from cilrma.basics.words import listed

NamedTurns = tuple[tuple[str, float, float], ...]

MOST_BYTES, MOST_LINES = 16 * 2**20, 200_000  # two turns a second for a day
OVERSHOOT_SECONDS = 2  # diarizers pad the last frame, and lossy coders the file

_WANTED = "Choose an RTTM file, or labels that Audacity has exported."
# A backslash begins the frequencies of Audacity's spectral label. #VALUE! is a spreadsheet's error, and no comment.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?[\t;])|;;|//|\\|```")
_OTHER_RECORDS = {
    *("SPKR-INFO", "SEGMENT", "NOSCORE", "NO_RT_METADATA", "LEXEME", "NON-LEX", "NON-SPEECH"),
    *("FILLER", "EDIT", "IP", "SU", "CB", "A/P"),
}
_LABELS = (  # the first that fits is taken
    re.compile(r"([^\t;]+)[\t;]+([^\t;]+)[\t;]+(.*)"),
    re.compile(r"([0-9]+\.[0-9]+), *([0-9]+\.[0-9]+),(.*)"),
    re.compile(r"([^\s;]+)[\s;]+([^\s;]+)[\s;]*(.*)"),
)
_HEADER = re.compile(r"\W*(start|begin|from|onset|type)\D*", re.IGNORECASE)
_CLOCK = re.compile(r"(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:[.,][0-9]*)?)")
_NOTHING = re.compile(r"<\w*>|N/?A|-", re.IGNORECASE)
_UNUSED = re.compile(r"NA|[01][.,][0-9]+")  # RTTM's confidence and look-ahead
_MOST_FIELDS, _LONGEST_TIME, _LONGEST_SHOWN = 40, 32, 40


class _Turn(NamedTuple):
    start: float
    end: float
    name: str
    line: int
    recording: str = ""


class _Unreadable(ValueError):
    """The message goes on from "Line 3 of labels.txt"."""


def read_turns(path: PathLike, seconds: float, recording: str = "") -> NamedTurns:
    """((name, start, end), ...) in the order of time, for a recording of that length.

    The contents tell the format. `recording` is its name, which picks among several in one RTTM file. Names that
    differ only in case are one person's, and where one person's turns overlap they become one.
    """
    file = printable(Path(path).name)
    turns = _of_recording(list(_parsed(_text(Path(path), file), file)), recording, file)
    if turns and all(turn.start == turn.end for turn in turns):
        raise InputError(f"{file} has only point labels. Select each turn from its start to its end, and label that.")
    turns = _within([turn for turn in turns if turn.start < turn.end], seconds, file)
    if not turns:
        raise InputError(f"{file} has no turns in this recording. {_WANTED}")
    return tuple((turn.name, turn.start, turn.end) for turn in _joined(_named(turns, file)))


def _text(path: Path, file: str) -> str:
    if not os.path.isfile(path):  # noqa: PTH113  Path's raises where it may not look
        raise InputError(f"{printable(str(path))} {'is a folder' if is_folder(path) else 'was not found'}. {_WANTED}")
    data = first_bytes(path, MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"{file} is over {MOST_BYTES >> 20} MB, far too large for a list of turns. {_WANTED}")
    if "\0" in (text := decoded(data)) or text.startswith("{\\rtf"):
        raise InputError(f"{file} is not plain text. {_WANTED}")
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise InputError(f"{file} has over {MOST_LINES:,} lines. Keep only the turns of this recording.")
    return unicodedata.normalize("NFC", text)


def _parsed(text: str, file: str) -> Iterator[_Turn]:
    for number, whole in enumerate(io.StringIO(text, newline=None), 1):
        line = whole.strip()
        if not line.strip(";,\t ") or _COMMENT.match(line) or _HEADER.fullmatch(line):
            continue
        fields = line.split(maxsplit=_MOST_FIELDS)
        try:
            if fields[0].upper() == "SPEAKER":
                yield _record(fields, number)
            elif fields[0].upper() not in _OTHER_RECORDS:
                yield _label(line, number)
        except _Unreadable as error:
            raise InputError(f"Line {number} of {file} {error}") from None


def _record(fields: list[str], number: int) -> _Turn:
    """The recording's name and the speaker's may have spaces, so the fields are counted from the two times."""
    for at in range(3, len(fields) - 4):
        start, length = map(_seconds, fields[at : at + 2])
        if start is None or length is None or not all(map(_NOTHING.fullmatch, fields[at + 2 : at + 4])):
            continue
        if length < 0:
            raise _Unreadable(f"has the duration {fields[at + 1]}. Make it positive, or delete the line.")
        words = list(takewhile(lambda word: word.upper() != "<NA>", fields[at + 4 :]))
        for _ in range(2):
            if words[1:] and _UNUSED.fullmatch(words[-1]):
                words.pop()
        if not words:
            raise _Unreadable("names no speaker. Put the name in its eighth field, or delete the line.")
        return _Turn(start, round(start + length, 6), " ".join(words), number, " ".join(fields[1 : at - 1]))
    raise _Unreadable(
        'is not a whole RTTM record. Write it as "SPEAKER recording 1 start duration <NA> <NA> name <NA> <NA>", '
        "with the times in seconds."
    )


def _label(line: str, number: int) -> _Turn:
    parts = next(filter(None, (pattern.fullmatch(line) for pattern in _LABELS)), None)
    start, end = (_seconds(parts[1]), _seconds(parts[2])) if parts else (None, None)
    if parts is None or start is None or end is None:
        raise _Unreadable(
            f'cannot be read: "{_short(line)}". Write a start and an end in seconds and then a name, with tabs '
            "between them, or put # before the line."
        )
    if end < start:
        raise _Unreadable(f"ends at {parts[2]}, before it starts at {parts[1]}. Give the end, not the duration.")
    name = parts[3].strip(";\t ")
    if name.startswith('"') and name.endswith('"'):  # as a spreadsheet quotes it
        name = name[1:-1].replace('""', '"')
    if start < end and not tidy_name(name):
        raise _Unreadable("has no name. Type who speaks there, or delete the label.")
    return _Turn(start, end, name, number)


def _seconds(text: str) -> float | None:
    """Of 62.5, 62,5 or 1:02.5."""
    if len(text := text.strip('" ')) > _LONGEST_TIME:
        return None
    if parts := _CLOCK.fullmatch(text):
        return 3600 * int(parts[1] or 0) + 60 * int(parts[2]) + float(parts[3].replace(",", "."))
    return number_in(text)


def _of_recording(turns: list[_Turn], recording: str, file: str) -> list[_Turn]:
    """A file with one recording's turns is taken at its word, since recordings get renamed."""
    found = list(dict.fromkeys(turn.recording for turn in turns if turn.recording))
    if len(found) < 2:
        return turns
    own = [one for one in found if one == recording] or [one for one in found if _plain(one) == _plain(recording)]
    if len(own) != 1:
        raise InputError(
            f"{file} has the turns of {len(found)} recordings: {_some(found)}. "
            "Keep only this one's lines, or give the recording the name that it has there."
        )
    return [turn for turn in turns if turn.recording in ("", own[0])]


def _plain(name: str) -> str:
    """Without what programs change as they make an ID of a file's name."""
    stem = re.sub(r"\.[a-z][a-z0-9]{1,3}$", "", unicodedata.normalize("NFC", name).casefold())
    return re.sub(r"[\W_]+", "-", stem).strip("-")


def _within(turns: list[_Turn], seconds: float, file: str) -> list[_Turn]:
    for turn in turns:
        if turn.start < -OVERSHOOT_SECONDS:
            raise InputError(f"Line {turn.line} of {file} starts before the recording does. Count the seconds from 0.")
    if (last := max(turns, key=lambda turn: turn.end, default=None)) and last.end > seconds + OVERSHOOT_SECONDS:
        until = clock(last.end) if last.end < 3600 * limits.MAX_HOURS else f"{last.end:g} s"
        raise InputError(
            f"{file} seems to be for another recording: line {last.line} ends at {until}, and this recording at "
            f"{clock(seconds)}. Choose the file that was made for it, with times in seconds."
        )
    cut = (turn._replace(start=max(0.0, turn.start), end=min(turn.end, float(seconds))) for turn in turns)
    return [turn for turn in cut if turn.start < turn.end]


def _named(turns: list[_Turn], file: str) -> list[_Turn]:
    """Each person under their first spelling. A transcript's "Anna: Good morning to you" is Anna's."""
    labels = {turn.name: turn.name.partition(": ") for turn in turns}
    is_transcript = all(who and words for who, _, words in labels.values()) and (
        len(labels) > limits.MAX_SOURCES or any(words.count(" ") >= 2 for _, _, words in labels.values())
    )
    people: dict[str, str] = {}
    names = {}
    for label, (who, _, _) in labels.items():
        name = tidy_name(who if is_transcript else label)
        names[label] = people.setdefault(name.casefold(), name)
        if len(people) > limits.MAX_SOURCES:
            raise InputError(
                f"{file} has more than {limits.MAX_SOURCES} names, beginning with {_some(list(people.values())[:4])}. "
                "Each name becomes a track, so label every turn with just its speaker's name."
            )
    return [turn._replace(name=names[turn.name]) for turn in turns]


def _joined(turns: list[_Turn]) -> list[_Turn]:
    joined: list[_Turn] = []
    latest: dict[str, int] = {}
    for turn in sorted(turns):
        if (at := latest.get(turn.name)) is not None and turn.start < joined[at].end:
            joined[at] = joined[at]._replace(end=max(joined[at].end, turn.end))
        else:
            latest[turn.name] = len(joined)
            joined.append(turn)
    return joined


def _some(names: list[str]) -> str:
    return listed([f'"{_short(name)}"' for name in names[:4]] + names[4:], 4)


def _short(text: str) -> str:
    return tidy_name(text[:_LONGEST_SHOWN]) + "…" * (len(text) > _LONGEST_SHOWN)

"""The timestamp and the track names of a Broadcast WAV."""

import codecs
import re
from contextlib import suppress
from xml.etree import ElementTree

from cilrma.audio.labels import tidy_name

_TIME_REFERENCE = slice(338, 346)  # of the bext chunk
_STAMP = "SPEED/TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_"


def read(bext: bytes, ixml: bytes) -> tuple[dict[int, str], int | None]:
    """Names by channel, and samples since midnight. What is missing or damaged is left out."""
    root, names = _parsed(ixml), {}
    for place, track in enumerate(root.iterfind("TRACK_LIST/TRACK")):
        # CHANNEL_INDEX is the recorder's input, which need not be the place in the file.
        channel = (_number(track, "INTERLEAVE_INDEX") or place + 1) - 1
        names[channel] = tidy_name(track.findtext("NAME") or "")
    if len(bext) >= _TIME_REFERENCE.stop:
        return names, int.from_bytes(bext[_TIME_REFERENCE], "little")
    low, high = _number(root, f"{_STAMP}LO"), _number(root, f"{_STAMP}HI")
    return names, None if low is None else low + ((high or 0) << 32)


def _parsed(ixml: bytes) -> ElementTree.Element:
    # Only the root element reaches the parser. Entities are declared before it, so none can be expanded.
    _, opening, rest = _text(ixml).partition("<BWFXML")
    body, closing, _ = rest.rpartition("</BWFXML>")
    # Recorders write names as they were typed.
    body = re.sub(
        r"(<!\[CDATA\[[^<>]*\]\]>)|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)", lambda m: m[1] or "&amp;", body
    )
    with suppress(ElementTree.ParseError):
        return ElementTree.fromstring(opening + re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", body) + closing)
    return ElementTree.Element("BWFXML")


def _text(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, b"<\0")):
        return data.decode("utf-16", "replace")
    declared = re.match(rb"<\?xml[^>]{,40}encoding=[\"']([\w-]{1,20})", data)
    for encoding in ("utf-8", *([declared[1].decode()] if declared else [])):
        with suppress(ValueError, LookupError):
            return data.decode(encoding)
    return data.decode("cp1252", "replace")


def _number(element: ElementTree.Element, path: str) -> int | None:
    text = (element.findtext(path) or "").strip()
    return int(text) if text.isdecimal() and len(text) <= 10 else None

"""What is known of a channel apart from its samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from cilrma.basics.files import printable

_LONGEST_NAME = 100


@dataclass(frozen=True)
class Label:
    name: str = ""
    timestamp: float | None = None  # of the first sample, in seconds since midnight
    file: int = 0  # which of the recording's files has it
    is_chosen: bool = False  # the user named it, so it stays in even if it seems to be no microphone

    def later(self, seconds: float) -> "Label":
        return self if self.timestamp is None else replace(self, timestamp=self.timestamp + seconds)


def tidy_name(text: str) -> str:
    """One line, of a length that fits beside a track."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", printable(text)).split())[:_LONGEST_NAME]


def names_from_files(paths: Sequence[Path]) -> list[str]:
    """The words that differ: "Anna" and "Ben" for ep3_Anna_raw.wav and ep3_Ben_raw.wav."""
    stems = [path.stem for path in paths]
    if len(set(stems)) == 1:
        stems = [path.absolute().parent.name for path in paths]
    words = [re.split(r"([\s_.-]+)", stem) for stem in stems]
    first = _n_alike(words)
    last = _n_alike([one[first:][::-1] for one in words])
    names = ["".join(one[first : len(one) - last]).strip(" _.-") for one in words]
    if first >= 2 and all(name.isdecimal() for name in names):  # "Mic 1" says more than "1"
        names = ["".join(one[first - 2 : len(one) - last]) for one in words]
    return [tidy_name(name) for name in names]


def _n_alike(lists: Sequence[Sequence[str]]) -> int:
    """How many words they all begin with."""
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*lists, strict=False))))


def of_file(labels: Sequence[Label], index: int, name: str) -> list[Label]:
    """The labels of one of several files. Channels without a name of their own take the file's."""
    sides = {1: [""], 2: [" L", " R"]}.get(len(labels), [f" {n + 1}" for n in range(len(labels))])
    return [
        replace(label, name=label.name or (name and name + side), file=index)
        for label, side in zip(labels, sides, strict=True)
    ]


def track_names(labels: Sequence[Label]) -> tuple[str, ...]:
    """For tracks that each stand for one of these channels. No two are alike."""
    names: list[str] = []
    for index, label in enumerate(labels):
        name = label.name or f"Source {index + 1}"
        while name in names:
            name += f" ({index + 1})"
        names.append(name)
    return tuple(names)

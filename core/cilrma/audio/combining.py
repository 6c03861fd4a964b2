"""Several files as one recording: side by side as its microphones, or one after the other as its parts."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from cilrma.audio.labels import names_from_files, of_file
from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import Audio, Chain, Labelled, Stack
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.files import printable

_SEAMLESS_SECONDS = 0.05  # a frame of timecode


def at_one_rate(paths: Sequence[Path], parts: Sequence[Audio], notes: list[str]) -> list[Audio]:
    """The highest among them, so that none loses its highs."""
    rate = max(part.rate for part in parts)
    for path, part in zip(paths, parts, strict=True):
        if part.rate != rate:
            notes.append(f"{printable(path.name)} was resampled from {part.rate} Hz to {rate} Hz, the highest rate.")
    return [at_rate(part, rate) for part in parts]


at_first_rate = at_one_rate  # the name that it was released with


def side_by_side(paths: Sequence[Path], parts: Sequence[Audio], notes: list[str]) -> Audio:
    if len(parts) == 1:
        return parts[0]
    stack = Stack(parts)
    check_channels(stack.n_channels)
    for path, part in zip(paths, parts, strict=True):
        if missing := (stack.n_samples - part.n_samples) / stack.rate:
            notes.append(
                f"{printable(path.name)} is {missing:.3g} s shorter than the longest file: silence fills its end."
            )
    named = enumerate(zip(parts, names_from_files(paths), strict=True))
    return Labelled(stack, [label for index, (part, name) in named for label in of_file(part.labels, index, name)])


def in_turn(paths: Sequence[Path], parts: Sequence[Audio], notes: list[str]) -> Audio:
    """Files with the same timestamp are the microphones of one part."""
    stamps = [part.labels[0].timestamp for part in parts]
    groups = [[index] for index in range(len(parts))]
    if None not in stamps and len(set(stamps)) > 1:
        groups = [[index for index, own in enumerate(stamps) if own == stamp] for stamp in dict.fromkeys(stamps)]
    pieces = [side_by_side([paths[k] for k in group], [parts[k] for k in group], notes) for group in groups]
    names = [printable(paths[group[0]].name) for group in groups]
    for (before, earlier), (name, piece) in pairwise(zip(names, pieces, strict=True)):
        if piece.n_channels != earlier.n_channels:
            raise InputError(
                f"{name} has {piece.n_channels} channels and {before} has {earlier.n_channels}, so they are not "
                "the parts of one take. Join only files with the same microphones."
            )
        then, now = earlier.labels[0].timestamp, piece.labels[0].timestamp
        if then and now and abs(off := now - then - earlier.seconds) > _SEAMLESS_SECONDS:
            notes.append(
                f"By its timestamp, {name} starts {abs(off):.2f} s {'after' if off > 0 else 'before'} "
                f"the end of {before}. They were joined end to end."
            )
    if (chain := Chain(pieces)).seconds > 3600 * limits.MAX_HOURS:
        raise InputError(f"The joined take {limits.TOO_LONG}")
    return chain


def check_channels(count: int) -> None:
    if count > limits.MAX_CHANNELS:
        raise InputError(f"These files have more than {limits.MAX_CHANNELS} channels together. Open fewer.")

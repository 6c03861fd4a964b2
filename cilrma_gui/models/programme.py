"""What the transport can be given to play."""

from dataclasses import dataclass
from typing import Protocol

from cilrma_gui.playback.track import Sound


@dataclass(frozen=True)
class Choice:
    """What a digit key and its button select."""

    digit: int
    label: str
    is_heard: bool


class Programme(Protocol):
    """A set of sounds of which one is heard: the runs, a lesson, or a blind test."""

    def choices(self) -> list[Choice]: ...

    def choose(self, digit: int) -> None: ...

    def sound(self) -> Sound | None: ...

"""What the transport can be given to play."""

from dataclasses import dataclass
from typing import Protocol

from cilrma.workspace.stored_view import ALL
from cilrma_gui.playback.track import Sound
from cilrma_gui.playback.transport import Transport


@dataclass(frozen=True)
class Choice:
    """What a digit key and its button select."""

    digit: int
    label: str
    is_heard: bool

    @property
    def key(self) -> str:
        return "A" if self.digit == ALL else str(self.digit)


class Programme(Protocol):
    """A set of sounds of which one is heard: the runs, a lesson, or a blind test."""

    def choices(self) -> list[Choice]: ...

    def choose(self, digit: int) -> None: ...

    def sound(self) -> Sound | None: ...


class Player(Protocol):
    """What a programme needs of whatever plays it."""

    transport: Transport

    @property
    def programme(self) -> Programme: ...

    def choose(self, digit: int) -> None: ...

    def toggle(self, digit: int) -> None: ...

    def is_playing(self, digit: int) -> bool: ...

    def update(self) -> None: ...

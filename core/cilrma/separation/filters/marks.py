"""What is said of a stretch of a recording."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mark:
    start: float  # in seconds
    end: float
    text: str  # its cause, as a sentence
    is_harmful: bool = True  # the tracks are worse there than elsewhere

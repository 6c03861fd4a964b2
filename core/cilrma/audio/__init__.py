"""Reading, checking and writing recordings."""

from typing import Any

from cilrma import moved


def __getattr__(name: str) -> Any:
    return moved.attribute(__name__, name)

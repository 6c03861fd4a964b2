"""The method that looks at a recording and chooses for itself. docs/automatic.md explains each step."""

from typing import Any

from cilrma import moved


def __getattr__(name: str) -> Any:
    return moved.attribute(__name__, name)

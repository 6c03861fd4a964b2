"""Reading, checking and writing recordings."""

from types import ModuleType

from cilrma import moved


def __getattr__(name: str) -> ModuleType:
    return moved.attribute(__name__, name)

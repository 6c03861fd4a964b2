"""Blind source separation: one loop, and the table of methods that it runs."""

from typing import Any

from cilrma import moved


def __getattr__(name: str) -> Any:
    return moved.attribute(__name__, name)

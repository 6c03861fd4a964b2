"""Solving the permutation problem, by bin and by block."""

from typing import Any

from cilrma import moved


def __getattr__(name: str) -> Any:
    return moved.attribute(__name__, name)

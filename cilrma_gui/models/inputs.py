"""The files that a window's work is made from, which no dialog may write over."""

from collections.abc import Callable, Iterable
from pathlib import Path

from cilrma.basics.inputs import protect_inputs

Lister = Callable[[], Iterable[Path]]


class Inputs:
    def __init__(self) -> None:
        self._listers: list[Lister] = []

    def watch(self, lister: Lister) -> None:
        """`lister` gives the files that a model is using at the time."""
        self._listers.append(lister)

    def forget(self, lister: Lister) -> None:
        self._listers = [one for one in self._listers if one != lister]

    def now(self) -> tuple[Path, ...]:
        return tuple(path for lister in self._listers for path in lister())

    def protect(self, outputs: Iterable[Path]) -> None:
        protect_inputs(outputs, self.now())

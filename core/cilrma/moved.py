"""Released modules that have moved. Each old path still imports, and gives the very same module."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "cilrma.audio.delays": "cilrma.audio.sync.delays",
    "cilrma.batch": "cilrma.outputs.batch",
    "cilrma.blind_tests": "cilrma.evaluation.blind_tests",
    "cilrma.charts": "cilrma.visuals.charts",
    "cilrma.errors": "cilrma.basics.errors",
    "cilrma.export": "cilrma.outputs.export",
    "cilrma.figures": "cilrma.visuals.figure_files",
    "cilrma.files": "cilrma.basics.files",
    "cilrma.limits": "cilrma.basics.limits",
    "cilrma.mixing": "cilrma.simulation.mixing",
    "cilrma.pictures": "cilrma.visuals.spectrograms",
    "cilrma.progress": "cilrma.basics.progress",
    "cilrma.rooms": "cilrma.simulation.rooms",
    "cilrma.runs": "cilrma.outputs.runs",
    "cilrma.scoring": "cilrma.evaluation.scoring",
    "cilrma.settings": "cilrma.separation.settings",
    "cilrma.stft": "cilrma.audio.stft",
    "cilrma.threads": "cilrma.basics.threads",
    "cilrma.words": "cilrma.basics.words",
}


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])  # which is what the import then gives


def attribute(package: str, name: str) -> ModuleType:
    """For a package's `__getattr__`, since importing it used to bring these in."""
    if f"{package}.{name}" not in MOVED:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


sys.meta_path.append(_OldPaths())

"""Released modules that have moved. Each old path still imports, and gives the very module that it leads to."""

import sys
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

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
    "cilrma.separation.auto.attempts": "cilrma.retired.attempts",
    "cilrma.separation.auto.bass": "cilrma.retired.bass",
    "cilrma.separation.auto.gathering": "cilrma.retired.gathering",
    "cilrma.separation.auto.search": "cilrma.retired.search",
    "cilrma.separation.auto.climbing": "cilrma.retired.climbing",
    "cilrma.separation.auto.counting": "cilrma.separation.analysis.counting",
    "cilrma.separation.auto.guided": "cilrma.retired.guided",
    "cilrma.separation.auto.lows": "cilrma.retired.lows",
    "cilrma.separation.bands": "cilrma.separation.demixing.bands",
    "cilrma.separation.estimate": "cilrma.retired.estimate",
    "cilrma.separation.first_start": "cilrma.separation.run.first_start",
    "cilrma.separation.history": "cilrma.separation.run.history",
    "cilrma.separation.imported": "cilrma.separation.filters.imported",
    "cilrma.separation.judging.evidence": "cilrma.separation.verdict.evidence",
    "cilrma.separation.judging.remedies": "cilrma.separation.run.remedies",
    "cilrma.separation.judging.signs": "cilrma.separation.verdict.signs",
    "cilrma.separation.judging.verdict": "cilrma.separation.verdict.verdict",
    "cilrma.separation.layout.balance": "cilrma.separation.analysis.balance",
    "cilrma.separation.layout.finding": "cilrma.separation.analysis.layout",
    "cilrma.separation.loop": "cilrma.separation.demixing.loop",
    "cilrma.separation.moves.cuts": "cilrma.retired.cuts",
    "cilrma.separation.moves.identity": "cilrma.separation.analysis.identity",
    "cilrma.separation.moves.separator": "cilrma.separation.filters.sectioned",
    "cilrma.separation.picked": "cilrma.separation.filters.picked",
    "cilrma.separation.places.clustering": "cilrma.retired.clustering",
    "cilrma.separation.places.fitting": "cilrma.separation.auto.full_rank",
    "cilrma.separation.places.full_rank": "cilrma.retired.full_rank",
    "cilrma.separation.places.separator": "cilrma.retired.by_place",
    "cilrma.separation.polishing.following": "cilrma.separation.filters.following",
    "cilrma.separation.polishing.polish": "cilrma.separation.filters.polish",
    "cilrma.separation.previews": "cilrma.separation.run.previews",
    "cilrma.separation.projector": "cilrma.separation.demixing.projector",
    "cilrma.separation.readiness": "cilrma.separation.run.readiness",
    "cilrma.separation.results": "cilrma.separation.run.results",
    "cilrma.separation.separator": "cilrma.separation.filters.separator",
    "cilrma.separation.source_models": "cilrma.retired.source_models",
    "cilrma.settings": "cilrma.separation.settings",
    "cilrma.stft": "cilrma.audio.stft",
    "cilrma.threads": "cilrma.basics.threads",
    "cilrma.words": "cilrma.basics.words",
}
# Packages that are gone, and only hold old paths.
_EMPTIED = {f"cilrma.separation.{name}" for name in ("judging", "layout", "moves", "places", "polishing")}
# Modules whose path is now that of a package, and where their names are.
_TAKEN_OVER = {"cilrma.separation.alignment": "cilrma.retired.alignment"}


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=name in _EMPTIED) if name in MOVED or name in _EMPTIED else None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        if name in _EMPTIED:
            vars(module)["__getattr__"] = partial(attribute, name)
        else:
            sys.modules[name] = import_module(MOVED[name])  # which is what the import then gives


def attribute(package: str, name: str) -> Any:
    """For a package's `__getattr__`, since importing it used to bring these in."""
    if (path := f"{package}.{name}") in MOVED or path in _EMPTIED:
        return import_module(path)
    # A new module of the package is asked for here before it is imported, and must not load the retired one.
    if package in _TAKEN_OVER and not name.startswith("_") and not find_spec(path):
        return getattr(import_module(_TAKEN_OVER[package]), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")


sys.meta_path.insert(0, _OldPaths())  # first, or a folder that an update left behind would pass for a package

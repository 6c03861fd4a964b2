"""Asking for files and folders. Each dialog starts where the last one ended."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from cilrma import workspace
from cilrma.audio.decoding import AUDIO_SUFFIXES
from cilrma.studies import study
from cilrma.visuals.figure_files import FIGURE_SUFFIXES, Panel, save_figure
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import questions

_KINDS = {".txt": "Audacity labels", ".tex": "LaTeX", workspace.SUFFIX: "Workspace", study.SUFFIX: "Listening study"}


def _start(preferences: Preferences) -> str:
    return preferences.get("folder", str(Path.home()))


def choose_audio(parent: QWidget, preferences: Preferences, title: str, *, or_workspace: bool = False) -> list[Path]:
    suffixes = [*AUDIO_SUFFIXES, *([workspace.SUFFIX, study.SUFFIX] if or_workspace else [])]
    patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in suffixes)
    names, _ = QFileDialog.getOpenFileNames(
        parent,
        title,
        _start(preferences),
        f"Audio, video{' and workspaces' if or_workspace else ''} ({patterns});;All files (*)",
        options=QFileDialog.Option.HideNameFilterDetails,
    )
    if names:
        preferences.set("folder", str(Path(names[0]).parent))
    return in_natural_order([Path(name) for name in names])


def choose_files(parent: QWidget, preferences: Preferences, title: str, suffix: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, _start(preferences), f"{_filter(suffix)};;All files (*)")
    if names:
        preferences.set("folder", str(Path(names[0]).parent))
    return in_natural_order([Path(name) for name in names])


def _filter(suffix: str) -> str:
    return f"{_KINDS.get(suffix, suffix[1:].upper())} (*{suffix})"


def in_natural_order(paths: Sequence[Path]) -> list[Path]:
    """By name, with mic2 before mic10, whatever the order in which they were clicked."""
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(20), path.stem.casefold()))


def choose_folder(parent: QWidget, preferences: Preferences, title: str) -> Path | None:
    if name := QFileDialog.getExistingDirectory(parent, title, _start(preferences)):
        preferences.set("folder", name)
    return Path(name) if name else None


def choose_target(
    parent: QWidget, preferences: Preferences, title: str, stem: str, suffixes: Sequence[str]
) -> Path | None:
    filters = list(map(_filter, suffixes))
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(Path(_start(preferences), stem)), ";;".join(filters))
    if not name:
        return None
    path = Path(name)
    preferences.set("folder", str(path.parent))
    if path.suffix.lower() in suffixes:
        return path
    # The dialog asked about overwriting the name as typed, not this one.
    path = Path(name + suffixes[filters.index(chosen) if chosen in filters else 0])
    return path if questions.may_overwrite(parent, [path]) else None


def export_file(
    parent: QWidget, bench: Workbench, stem: str, suffixes: Sequence[str], writer: Callable[[Path], object]
) -> None:
    if path := choose_target(parent, bench.preferences, f"Export {stem.replace('-', ' ')}", stem, suffixes):
        bench.documents.write(path, lambda _: writer(path))


def export_figure(
    parent: QWidget, bench: Workbench, panels: Sequence[Panel], stem: str = "figure", heading: str = ""
) -> None:
    if panels:
        export_file(parent, bench, stem, FIGURE_SUFFIXES, lambda path: save_figure(path, panels, heading))
    else:
        bench.messages.post("note", "There is no plot here yet. Separate a recording first.")

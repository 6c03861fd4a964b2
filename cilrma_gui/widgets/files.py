"""Asking for files and folders. A dialog starts beside the open recording, or where the last one ended."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from cilrma import InputError, workspace
from cilrma.audio.decoding import AUDIO_SUFFIXES
from cilrma.studies import study
from cilrma.visuals.figure_files import FIGURE_SUFFIXES, Panel, save_figure
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets import questions

_KINDS = {".txt": "Audacity labels", ".tex": "LaTeX", workspace.SUFFIX: "Workspace", study.SUFFIX: "Listening study"}


def choose_audio(parent: QWidget, preferences: Preferences, title: str, *, or_workspace: bool = False) -> list[Path]:
    suffixes = [*AUDIO_SUFFIXES, *([workspace.SUFFIX, study.SUFFIX] if or_workspace else [])]
    patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in suffixes)
    names, _ = QFileDialog.getOpenFileNames(
        parent,
        title,
        str(preferences.folder),
        f"Audio, video{' and workspaces' if or_workspace else ''} ({patterns});;All files (*)",
        options=QFileDialog.Option.HideNameFilterDetails,
    )
    if names:
        preferences.set_folder(Path(names[0]).parent)
    return in_natural_order([Path(name) for name in names])


def choose_files(parent: QWidget, preferences: Preferences, title: str, *suffixes: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(
        parent, title, str(preferences.folder), f"{_filter(*suffixes)};;All files (*)"
    )
    if names:
        preferences.set_folder(Path(names[0]).parent)
    return in_natural_order([Path(name) for name in names])


def _filter(*suffixes: str) -> str:
    kinds = " or ".join(_KINDS.get(suffix, suffix[1:].upper()) for suffix in suffixes)
    return f"{kinds} ({' '.join(f'*{suffix}' for suffix in suffixes)})"


def in_natural_order(paths: Sequence[Path]) -> list[Path]:
    """By name, with mic2 before mic10, whatever the order in which they were clicked."""
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(20), path.stem.casefold()))


def choose_folder(parent: QWidget, preferences: Preferences, title: str) -> Path | None:
    if name := QFileDialog.getExistingDirectory(parent, title, str(preferences.folder)):
        preferences.set_folder(Path(name))
    return Path(name) if name else None


def choose_target(parent: QWidget, bench: Workbench, title: str, stem: str, suffixes: Sequence[str]) -> Path | None:
    filters, folder = list(map(_filter, suffixes)), bench.session.save_folder or bench.preferences.folder
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(folder / stem), ";;".join(filters))
    if not name:
        return None
    path = Path(name)
    bench.preferences.set_folder(path.parent)
    bench.session.save_folder = path.parent
    if path.suffix.lower() in suffixes:
        return path if _spares_inputs(parent, bench, [path]) else None
    # The dialog asked about overwriting the name as typed, not this one.
    path = Path(name + suffixes[filters.index(chosen) if chosen in filters else 0])
    return path if may_write(parent, bench, [path]) else None


def may_write(parent: QWidget, bench: Workbench, paths: Sequence[Path], remark: str = "") -> bool:
    """Never over an input, and over any other file only if the user agrees."""
    return _spares_inputs(parent, bench, paths) and questions.may_overwrite(parent, paths, remark)


def _spares_inputs(parent: QWidget, bench: Workbench, paths: Sequence[Path]) -> bool:
    try:
        bench.inputs.protect(paths)
    except InputError as error:
        getattr(parent.window(), "banner", bench.messages).post("error", str(error))  # a dialog has its own
        return False
    return True


def export_file(
    parent: QWidget, bench: Workbench, stem: str, suffixes: Sequence[str], writer: Callable[[Path], object]
) -> None:
    if path := choose_target(parent, bench, f"Export {stem.replace('-', ' ')}", stem, suffixes):
        bench.documents.write(path, lambda _: writer(path))


def export_figure(
    parent: QWidget, bench: Workbench, panels: Sequence[Panel], stem: str = "figure", heading: str = ""
) -> None:
    if panels:
        export_file(parent, bench, stem, FIGURE_SUFFIXES, lambda path: save_figure(path, panels, heading))
    else:
        bench.messages.post("note", "There is no plot here yet. Separate a recording first.")

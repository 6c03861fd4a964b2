"""What the app remembers between starts."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, QSettings, Signal

from cilrma.basics.errors import InputError
from cilrma.separation.settings import Settings
from cilrma_gui.models.suiting import for_any_recording

Value = TypeVar("Value", str, float, bool, list, dict)

VERSION = 1
_RECENT = 8
_DEFAULTS = Settings(method="auto")


class Preferences(QObject):
    """Values are stored as JSON, so that they come back with their type. A damaged one gives the default."""

    settings_changed = Signal()

    def __init__(self, store: QSettings) -> None:
        super().__init__()
        self._store = store
        if not store.contains("version"):
            store.setValue("version", str(VERSION))
        try:
            self.settings = for_any_recording(replace(_DEFAULTS, **self.get("settings", {})))
        except (InputError, TypeError):
            self.settings = _DEFAULTS
        self.folder = Path(self.get("folder", str(Path.home())))  # where dialogs start; each window has its own

    def get(self, key: str, default: Value) -> Value:
        try:
            value = json.loads(str(self._store.value(key)))
        except ValueError:
            return default
        return value if type(value) is type(default) else default

    def set(self, key: str, value: object) -> None:
        self._store.setValue(key, json.dumps(value))

    def set_folder(self, folder: Path) -> None:
        self.folder = folder
        self.set("folder", str(folder))

    def set_settings(self, settings: Settings) -> None:
        if settings != self.settings:
            self.settings = settings
            self.set("settings", asdict(settings))
            self.settings_changed.emit()

    @property
    def recent(self) -> list[list[Path]]:
        """Each entry is the files of one recording."""
        entries = self.get("recent", [])
        return [[Path(str(name)) for name in entry] for entry in entries if isinstance(entry, list) and entry]

    def was_joined(self, paths: list[Path]) -> bool:
        return list(map(str, paths)) in self.get("joined", [])

    def remember(self, paths: list[Path], *, join: bool = False) -> None:
        self.sync()  # another window may have added to the lists
        paths = [path.absolute() for path in paths]
        entries = [paths, *(entry for entry in self.recent if entry != paths)][:_RECENT]
        joined = [entry for entry in entries if (join if entry is paths else self.was_joined(entry))]
        for key, some in (("recent", entries), ("joined", joined)):
            self.set(key, [[str(path) for path in entry] for entry in some])
        self.sync()

    def sync(self) -> None:
        self._store.sync()

"""What the app remembers between starts."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, QSettings, Signal

from cilrma.errors import InputError
from cilrma.settings import Settings

Value = TypeVar("Value", str, float, bool, list, dict)

VERSION = 1
_RECENT = 8


class Preferences(QObject):
    """Values are stored as JSON, so that they come back with their type. A damaged one gives the default."""

    settings_changed = Signal()

    def __init__(self, store: QSettings) -> None:
        super().__init__()
        self._store = store
        if not store.contains("version"):
            store.setValue("version", str(VERSION))
        try:
            self.settings = Settings(**self.get("settings", {}))
        except (InputError, TypeError):
            self.settings = Settings()

    def get(self, key: str, default: Value) -> Value:
        try:
            value = json.loads(str(self._store.value(key)))
        except ValueError:
            return default
        return value if type(value) is type(default) else default

    def set(self, key: str, value: object) -> None:
        self._store.setValue(key, json.dumps(value))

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

    def remember(self, paths: list[Path]) -> None:
        paths = [path.absolute() for path in paths]
        entries = [paths, *(entry for entry in self.recent if entry != paths)][:_RECENT]
        self.set("recent", [[str(path) for path in entry] for entry in entries])

    def sync(self) -> None:
        self._store.sync()

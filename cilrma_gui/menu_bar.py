"""Turns the table in `actions` into Qt's menus, and keeps them in step with the models."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from cilrma_assets import DEMOS
from cilrma_gui.actions import MOUSE_AND_MORE, Entry, digit_actions, transport_actions
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.playback.devices import Device, list_devices
from cilrma_gui.theme import MODES, theme
from cilrma_gui.widgets.menus import Action, Submenu, fill, title_of


def transport_keys(owner: QObject, bench: Workbench) -> list[QAction]:
    """For a window without menus."""
    return [_action(owner, entry) for entry in (*digit_actions(bench), *transport_actions(bench))]


def _action(owner: QObject, entry: Action) -> QAction:
    action = QAction(entry.text, owner, checkable=entry.is_checked is not None)
    action.setShortcuts(
        [QKeySequence(entry.key)] if isinstance(entry.key, str) else QKeySequence.keyBindings(entry.key)
    )
    action.triggered.connect(lambda: entry.run())
    return action


class MenuBar:
    def __init__(self, window: QMainWindow, bench: Workbench, menus: dict[str, list[Entry]]) -> None:
        self._window, self._bench = window, bench
        self.actions: dict[str, QAction] = {}
        self._rules: list[tuple[QAction, Action]] = []
        self._submenus: dict[str, QMenu] = {}
        self._changing: list[tuple[QMenu, Submenu]] = []
        self._devices: list[Device] = []
        for title, entries in menus.items():
            menu = window.menuBar().addMenu(title)
            for entry in entries:
                if entry is None:
                    menu.addSeparator()
                elif isinstance(entry, str):
                    self._submenus[entry] = menu.addMenu(entry)
                elif isinstance(entry, Submenu):
                    self._changing.append((menu.addMenu(entry.text), entry))
                else:
                    menu.addAction(self._make(entry))
            menu.aboutToShow.connect(self._prepare)
            if "Output device" in entries:
                menu.aboutToShow.connect(self._scan_devices)
        digits = [self._make(entry) for entry in digit_actions(bench)]
        window.addActions(digits)
        self.transport_keys = digits + [self.actions[entry.text] for entry in transport_actions(bench)]
        fillers = {
            "Open recent": self._recent,
            "Demos": self._demos,
            "Output device": self._outputs,
            "Theme": self._themes,
        }
        for name, entries_of in fillers.items():
            self._submenus[name].aboutToShow.connect(partial(self._fill, name, entries_of))
        for signal in (
            bench.session.edited,
            bench.separation.state_changed,
            bench.transport.changed,
            bench.listening.changed,
            bench.undoing.changed,
            bench.selecting.changed,
            bench.lanes.changed,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def key_list(self) -> dict[str, str]:
        keys = {
            action.shortcut().toString(QKeySequence.SequenceFormat.NativeText): rule.text.rstrip("…")
            for action, rule in self._rules
            if rule.key and not str(rule.key).isdigit()
        }
        return keys | {"0": "Hear the mixture", "1–9": "Hear that source"} | MOUSE_AND_MORE

    def _make(self, entry: Action) -> QAction:
        action = self.actions[entry.text] = _action(self._window, entry)
        self._rules.append((action, entry))
        return action

    def _refresh(self) -> None:
        for action, rule in self._rules:
            action.setEnabled(bool(rule.is_enabled()))
            action.setChecked(bool(rule.is_checked and rule.is_checked()))
            if rule.wording:
                action.setText(title_of(rule))

    def _prepare(self) -> None:
        self._refresh()
        for menu, entry in self._changing:
            fill(menu, entry.entries())
            menu.setTitle(title_of(entry))
            menu.setEnabled(not menu.isEmpty())

    def _fill(self, name: str, entries_of: Callable[[], list[Action]]) -> None:
        fill(self._submenus[name], entries_of() or [Action("None yet", bool, is_enabled=bool)])

    def _recent(self) -> list[Action]:
        return [
            Action(f"{one.paths[0].parent.name}/{one.name}"[:80], one.open) for one in self._bench.documents.recent()
        ]

    def _demos(self) -> list[Action]:
        return [Action(title, partial(self._bench.documents.open_demo, name)) for name, title in DEMOS.items()]

    def _outputs(self) -> list[Action]:
        transport = self._bench.transport
        names = {"": "System default"} | {device.name: device.name for device in self._devices}
        return [
            Action(text, partial(transport.set_device, name), is_checked=(name == transport.order.device).__bool__)
            for name, text in names.items()
        ]

    def _scan_devices(self) -> None:
        def found(devices: list[Device]) -> None:
            self._devices = devices
            self._fill("Output device", self._outputs)

        self._bench.jobs.start(lambda _: list_devices("output"), found)

    def _themes(self) -> list[Action]:
        def choose(mode: str) -> None:
            self._bench.preferences.set("theme", mode)
            theme.set_mode(mode)

        return [
            Action(mode.capitalize(), partial(choose, mode), is_checked=(mode == theme.mode).__bool__) for mode in MODES
        ]

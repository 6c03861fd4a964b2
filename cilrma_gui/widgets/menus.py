"""A menu's entries as data, and the menus that are filled from them each time they open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QWidget


@dataclass(frozen=True)
class Action:
    text: str
    run: Callable[[], object]
    key: str | QKeySequence.StandardKey = ""
    is_enabled: Callable[[], object] = lambda: True
    is_checked: Callable[[], bool] | None = None
    wording: Callable[[], str] | None = None  # in place of `text`, where that depends on the work


@dataclass(frozen=True)
class Submenu:
    """It is greyed out while it has no entries."""

    text: str
    entries: Callable[[], Sequence[Action]]
    wording: Callable[[], str] | None = None


Entries = Sequence[Action | Submenu | None]  # None is a separator


def title_of(entry: Action | Submenu) -> str:
    """A name in it stays plain text."""
    return (entry.wording() if entry.wording else entry.text).replace("&", "&&")


def fill(menu: QMenu, entries: Entries) -> None:
    """Keys are only shown: they belong to the menu bar."""
    menu.clear()
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        elif isinstance(entry, Submenu):
            fill(inner := menu.addMenu(title_of(entry)), entry.entries())
            inner.setEnabled(not inner.isEmpty())
        else:
            key = QKeySequence(entry.key).toString(QKeySequence.SequenceFormat.NativeText)
            action = menu.addAction(title_of(entry) + f"\t{key}" * bool(key), entry.run)
            action.setEnabled(bool(entry.is_enabled()))
            action.setCheckable(entry.is_checked is not None)
            action.setChecked(bool(entry.is_checked and entry.is_checked()))


def pop_up(parent: QWidget, entries: Entries, place: QPoint) -> None:
    """At a place on the screen."""
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    fill(menu, entries)
    menu.popup(place)

"""Slow measurements that several jobs ask for, often at the same time."""

import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from cilrma.basics import threads
from cilrma.basics.progress import Progress, unwatched

Value = TypeVar("Value")


class Remembered(Generic[Value]):
    """Each is measured once, and kept as long as its subject. A value must not refer to its subject."""

    def __init__(self) -> None:
        self._values: weakref.WeakKeyDictionary[object, dict[Hashable, Value]] = weakref.WeakKeyDictionary()
        self._locks: weakref.WeakKeyDictionary[object, dict[Hashable, threading.Lock]] = weakref.WeakKeyDictionary()

    def of(
        self, subject: object, measure: Callable[[], Value], progress: Progress = unwatched, key: Hashable = None
    ) -> Value:
        """A second thread waits for the first, and takes over if that is cancelled. `progress` can cancel the wait."""
        known = self._values.setdefault(subject, {})
        with threads.holding(self._locks.setdefault(subject, {}).setdefault(key, threading.Lock()), progress):
            if key not in known:
                known[key] = measure()
            return known[key]

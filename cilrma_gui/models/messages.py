"""What the app has to tell the user."""

from collections.abc import Callable
from typing import Literal

from PySide6.QtCore import QObject, Signal

from cilrma.basics.errors import InputError
from cilrma_gui import log

Tone = Literal["error", "note", "success"]


class Messages(QObject):
    posted = Signal(str, str)  # tone and plain text; no text clears the last one
    offered = Signal(str, object)  # a button for the message just posted, and what it does
    crashed = Signal(object)  # an exception that is our fault

    def post(self, tone: Tone, text: str) -> None:
        self.posted.emit(tone, text)

    def offer(self, tone: Tone, text: str, remedy: str, action: Callable[[], object]) -> None:
        self.post(tone, text)
        self.offered.emit(remedy, action)

    def clear(self) -> None:
        self.post("note", "")

    def report(self, error: BaseException) -> None:
        """Any thread may call this."""
        if isinstance(error, InputError):
            self.post("error", str(error))
        elif isinstance(error, MemoryError):
            self.post(
                "error",
                "There is not enough memory. Choose a larger shift or a shorter time range, or close other programs.",
            )
        else:
            log.error("Unexpected error", exc_info=error)
            self.crashed.emit(error)

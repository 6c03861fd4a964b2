"""What the app's dialogs have in common."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from cilrma.basics.errors import InputError
from cilrma_gui.theme import GAP
from cilrma_gui.widgets.banner import Banner
from cilrma_gui.widgets.basic import Part, column


class Dialog(QDialog):
    """Shown with `open()`, and deleted once closed."""

    def __init__(self, parent: QWidget | None, title: str, width: int = 480) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(width)
        self.banner = Banner()

    def lay_out(self, *parts: Part, grow: Part = None) -> None:
        self.setLayout(column(self.banner, *parts, grow=grow, margin=2 * GAP, gap=GAP + 2))

    def show_error(self, error: Exception) -> None:
        """An error in the input is shown here. Any other goes on to the app's handler."""
        if not isinstance(error, InputError):
            raise error
        self.banner.post("error", str(error))

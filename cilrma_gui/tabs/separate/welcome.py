"""What the Separate tab shows before anything is open."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QWidget

from cilrma_assets import DEMOS, ICON
from cilrma_gui import APP_NAME
from cilrma_gui.commands import Commands
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.theme import GAP
from cilrma_gui.widgets.basic import button, column, holder, label, row

_PITCH = (
    "Pull a multi-microphone recording apart into one clean track per voice or instrument.\nOpen it, "
    "press Separate, and export."
)
_CAVEAT = (
    "It needs as many microphones as sources, recorded at the same time, with nobody moving. "
    "A finished stereo song or a mono file will not separate."
)


class Welcome(QWidget):
    def __init__(self, bench: Workbench, commands: Commands) -> None:
        super().__init__()
        logo = label()
        logo.setPixmap(QIcon(str(ICON)).pixmap(72, 72))
        texts = logo, label(APP_NAME, "title"), label(_PITCH, "prose", wrap=True)
        hints = (
            label("or drop files here. " + _CAVEAT, "muted", wrap=True),
            label("No recording at hand? Try a synthetic demo", "heading"),
        )
        for text in (*texts, *hints):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        start = button("Open a recording…", commands.open, role="primary")
        start.setMinimumSize(220, 38)
        self.demos = [button(title, partial(bench.documents.open_demo, name)) for name, title in DEMOS.items()]
        own = (
            button("Record…", commands.record, icon_name="microphone"),
            button("Make a mixture…", commands.make_mixture, icon_name="floor-plan"),
        )
        parts = (*texts, row(None, start, None), hints[0], label(), hints[1], row(*self.demos), row(None, *own, None))
        sheet = holder(column(*parts, margin=4 * GAP, gap=GAP + 4), "card")
        sheet.setFixedWidth(max(720, sheet.minimumSizeHint().width()))
        self.setLayout(column(None, row(None, sheet, None), None))

"""What the Separate tab shows before anything is open."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QPushButton, QWidget

from cilrma_assets import DEMOS, ICON
from cilrma_gui import APP_NAME
from cilrma_gui.commands import Commands
from cilrma_gui.models.documents import Documents, Recent
from cilrma_gui.theme import GAP
from cilrma_gui.widgets.basic import ElidedLabel, button, column, holder, label, row

_PITCH = (
    "Pull a multi-microphone recording apart into one clean track per voice or instrument.\nOpen it, "
    "press Separate, and export."
)
_NEEDS = (
    "It needs two or more microphones that heard the same event:\n"
    "a microphone per person, an array, a stereo pair or several phones."
)
_CAVEAT = "One mono file cannot be separated, and neither can a finished stereo song."


class Welcome(QWidget):
    def __init__(self, documents: Documents, commands: Commands) -> None:
        super().__init__()
        logo = label()
        logo.setPixmap(QIcon(str(ICON)).pixmap(72, 72))
        texts = logo, label(APP_NAME, "title"), label(_PITCH, "prose", wrap=True)
        needs = label(_NEEDS, wrap=True), label(_CAVEAT, "heading", wrap=True)
        hints = (
            label("or drop the files here. With a file per microphone, choose them all at once.", "muted", wrap=True),
            label("No recording at hand? Try a synthetic demo", "heading"),
        )
        for text in (*texts, *needs, *hints):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        start = button("Open a recording…", commands.open, role="primary")
        start.setMinimumSize(220, 38)
        self.demos = [button(title, partial(documents.open_demo, name)) for name, title in DEMOS.items()]
        own = (
            button("Record…", commands.record, icon_name="microphone"),
            button("Make a mixture…", commands.make_mixture, icon_name="floor-plan"),
            button("User guide", commands.show_guide, icon_name="book-open-variant"),
        )
        parts = (
            *texts,
            holder(column(*needs, margin=GAP + 2, gap=4), "note"),
            row(None, start, None),
            hints[0],
            hints[1],
            row(*self.demos[:3]),
            row(*self.demos[3:]),
            row(None, *own, None),
        )
        sheet = holder(column(*parts, margin=3 * GAP, gap=GAP + 4), "card")
        sheet.setFixedWidth(max(720, sheet.minimumSizeHint().width()))
        self.recent = [_entry(one) for one in documents.recent()]
        cards = [sheet]
        if self.recent:
            listing = column(label("Recent work", "heading"), column(*self.recent, gap=0), None, margin=2 * GAP)
            cards.append(holder(listing, "card"))
            cards[-1].setFixedWidth(320)
        self.setLayout(column(None, row(None, *cards, None), None))


def _entry(recent: Recent) -> QPushButton:
    entry = button("", recent.open, role="recent", icon_name="tune-vertical" if recent.is_workspace else "waveform")
    entry.setIconSize(QSize(22, 22))
    entry.setAccessibleName(f"Open {recent.name}")
    name, folder = ElidedLabel("heading"), ElidedLabel("help", Qt.TextElideMode.ElideLeft)
    name.setText(recent.name)
    folder.setText(recent.folder)
    entry.setLayout(layout := column(name, folder, gap=0))
    layout.setContentsMargins(42, GAP, GAP, GAP)
    entry.setMinimumHeight(layout.sizeHint().height())
    return entry

"""Our own text, with the glossary's terms marked. Each shows its definition under the pointer."""

import html

from PySide6.QtCore import Qt, Slot
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QLabel, QToolTip

from cilrma.lessons.texts import defined, with_terms
from cilrma_gui.theme import theme
from cilrma_gui.widgets.basic import plain_tip


class Prose(QLabel):
    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.LinksAccessibleByMouse)
        self.words = self._lead = ""
        for signal in (self.linkHovered, self.linkActivated):
            signal.connect(self._define)
        theme.changed.connect(self._show)

    def set_words(self, words: str, lead: str = "") -> None:
        """`lead` goes before them, in bold."""
        self.words, self._lead = words, lead
        self._show()

    @Slot()
    def _show(self) -> None:
        link = f'<a href="{{}}" style="color: {theme.colours.accent}; text-decoration: none">{{}}</a>'
        pieces = (
            link.format(html.escape(term.name), html.escape(piece)) if term else html.escape(piece)
            for piece, term in with_terms(self.words)
        )
        paragraphs = f"<b>{html.escape(self._lead)}</b>{' ' * bool(self._lead)}{''.join(pieces)}".split("\n\n")
        self.setText("".join(f'<p style="margin: {7 * bool(n)}px 0 0 0">{one}</p>' for n, one in enumerate(paragraphs)))

    def _define(self, name: str) -> None:
        QToolTip.showText(QCursor.pos(), plain_tip(defined(name)) if name else "", self)

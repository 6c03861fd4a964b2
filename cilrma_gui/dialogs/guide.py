"""The user guide and the pages that it links to, in a window beside the work."""

from collections.abc import Iterator
from typing import Any

from PySide6.QtCore import Qt, QUrl, Signal, Slot
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QLineEdit, QListWidget, QTextBrowser, QWidget

from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.models import manual
from cilrma_gui.theme import theme
from cilrma_gui.widgets.basic import button, described, row, tool_button, with_role

_PICTURE_WIDTH = 680


class Page(QTextBrowser):
    """Qt reads the Markdown, but gives its headings no anchors and its pictures no limit."""

    turned = Signal()

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Page")
        self.setMinimumWidth(_PICTURE_WIDTH + 60)
        self.anchorClicked.connect(self.follow)
        self.sourceChanged.connect(self._dress)

    def follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif (target := self.source().resolved(link)).path().endswith(".md"):
            self.setSource(target, QTextDocument.ResourceType.MarkdownResource)

    def headings(self) -> list[str]:
        return [block.text() for block in self._blocks() if block.blockFormat().headingLevel() in (1, 2)]

    def go_to(self, heading: str) -> None:
        self.follow(QUrl(f"#{manual.anchor(heading)}"))

    def find_next(self, text: str) -> None:
        if not self.find(text) and not (first := self.document().find(text)).isNull():
            self.setTextCursor(first)

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        data = super().loadResource(kind, name)
        if kind != QTextDocument.ResourceType.ImageResource.value or not data:
            return data
        ratio, image = self.devicePixelRatioF(), QImage.fromData(data)
        width = round(min(image.width(), _PICTURE_WIDTH) * ratio)
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        return image

    def _blocks(self) -> Iterator[QTextBlock]:
        return map(self.document().findBlockByNumber, range(self.document().blockCount()))

    @Slot(QUrl)
    def _dress(self, source: QUrl) -> None:
        batch = QTextCursor(self.document())
        batch.beginEditBlock()  # so that it is laid out once
        self.document().setDocumentMargin(16)
        for block in self._blocks():
            if block.blockFormat().headingLevel():
                _mark_heading(block)
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                _rule(table)
        batch.endEditBlock()
        self.scrollToAnchor(source.fragment())
        self.turned.emit()


def _mark_heading(block: QTextBlock) -> None:
    cursor, spacing, mark = QTextCursor(block), block.blockFormat(), QTextCharFormat()
    spacing.setTopMargin(22 if block.blockNumber() else 0)
    spacing.setBottomMargin(8)
    cursor.setBlockFormat(spacing)
    mark.setAnchor(True)
    mark.setAnchorNames([manual.anchor(block.text())])
    cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
    cursor.mergeCharFormat(mark)


def _rule(table: QTextTable) -> None:
    look = table.format()
    look.setBorder(1)
    look.setBorderCollapse(True)
    look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    look.setBorderBrush(QColor(theme.colours.border))
    look.setCellPadding(5)
    look.setTopMargin(8)
    look.setBottomMargin(8)
    table.setFormat(look)


class GuideDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "User guide")
        self.page, self.contents = Page(), with_role(QListWidget(), "contents")
        self.contents.setAccessibleName("Contents")
        self.contents.setFixedWidth(220)
        self.contents.setWordWrap(True)
        self.contents.itemClicked.connect(lambda item: self.page.go_to(item.text()))
        self.contents.itemActivated.connect(lambda item: self.page.go_to(item.text()))
        self.back = tool_button("Back", self.page.backward, icon_name="arrow-left")
        self.page.backwardAvailable.connect(self.back.setEnabled)
        self.search = described(QLineEdit(placeholderText="Find on this page"), "Find", "Enter finds the next one.")
        self.search.setMinimumWidth(240)
        self.search.returnPressed.connect(lambda: self.page.find_next(self.search.text()))
        self.page.turned.connect(self._refresh)
        body = row(self.contents, self.page, grow=self.page)
        self.lay_out(row(self.back, self.search, None, button("Close", self.accept)), body, grow=body)
        self.resize(1040, 640)
        self.page.follow(QUrl.fromLocalFile(manual.GUIDE))

    def _refresh(self) -> None:
        if (headings := self.page.headings()) != [self.contents.item(n).text() for n in range(self.contents.count())]:
            self.contents.clear()
            self.contents.addItems(headings)

"""Labels, buttons and layouts in the app's one style. Labels are plain text, so users' names stay text."""

import html
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSlider,
    QSpinBox,
    QStyle,
    QStyleOptionSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from cilrma_gui.theme import GAP, icon

Widget = TypeVar("Widget", bound=QWidget)
Part = QWidget | QLayout | None  # None is stretch
Action = Callable[[], object]


def with_role(widget: Widget, role: str) -> Widget:
    """Roles pick a look from the theme's style sheet."""
    widget.setProperty("role", role)
    if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
        widget.style().unpolish(widget)
        widget.style().polish(widget)
    return widget


def described(widget: Widget, name: str, tip: str = "") -> Widget:
    widget.setAccessibleName(name)
    widget.setToolTip(plain_tip(tip or name))
    return widget


def plain_tip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so make it HTML that shows the text as it is."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    widget = QLabel(text, wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    return with_role(widget, role)


class ElidedLabel(QLabel):
    """Shortens its text to the room that it gets. The tooltip has the whole."""

    def __init__(self, role: str = "", mode: Qt.TextElideMode = Qt.TextElideMode.ElideRight) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self._mode = mode
        with_role(self, role)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(plain_tip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(20, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), self._mode, self.contentsRect().width())
        with QPainter(self) as painter:
            painter.drawText(self.contentsRect(), int(self.alignment()), text)


def button(text: str, on_click: Action, *, tip: str = "", role: str = "", icon_name: str = "") -> QPushButton:
    widget = QPushButton(text, autoDefault=False)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if icon_name:
        widget.setIcon(icon(icon_name))
    widget.clicked.connect(lambda: on_click())
    return with_role(described(widget, text, tip), role)


def menu_button(text: str, entries: Mapping[str, Action], tip: str = "") -> QPushButton:
    widget = button(text, lambda: None, tip=tip, role="menu")
    menu = QMenu(widget)
    for title, action in entries.items():
        menu.addAction(title, action)
    widget.setMenu(menu)
    return widget


def tool_button(name: str, on_click: Action, *, icon_name: str = "", text: str = "", role: str = "") -> QToolButton:
    widget = QToolButton()
    widget.setText(text)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if icon_name:
        widget.setIcon(icon(icon_name))
        widget.setIconSize(QSize(18, 18))
    widget.clicked.connect(lambda: on_click())
    return with_role(described(widget, name), role)


def tick_box(text: str, tip: str = "") -> QCheckBox:
    widget = QCheckBox(text)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return described(widget, text, tip)


def combo(name: str, items: Mapping[Any, str], tip: str = "") -> QComboBox:
    """`items` maps each value to its text."""
    widget = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
    set_items(widget, items)
    return described(widget, name, tip)


def set_items(widget: QComboBox, items: Mapping[Any, str], current: Any = None) -> None:
    if [widget.itemText(index) for index in range(widget.count())] != list(items.values()):
        widget.clear()
        for value, text in items.items():
            widget.addItem(text, value)
    if current in items:
        widget.setCurrentIndex(list(items).index(current))


def spin(name: str, lowest: int, highest: int, value: int = 0, tip: str = "", suffix: str = "") -> QSpinBox:
    widget = QSpinBox(minimum=lowest, maximum=highest, suffix=suffix)
    widget.setKeyboardTracking(False)
    widget.setValue(value)
    return described(widget, name, tip)


class Slider(QSlider):
    """Reached with Tab, it keeps the arrow keys for itself. A click leaves them to the transport."""

    let_go = Signal()

    def __init__(self, name: str, tip: str = "", orientation: Qt.Orientation = Qt.Orientation.Horizontal) -> None:
        super().__init__(orientation)
        self.is_held = False  # unlike `isSliderDown`, also for the jump of a click beside the handle
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        described(self, name, tip)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            is_upright = self.orientation() == Qt.Orientation.Vertical
            if event.key() in ((Qt.Key.Key_Up, Qt.Key.Key_Down) if is_upright else (Qt.Key.Key_Left, Qt.Key.Key_Right)):
                event.accept()
                return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A click puts the handle there. Some styles would move it by only a page."""
        self.is_held, option = True, QStyleOptionSlider()
        self.initStyleOption(option)
        handle = self.style().subControlRect(
            QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, self
        )
        place = event.position().toPoint()
        if event.button() == Qt.MouseButton.LeftButton and not handle.contains(place):
            is_upright = self.orientation() == Qt.Orientation.Vertical
            at, size, whole = (
                (place.y(), handle.height(), self.height()) if is_upright else (place.x(), handle.width(), self.width())
            )
            self.setValue(
                QStyle.sliderValueFromPosition(self.minimum(), self.maximum(), at - size // 2, whole - size, is_upright)
            )
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self.is_held = False
        self.let_go.emit()

    def show_value(self, value: int) -> None:
        """Follow the model without telling it, and without fighting the user's hand."""
        if not self.isSliderDown():
            self.blockSignals(True)
            self.setValue(value)
            self.blockSignals(False)


def _fill(layout: QBoxLayout, parts: tuple[Part, ...], grow: Part, margin: int, gap: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(gap)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, part is grow)
        else:
            layout.addWidget(part, part is grow)


def row(*parts: Part, grow: Part = None, margin: int = 0, gap: int = GAP) -> QHBoxLayout:
    _fill(layout := QHBoxLayout(), parts, grow, margin, gap)
    return layout


def column(*parts: Part, grow: Part = None, margin: int = 0, gap: int = GAP) -> QVBoxLayout:
    _fill(layout := QVBoxLayout(), parts, grow, margin, gap)
    return layout


def form(rows: Mapping[str, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setVerticalSpacing(GAP - 3)
    for text, field in rows.items():
        layout.addRow(text, field)
    return layout


def holder(layout: QLayout, role: str = "") -> QFrame:
    frame = with_role(QFrame(), role)
    frame.setLayout(layout)
    return frame


def card(*parts: Part, grow: Part = None) -> QFrame:
    return holder(column(*parts, grow=grow, margin=GAP + 2, gap=GAP - 2), "card")


def scrolling(layout: QLayout) -> QScrollArea:
    """For a side panel, which must stay usable on a low screen or with a large font."""
    area = QScrollArea(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(holder(layout, "sheet"))
    return area


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()

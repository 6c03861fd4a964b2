"""The app's colours, spacing and icons, light and dark."""

from dataclasses import dataclass
from functools import cache

import qtawesome
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtWidgets import QApplication

from cilrma_assets import TICK

GAP = 8
MODES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colours:
    window: str
    card: str
    control: str
    border: str
    text: str
    muted: str
    faint: str
    accent: str
    on_accent: str
    selection: str
    error: str
    note: str
    success: str
    alarm: str


LIGHT = Colours(
    *("#eef0f4", "#ffffff", "#f6f7f9", "#d3d8e0", "#1b2029", "#586273", "#a3abb8"),
    *("#0a66b3", "#ffffff", "#d9eafa", "#fbe3df", "#fdf2d2", "#dcf2e7", "#c8371f"),
)
DARK = Colours(
    *("#14171d", "#1d212a", "#292e3a", "#373e4d", "#e7eaf0", "#9ea8b9", "#5d6677"),
    *("#56B4E9", "#0c1620", "#27435c", "#54281f", "#463b17", "#173f31", "#ff7a5c"),
)

_STYLE = """
QFrame[role=card] {{ background: {card}; border: 1px solid {border}; border-radius: 6px; }}
QLabel[role=title] {{ font-size: 20pt; font-weight: 600; }}
QLabel[role=question] {{ font-size: 14pt; font-weight: 600; }}
QLabel[role=heading] {{ font-weight: 600; }}
QLabel[role=muted] {{ color: {muted}; }}
QLabel[role=help] {{ color: {muted}; font-size: {small}pt; }}
QLabel[role=verdict] {{ font-size: {small}pt; }}
QLabel[role=fault] {{ color: {alarm}; font-size: {small}pt; font-weight: 600; }}
QLabel[role=chosen] {{ color: {accent}; }}
QLineEdit[role=name] {{ background: transparent; border: 1px solid transparent; border-radius: 3px; font-weight: 600; }}
QLineEdit[role=name]:!read-only:hover {{ border-color: {border}; }}
QLineEdit[role=name]:focus {{ border-color: {accent}; }}
QLabel[role=figure] {{ font-size: 17pt; font-weight: 600; color: {accent}; }}
QLabel[role=prose] {{ font-size: 10.5pt; }}
QLabel:disabled {{ color: {faint}; }}
QFrame[role=error] {{ background: {error}; border-radius: 6px; }}
QFrame[role=note] {{ background: {note}; border-radius: 6px; }}
QFrame[role=success] {{ background: {success}; border-radius: 6px; }}
QPushButton, QToolButton {{
    background: {control}; border: 1px solid {border}; border-radius: 5px; padding: 4px 10px;
}}
QToolButton {{ padding: 3px 6px; }}
QToolButton[role=flat] {{ background: transparent; border-color: transparent; padding: 1px; }}
QToolButton[role=fold] {{ background: transparent; border-color: transparent; padding: 0; font-weight: 600; }}
QToolButton[role=switch] {{ padding: 1px 3px; }}
QFileDialog QToolButton {{ background: {light_control}; padding: 2px; }}  /* Qt's arrows are black in any theme */
QPushButton:hover, QToolButton:hover {{ border-color: {muted}; }}
QPushButton:checked, QToolButton:checked, QPushButton:pressed {{
    background: {selection}; border-color: {accent};
}}
QPushButton[role=primary] {{
    background: {accent}; color: {on_accent}; border-color: {accent}; font-weight: 600;
}}
QPushButton:disabled, QToolButton:disabled {{ color: {faint}; }}
QPushButton[role=primary]:disabled {{ background: {control}; border-color: {border}; }}
QPushButton:focus, QToolButton:focus {{ border: 1px dashed {text}; }}
QPushButton::menu-indicator {{ subcontrol-position: right center; right: 4px; }}
QPushButton[role=entry] {{ text-align: left; }}
QPushButton[role=recent] {{ background: transparent; border-color: transparent; text-align: left; }}
QPushButton[role=recent]:hover {{ background: {selection}; }}
QPushButton[role=recent]:focus {{ border: 1px dashed {text}; }}
QTextBrowser, QListWidget[role=contents] {{ border: 1px solid {border}; border-radius: 6px; }}
QListWidget[role=contents]::item {{ padding: 4px; }}
QPushButton[role=menu] {{ padding-right: 20px; }}
QCheckBox::indicator {{ width: 12px; height: 12px; border: 1px solid {muted}; border-radius: 3px; }}
QCheckBox::indicator:checked {{ background: {tick_ground}; border-color: {tick_ground}; image: url("{tick}"); }}
QCheckBox::indicator:disabled {{ border-color: {faint}; }}
QCheckBox::indicator:checked:disabled {{ background: {faint}; }}
QCheckBox::indicator:focus {{ border: 1px dashed {text}; }}
QSlider::groove {{ background: {border}; border-radius: 2px; }}
QSlider::groove:horizontal {{ height: 4px; }}
QSlider::groove:vertical {{ width: 4px; }}
QSlider::sub-page:horizontal:enabled, QSlider::add-page:vertical:enabled {{ background: {accent}; border-radius: 2px; }}
QSlider::handle {{ background: {accent}; border: 2px solid {accent}; border-radius: 7px; }}
QSlider::handle:horizontal {{ width: 10px; margin: -5px 0; }}
QSlider::handle:vertical {{ height: 10px; margin: 0 -5px; }}
QSlider[role=fader]::sub-page:horizontal:enabled {{ background: {faint}; }}
QSlider[role=fader]::handle {{ background: {text}; border-color: {text}; border-radius: 2px; width: 4px; }}
QSlider::handle:focus, QSlider[role=fader]::handle:focus {{ background: {card}; border-color: {text}; }}
QSlider::handle:disabled {{ background: {faint}; border-color: {faint}; }}
QTabWidget::pane {{ border: none; }}
QTabBar::tab {{
    padding: 6px 18px; margin-bottom: 6px; color: {muted}; border-bottom: 2px solid transparent; font-weight: 600;
}}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:hover {{ color: {text}; }}
QScrollArea, QScrollArea > QWidget > QWidget[role=sheet] {{ background: transparent; border: none; }}
QTableView {{
    border: 1px solid {border}; border-radius: 6px; selection-background-color: {selection}; selection-color: {text};
}}
QHeaderView::section {{ background: {control}; color: {muted}; border: none; padding: 4px 6px; }}
QProgressBar {{ background: {border}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QSplitter::handle {{ background: transparent; }}
QStatusBar::item {{ border: none; }}
QTableView {{ icon-size: 14px; }}
QMenuBar {{ background: {window}; }}
QToolTip {{ background: {card}; color: {text}; border: 1px solid {border}; padding: 4px; }}
"""


# Icons keep these two objects, so changing them in place recolours every icon.
_ink, _faint_ink = QColor(), QColor()


class _Theme(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours, self.mode = LIGHT, ""

    def set_mode(self, mode: str) -> None:
        if not self.mode:
            QApplication.setStyle("Fusion")
            QApplication.styleHints().colorSchemeChanged.connect(self._apply)
        if mode != self.mode:
            self.mode = mode if mode in MODES else "system"
            self._apply()

    def _apply(self) -> None:
        system_is_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.colours = c = DARK if self.mode == "dark" or (self.mode == "system" and system_is_dark) else LIGHT
        _ink.setRgba(QColor(c.text).rgba())
        _faint_ink.setRgba(QColor(c.faint).rgba())
        palette, role = QPalette(QColor(c.control), QColor(c.window)), QPalette.ColorRole
        for part, colour in (
            (role.Base, c.card),
            (role.AlternateBase, c.control),
            (role.Highlight, c.accent),
            (role.Accent, c.accent),
            (role.Link, c.accent),
            (role.HighlightedText, c.on_accent),
            (role.PlaceholderText, c.muted),
        ):
            palette.setColor(part, QColor(colour))
        for part in (role.Text, role.WindowText, role.ButtonText):
            palette.setColor(part, QColor(c.text))
            palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(c.faint))
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        app.setPalette(palette)
        small = app.font().pointSizeF() - 1
        fixed = {"tick": TICK.as_posix(), "tick_ground": LIGHT.accent, "light_control": LIGHT.border}
        app.setStyleSheet(_STYLE.format(**vars(c), small=small, **fixed))
        self.changed.emit()


theme = _Theme()


@cache
def icon(name: str) -> QIcon:
    """A Material Design icon. It follows the theme."""
    return qtawesome.icon(f"mdi6.{name}", color=_ink, color_disabled=_faint_ink)


@cache
def swatch(colour: str) -> QIcon:
    pixmap = QPixmap(48, 48)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(6, 6, 36, 36)
    dot = QIcon(pixmap)
    dot.addPixmap(pixmap, QIcon.Mode.Selected)  # or a selected row would tint it
    return dot

"""The window: tabs over one transport."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QStackedLayout, QTabWidget

from cilrma_assets import ICON
from cilrma_gui import APP_NAME, actions
from cilrma_gui.commands import Commands
from cilrma_gui.dialogs.help import AboutDialog, CrashDialog, GlossaryDialog, KeysDialog
from cilrma_gui.menu_bar import MenuBar
from cilrma_gui.models.blind import BlindProgramme
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.tabs.compare.tab import CompareTab
from cilrma_gui.tabs.learn.tab import LearnTab
from cilrma_gui.tabs.separate.tab import SeparateTab
from cilrma_gui.tabs.sweep.tab import SweepTab
from cilrma_gui.theme import GAP, theme
from cilrma_gui.widgets import files
from cilrma_gui.widgets.activity import Activity
from cilrma_gui.widgets.banner import Banner
from cilrma_gui.widgets.basic import column, holder, label, tool_button
from cilrma_gui.widgets.keyboard import KeyboardAccess, order_tab_stops
from cilrma_gui.widgets.transport_bar import TransportBar

_TITLE_BAR = 40  # at most; its real height is known only once the window is shown


class MainWindow(QMainWindow):
    closed = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench, self._may_close, self._is_closed = bench, False, False
        theme.set_mode(bench.preferences.get("theme", "system"))
        self.setWindowIcon(QIcon(str(ICON)))
        self.setAcceptDrops(True)
        self.commands = commands = Commands(self, bench, self._export_figure)
        self.menus = MenuBar(self, bench, actions.menus(self, bench, commands))
        commands.transport_keys = self.menus.transport_keys
        self.separate_tab, self.compare_tab = SeparateTab(bench, commands), CompareTab(bench, commands)
        self.learn_tab, self.sweep_tab = LearnTab(bench), SweepTab(bench, lambda: self.show_tab(1))
        self._all_tabs = self.separate_tab, self.compare_tab, self.learn_tab, self.sweep_tab
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setDrawBase(False)
        self.tabs.tabBar().setAccessibleName("Tabs")
        for tab, name in zip(self._all_tabs, actions.TAB_NAMES, strict=True):
            self.tabs.addTab(tab, name)
        self.banner, self.transport_bar, self.activity = Banner(), TransportBar(bench.listening), Activity(bench.jobs)
        self._references = tool_button(
            "Hear the true sources (R)", bench.listening.runs.toggle_reference, text="True sources"
        )
        self._references.setCheckable(True)
        self.transport_bar.extras.addWidget(self._references)
        layout = column(self.tabs, self.banner, self.transport_bar, grow=self.tabs, gap=GAP - 2)
        layout.setContentsMargins(GAP, 0, GAP, 0)
        curtain = label("A listening test is in progress.", "muted")
        curtain.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stage = QStackedLayout()
        self._stage.addWidget(holder(layout))
        self._stage.addWidget(curtain)
        self.setCentralWidget(holder(self._stage))
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().addWidget(self.activity, 1)
        KeyboardAccess(self)
        bench.messages.posted.connect(self.banner.post)
        bench.messages.offered.connect(self.banner.offer)
        bench.messages.crashed.connect(self._show_crash)
        bench.session.replaced.connect(self._on_opened)
        bench.answers.changed.connect(lambda: self.show_tab(1) if bench.answers.analysis else None)
        bench.judging.judged.connect(self._on_judged)
        for signal in (bench.session.edited, bench.listening.changed, self.tabs.currentChanged):
            signal.connect(self._refresh)
        self.tabs.currentChanged.connect(self._on_tab)
        self._refresh()
        self.resize(1280, 720)
        if not self.restoreGeometry(QByteArray.fromHex(bench.preferences.get("geometry", "").encode())):
            room = self.screen().availableSize()
            if room.width() < self.width() or room.height() < self.height() + _TITLE_BAR:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self.tabs.setFocus()

    def show_tab(self, index: int) -> None:
        self.tabs.setCurrentIndex(index)

    def separate(self) -> None:
        if self.tabs.currentWidget() is not self.compare_tab:
            self.show_tab(0)
            self.separate_tab.sidebar.separate.setFocus()  # commits what was typed in a field
        self.bench.separate()

    def turn_lesson(self, direction: int) -> None:
        if self.tabs.currentWidget() is self.learn_tab:
            self.learn_tab.lessons.turn(direction)

    def zoom(self, factor: float | None) -> None:
        own = {self.separate_tab: self.bench.lanes.viewport, self.learn_tab: self.learn_tab.lessons.viewport}
        viewport = own.get(self._all_tabs[self.tabs.currentIndex()], self.bench.viewport)
        if factor is None:
            viewport.show_all()
        else:
            viewport.zoom_time(factor, self.bench.transport.position)

    def show_keys(self) -> None:
        KeysDialog(self, self.menus.key_list()).open()

    def show_glossary(self) -> None:
        GlossaryDialog(self).open()

    def show_about(self) -> None:
        AboutDialog(self).open()

    def focusNextPrevChild(self, is_forward: bool) -> bool:
        order_tab_stops(self)
        return super().focusNextPrevChild(is_forward)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        self.bench.documents.open_files(files.in_natural_order(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            self.commands.after_writing(partial(self.commands.after_saving, self._allow_closing))
        if not self._may_close:
            event.ignore()
        elif not self._is_closed:
            self._is_closed = True
            self.bench.preferences.set("geometry", bytes(self.saveGeometry().data()).hex())
            self.hide()  # the jobs may need a moment to end
            self.bench.close()
            self.closed.emit()

    def _allow_closing(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)  # for when a save came between

    def _export_figure(self) -> None:
        tab = self._all_tabs[self.tabs.currentIndex()]
        if isinstance(tab, SweepTab | LearnTab):
            tab.export_figure()
        else:
            files.export_figure(self, self.bench, tab.figure_panels())

    def _on_tab(self) -> None:
        lessons, heard = self.learn_tab.lessons, self.bench.listening.runs
        is_editing = self.tabs.currentWidget() is self.separate_tab
        self.bench.overviews.set_wanted(is_editing)
        self.bench.selecting.set_in_sight(is_editing)
        heard.set_editing(is_editing)
        if self.tabs.currentWidget() is self.learn_tab:
            lessons.enter()
        elif self.bench.listening.programme is lessons:
            lessons.leave()

    def _on_opened(self) -> None:
        if not (self.tabs.currentWidget() is self.compare_tab and self.bench.session.runs):
            self.show_tab(0)
            QTimer.singleShot(0, self, self.separate_tab.sidebar.separate.setFocus)  # once its page is shown

    def _on_judged(self) -> None:
        status = self.bench.reporting.now()
        if status.tone != "success" and self.tabs.currentWidget() is not self.separate_tab:
            self.bench.messages.post("note", f"{status.headline}. {status.text}")

    def _show_crash(self, error: BaseException) -> None:
        if not self._is_closed and not self.findChildren(CrashDialog):
            CrashDialog(self, error, self.bench.log_path).show()

    def _refresh(self) -> None:
        session, listening = self.bench.session, self.bench.listening
        recording = session.recording
        self._stage.setCurrentIndex(isinstance(listening.programme, BlindProgramme))  # scores would give it away
        name = session.path.name if session.path else session.name
        self.setWindowTitle(
            f"{name.replace('[*]', '[*][*]')}{'*' if session.is_dirty else ''} - {APP_NAME}" if name else APP_NAME
        )
        self._references.setVisible(bool(recording and recording.references) and listening.programme is listening.runs)
        is_separating = recording is not None and self.tabs.currentWidget() is self.separate_tab
        self.activity.set_idle_text(self.bench.reporting.next_step() if is_separating else "Ready")
        self._references.setChecked(listening.runs.hears_reference)

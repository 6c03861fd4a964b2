"""The menus and keys, as data."""

from functools import partial
from typing import Protocol

from PySide6.QtGui import QKeySequence

from cilrma.tracks.sides import Side
from cilrma.workspace.stored_view import ALL
from cilrma_gui.commands import Commands
from cilrma_gui.models.stepping import Stop
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.widgets.correction_menus import CorrectionMenus
from cilrma_gui.widgets.menus import Action, Submenu

TAB_NAMES = ("Separate", "Compare", "Learn", "Sweep")

_SIDES: dict[Side, tuple[str, str]] = {"before": ("Hear before", "B"), "removed": ("Hear what was removed", "D")}

_STOPS: dict[Stop, str] = {"turn": "T", "overlap": "O", "doubtful stretch": "U"}

MOUSE_AND_MORE = {
    "Tab, Enter": "Reach a control, press it",
    "Click": "Seek, on a lane or a spectrogram",
    "Drag": "Select and loop that part",
    "Right-click": "Correct the selection, a turn or a lane",
    "Drag a turn": "Move its edge, or give it away",
    "Drag between turns": "Draw one; in the strip, with Ctrl",
    "Drag up a spectrogram": "Select a band",
    "Wheel": "Zoom time",
    "Ctrl+wheel": "Zoom frequency",
    "Shift+drag": "Scroll",
    "Drag a lane's head": "Move that track",
    "Double-click": "Reset a fader or a pan",
}


class Window(Protocol):
    def close(self) -> bool: ...

    def show_tab(self, index: int) -> None: ...

    def separate(self) -> None: ...

    def turn_lesson(self, direction: int) -> None: ...

    def zoom(self, factor: float | None) -> None: ...

    def show_keys(self) -> None: ...

    def show_glossary(self) -> None: ...

    def show_about(self) -> None: ...


# None is a separator, and text is a submenu that the window fills as it opens.
Entry = Action | Submenu | str | None


def digit_actions(bench: Workbench) -> list[Action]:
    return [Action(f"Hear {digit}", partial(bench.listening.choose, digit), str(digit)) for digit in range(10)]


def transport_actions(bench: Workbench) -> list[Action]:
    transport = bench.transport

    def has_sound() -> bool:
        return transport.order.sound is not None

    return [
        Action("Play or pause", transport.toggle, "Space", has_sound),
        Action("To the start", transport.rewind, "Home", has_sound),
        Action("Seek back", partial(transport.skip, -1), "Left", has_sound),
        Action("Seek forward", partial(transport.skip, 1), "Right", has_sound),
        Action(
            "Loop",
            lambda: transport.set_looping(not transport.is_looping),
            "L",
            has_sound,
            lambda: transport.is_looping,
        ),
    ]


def menus(window: Window, bench: Workbench, commands: Commands) -> dict[str, list[Entry]]:
    session, separation, heard = bench.session, bench.separation, bench.listening.runs
    steps, corrections, learning = bench.undoing.stack, bench.corrections, bench.learning
    correcting = CorrectionMenus(corrections, bench.selecting)

    def is_open() -> bool:
        return session.recording is not None

    def is_idle() -> bool:
        return is_open() and not separation.is_running

    def has_runs() -> bool:
        return bool(session.runs)

    def has_tracks() -> bool:
        return bench.iterations.shown is not None and bench.listening.programme is heard

    def has_edits() -> bool:
        return bool(corrections.run and corrections.run.result.edits)

    def has_speed() -> bool:
        return is_open() and bench.listening.has_speed

    def is_heard(side: Side) -> bool:
        return heard.side == side

    def has_references() -> bool:
        return bool(session.recording and session.recording.references)

    return {
        "&File": [
            Action("Open…", commands.open, "Ctrl+O"),
            Action("Join the parts of a take…", commands.join),
            "Open recent",
            "Demos",
            Action("Record…", commands.record),
            Action("Make a mixture…", commands.make_mixture),
            None,
            Action("Channels and time range…", commands.select, "", is_open),
            Action("Add true sources…", commands.add_references, "", is_open),
            Action("Import turns…", commands.import_turns, "", is_idle),
            None,
            Action("Save workspace", commands.save, "Ctrl+S", is_open),
            Action("Save workspace as…", commands.save_as, "Ctrl+Shift+S", is_open),
            Action("Export tracks…", commands.export, "Ctrl+E", has_runs),
            Action("Export who speaks when…", commands.export_turns, "", has_runs),
            Action("Export this tab's plots…", commands.export_figure, "Ctrl+Shift+E"),
            None,
            Action("Quit", window.close, "Ctrl+Q"),
        ],
        "&Edit": [
            Action(
                "Undo",
                steps.undo,
                QKeySequence.StandardKey.Undo,
                steps.canUndo,
                wording=lambda: f"Undo {steps.undoText()}".strip(),
            ),
            Action(
                "Redo",
                steps.redo,
                QKeySequence.StandardKey.Redo,
                steps.canRedo,
                wording=lambda: f"Redo {steps.redoText()}".strip(),
            ),
            None,
            *correcting.of_turn(),
            None,
            *correcting.of_stretch(),
            *correcting.of_band(),
            None,
            *correcting.of_person(),
            None,
            Action("Learn from the corrections", learning.start, "", lambda: learning.is_due),
            Action("Remove all corrections", corrections.remove_all, "", has_edits),
        ],
        "&Go": [
            Action(f"{word} {stop}", partial(bench.stepping.go, stop, direction), shift + key, lambda: corrections.run)
            for stop, key in _STOPS.items()
            for word, direction, shift in (("Next", 1, ""), ("Previous", -1, "Shift+"))
        ],
        "&Run": [
            Action("Separate", window.separate, "Ctrl+R", is_idle),
            Action("Compare all methods", bench.compare_all_methods, "Ctrl+Shift+R", is_idle),
            Action("Stop", separation.stop, "Esc", lambda: separation.is_running),
            None,
            Action("Separate many files…", commands.batch),
            Action("Add tracks from files…", commands.add_tracks, "", is_open),
        ],
        "&Study": [*(Action(text, run) for text, run in commands.of_studies().items())],
        "&Playback": [
            *transport_actions(bench),
            Action("Slower", partial(bench.listening.step_speed, -1), "[", has_speed),
            Action("Faster", partial(bench.listening.step_speed, 1), "]", has_speed),
            None,
            Action("Hear all tracks", partial(bench.listening.choose, ALL), "A", has_tracks),
            *(
                Action(text, partial(heard.toggle_side, side), key, has_tracks, partial(is_heard, side))
                for side, (text, key) in _SIDES.items()
            ),
            None,
            Action("Previous run", partial(bench.comparison.step, -1), "Up", has_runs),
            Action("Next run", partial(bench.comparison.step, 1), "Down", has_runs),
            Action("Hear the true sources", heard.toggle_reference, "R", has_references, lambda: heard.hears_reference),
            None,
            "Output device",
        ],
        "&View": [
            *(
                Action(f"{name} tab", partial(window.show_tab, index), f"Ctrl+{index + 1}")
                for index, name in enumerate(TAB_NAMES)
            ),
            None,
            Action("Previous lesson", partial(window.turn_lesson, -1), "PgUp"),
            Action("Next lesson", partial(window.turn_lesson, 1), "PgDown"),
            None,
            Action("Zoom in", partial(window.zoom, 0.5), "Ctrl++"),
            Action("Zoom out", partial(window.zoom, 2), "Ctrl+-"),
            Action("Show all", partial(window.zoom, None), "Ctrl+0"),
            None,
            "Theme",
        ],
        "&Help": [
            Action("User guide", commands.show_guide, "F1"),
            Action("Keys and mouse", window.show_keys, "Ctrl+/"),
            Action("Glossary", window.show_glossary),
            Action("About", window.show_about),
        ],
    }

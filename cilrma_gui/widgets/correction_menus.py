"""The corrections as menu entries, for Edit and for a right click."""

from collections.abc import Callable
from functools import partial

from cilrma.audio.signal import clock
from cilrma.basics import limits
from cilrma_gui.models.corrections import Corrections
from cilrma_gui.models.selecting import Selecting
from cilrma_gui.models.viewport import Range
from cilrma_gui.widgets.menus import Action, Entries, Submenu

_STRENGTHS = [step / 2 for step in range(2 * limits.MAX_POLISH + 1)]


def band_in_words(band: Range) -> str:
    return f"{band[0]:.0f}–{band[1]:.0f} Hz"


class CorrectionMenus:
    def __init__(self, corrections: Corrections, selecting: Selecting) -> None:
        self._corrections, self._selecting = corrections, selecting

    def for_click(self) -> Entries:
        """Only what concerns the selection."""
        selection = self._corrections.selection
        if selection.band:
            return self.of_band()
        if selection.person is None:
            return self.of_stretch()
        if selection.span or self._corrections.splices:
            return [*self.of_turn(), None, *self.of_stretch(), None, *self.of_person()]
        return self.of_person()

    def of_turn(self) -> Entries:
        corrections = self._corrections

        def has_turn() -> bool:
            return corrections.selection.span is not None and corrections.selection.person is not None

        def action(text: str, run: Callable[[], object], key: str = "") -> Action:
            return Action(_sentence(text.format("this person")), run, key, has_turn, wording=self._named(text))

        return [
            action("Only {} speaks here", corrections.only, "Y"),
            action("{} speaks here too", corrections.speaks),
            action("{} is silent here", corrections.silence, "Del"),
            Submenu("Move this turn to", lambda: self._to_others(corrections.move_to) * has_turn()),
            Action("This is somebody else", corrections.somebody_else, "", has_turn),
        ]

    def of_stretch(self) -> Entries:
        corrections = self._corrections

        def has_span() -> bool:
            return corrections.selection.span is not None

        def strengths() -> list[Action]:
            has_strength = bool(corrections.run and corrections.run.result.separator.has_polish and has_span())
            return [Action(f"{one:.0%}", partial(corrections.set_strength, one)) for one in _STRENGTHS] * has_strength

        def can_fit() -> bool:
            return bool(has_span() and corrections.run and not corrections.run.result.is_imported)

        return [
            Action("Separate this stretch by itself", corrections.by_itself, "I", can_fit),
            Submenu("Strength here", strengths),
            Action("Restore the original here", corrections.restore_original, "", has_span),
            Action("Remove the splice here", corrections.remove_splices, "", lambda: corrections.splices),
        ]

    def of_band(self) -> Entries:
        corrections = self._corrections

        def wording() -> str:
            return f"Send {band_in_words(band) if (band := corrections.selection.band) else 'this band'} to"

        def targets() -> list[Action]:
            return self._to_others(corrections.send_band) if corrections.selection.band else []

        return [Submenu("Send this band to", targets, wording)]

    def of_person(self) -> Entries:
        corrections = self._corrections

        def swap() -> str:
            name, here = corrections.name_of(corrections.selection.person), self._selecting.here
            return f"Swap {name} from {clock(here) if corrections.others else 'here'} on with"

        def hidden() -> list[Action]:
            people = corrections.run.hidden if corrections.run else []
            return [Action(corrections.name_of(one), partial(corrections.bring_back, one)) for one in people]

        return [
            Submenu("Swap from here on with", partial(self._to_others, corrections.swap_with), swap),
            Submenu("Merge into", partial(self._to_others, corrections.merge_into), self._named("Merge {} into")),
            Action(
                "Send to the background",
                corrections.to_background,
                is_enabled=lambda: corrections.others,
                wording=self._named("Send {} to the background"),
            ),
            Submenu("Bring back from the background", hidden),
        ]

    def _named(self, text: str) -> Callable[[], str]:
        def wording() -> str:
            person = self._corrections.selection.person
            named = text.format(self._corrections.name_of(person))
            return _sentence(named) if person is None else named

        return wording

    def _to_others(self, run: Callable[[int], object]) -> list[Action]:
        return [Action(self._corrections.name_of(one), partial(run, one)) for one in self._corrections.others]


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]

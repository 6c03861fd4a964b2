"""Which sound the transport plays."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from cilrma.workspace.stored_view import SPEEDS
from cilrma_gui.models.adjusting import Adjusting
from cilrma_gui.models.desk import Desk
from cilrma_gui.models.iterations import Iterations
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.programme import Programme
from cilrma_gui.models.run_programme import RunProgramme
from cilrma_gui.models.session import Session
from cilrma_gui.playback.transport import Transport


class Listening(QObject):
    """The transport plays the topmost programme. The runs are the bottom one."""

    changed = Signal()

    def __init__(
        self,
        transport: Transport,
        session: Session,
        iterations: Iterations,
        adjusting: Adjusting,
        desk: Desk,
        preferences: Preferences,
    ) -> None:
        super().__init__()
        self.transport, self.speed = transport, 1.0
        self.runs = RunProgramme(self, session, iterations, adjusting, desk, preferences)
        self._programmes: list[Programme] = [self.runs]
        session.replaced.connect(transport.rewind)

    @property
    def programme(self) -> Programme:
        return self._programmes[-1]

    @property
    def has_speed(self) -> bool:
        """A lesson and a listening test are always heard as they are."""
        return self.programme is self.runs

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        self.update()

    def step_speed(self, direction: int) -> None:
        self.set_speed(SPEEDS[min(max(SPEEDS.index(self.speed) + direction, 0), len(SPEEDS) - 1)])

    def take_over(self, programme: Programme) -> None:
        self._programmes.append(programme)
        self.update()

    def hand_back(self, programme: Programme) -> None:
        if programme in self._programmes:
            self._programmes.remove(programme)
            self.transport.set_playing(False)
            self.update()

    def choose(self, digit: int) -> None:
        """Switch to a sound, and hear it."""
        if any(choice.digit == digit for choice in self.programme.choices()):
            self.programme.choose(digit)
            self.update()
            self.transport.set_playing(not self.transport.has_failed)

    def is_heard(self, digit: int) -> bool:
        return any(choice.is_heard and choice.digit == digit for choice in self.programme.choices())

    def is_playing(self, digit: int) -> bool:
        return self.transport.is_playing and self.is_heard(digit)

    def toggle(self, digit: int) -> None:
        """What a pane's play button does."""
        if self.is_playing(digit):
            self.transport.set_playing(False)
        else:
            self.choose(digit)
            self.transport.set_playing(True)

    def update(self) -> None:
        sound = self.programme.sound()
        self.transport.set_sound(replace(sound, speed=self.speed) if sound and self.has_speed else sound)
        self.changed.emit()

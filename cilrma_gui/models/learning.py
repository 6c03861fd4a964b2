"""The refit that follows corrections, in the background."""

from functools import partial

from PySide6.QtCore import QObject, QTimer

import cilrma
from cilrma.basics.errors import InputError
from cilrma.outputs.runs import Run
from cilrma.separation.edits import ByItself
from cilrma.separation.run.results import Result
from cilrma_gui.models.adjusting import Adjusting
from cilrma_gui.models.correcting import Correcting, made_ready
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest

_REST_MS = 350


class Learning(QObject):
    """For the current run. A refit that was stopped or has failed is not begun again until that run changes."""

    def __init__(
        self,
        session: Session,
        separation: Separation,
        adjusting: Adjusting,
        correcting: Correcting,
        messages: Messages,
        jobs: Jobs,
    ) -> None:
        super().__init__()
        self._session, self._separation, self._messages = session, separation, messages
        self._adjusting, self._correcting = adjusting, correcting
        self._asked: Result | None = None
        self._fitter = Latest(jobs, self._on_learned, self._on_error)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.start)
        for signal in (session.current_changed, session.result_changed, separation.state_changed):
            signal.connect(self._follow)

    @property
    def is_busy(self) -> bool:
        return self._rest.isActive() or self._fitter.is_busy

    @property
    def is_due(self) -> bool:
        """There are edits to learn from, and nothing is under way."""
        return self._wanted() is not None and not self.is_busy

    def start(self) -> None:
        if (run := self._session.current) and (before := self._wanted()):
            self._fitter.replace(
                lambda progress: (run, before, made_ready(cilrma.refit(before, progress))),
                "Learning from your corrections",
            )

    def _wanted(self) -> Result | None:
        run = self._session.current
        return run.result if run and run.result.needs_refit and not self._separation.is_running else None

    def _follow(self) -> None:
        if (wanted := self._wanted()) is not self._asked:
            self._asked = wanted
            self._fitter.cancel()
            self._rest.stop()
            if wanted:
                self._rest.start()

    def _on_learned(self, outcome: tuple[Run, Result, Result]) -> None:
        run, before, after = outcome
        if run.result is before:
            self._adjusting.correct(run, after)

    def _on_error(self, error: Exception) -> None:
        run = self._session.current
        alone = [one for one in run.result.edits if isinstance(one, ByItself)] if run else []
        if not (run and alone and isinstance(error, InputError)):
            self._messages.report(error)
            return
        self._messages.offer("error", str(error), "Take that stretch back", partial(self._drop, run, alone[-1]))

    def _drop(self, run: Run, edit: ByItself) -> None:
        self._messages.clear()
        self._correcting.revise(run, "taking a stretch back", lambda own: [one for one in own if one != edit])

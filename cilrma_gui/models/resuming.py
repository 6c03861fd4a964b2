"""Bringing a workspace back as it was left."""

from dataclasses import asdict, replace

from cilrma.workspace import stored_view
from cilrma.workspace.stored_view import View
from cilrma_gui.models.desk import Desk
from cilrma_gui.models.lanes import Lanes
from cilrma_gui.models.listening import Listening
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.session import Session

_KEY = "left_views"
_MOST_KEPT = 20


class Resuming:
    """A workspace has the view in which it was saved.

    Listening on is no reason to ask for another save, or to write gigabytes. So the view in which a saved
    workspace is closed goes to the preferences, and counts for as long as the file has the view that it had then.
    """

    def __init__(
        self, session: Session, listening: Listening, desk: Desk, lanes: Lanes, preferences: Preferences
    ) -> None:
        self._session, self._listening, self._desk = session, listening, desk
        self._lanes, self._preferences, self._transport = lanes, preferences, listening.transport
        session.view_now = self.view
        session.leaving.connect(self.remember)
        session.resumed.connect(self._resume)

    def view(self) -> View:
        transport, run = self._transport, self._session.current
        view = View(run.number if run else None, self._listening.runs.heard, dict(self._desk.strips), self._lanes.sight)
        view = replace(view, speed=self._listening.speed)
        if self._listening.programme is not self._listening.runs:  # the playhead is a lesson's or a test's
            return view
        return replace(view, playhead=transport.position, region=transport.region, is_looping=transport.is_looping)

    def remember(self) -> None:
        session = self._session
        if session.path and not session.is_dirty:
            self._preferences.sync()  # another window may have added one
            others = [one for one in self._preferences.get(_KEY, {}).items() if one[0] != str(session.path)]
            own = str(session.path), {"saved": asdict(session.saved_view), "left": asdict(self.view())}
            self._preferences.set(_KEY, dict([own, *others][:_MOST_KEPT]))

    def _as_left(self) -> View:
        saved, entry = self._session.saved_view, self._preferences.get(_KEY, {}).get(str(self._session.path))
        if isinstance(entry, dict) and stored_view.read(entry.get("saved")) == saved:
            return stored_view.read(entry.get("left"))
        return saved

    def _resume(self) -> None:
        view, session, transport = self._as_left(), self._session, self._transport
        session.set_current(next((run for run in session.runs if run.number == view.run), session.current))
        self._desk.restore(view.strips)
        self._listening.runs.restore(view.heard)
        self._listening.set_speed(view.speed)
        transport.restore(view.playhead, view.region, is_looping=view.is_looping)
        self._lanes.restore(view.sight)  # last, since the lanes turn the page with the playhead

"""What the app says of the work on the open recording, in plain words."""

from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QObject, Signal

from cilrma_gui.models.findings import Findings
from cilrma_gui.models.judging import Judging
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs, time_left

Tone = Literal["plain", "busy", "success", "note", "error"]

_GRADES: dict[str, tuple[Tone, str]] = {
    "good": ("success", "The separation worked"),
    "partial": ("note", "The separation partly worked"),
    "failed": ("error", "The separation failed"),
}


@dataclass(frozen=True)
class Status:
    tone: Tone
    headline: str
    text: str
    remedy: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class LayoutChoice:
    labels: dict[str, str]  # by layout
    current: str
    is_possible: bool
    tip: str


class Reporting(QObject):
    changed = Signal()

    def __init__(
        self, session: Session, separation: Separation, judging: Judging, findings: Findings, jobs: Jobs
    ) -> None:
        super().__init__()
        self._session, self._separation, self._judging, self._findings = session, separation, judging, findings
        for signal in (judging.changed, findings.changed, jobs.changed):
            signal.connect(self.changed)

    def now(self) -> Status:
        session, separation = self._session, self._separation
        if separation.is_running:
            job = separation.job
            left = time_left(job) if job else ""
            return Status("busy", f"{job.title if job else 'Finishing'}…", f"{left}{'. ' * bool(left)}Esc stops it.")
        if session.current is None:
            text = "Press Separate. You don't need to change any settings."
            return Status("plain", "Ready to separate", text, notes=session.notes)
        result = session.current.result
        notes = tuple(dict.fromkeys(session.notes + result.notes))
        if result.is_imported:
            return Status(
                "plain", "Tracks from files", "Another program made these, so they get no verdict.", notes=notes
            )
        if not result.is_finished:
            text = "These tracks are unfinished. Press Separate to run it to the end."
            return Status("note", f"Stopped at iteration {result.iterations}", text, notes=notes)
        if (judgement := self._judging.judgement) is None:
            return Status("busy", "Checking how it went…", "You can listen meanwhile.", notes=notes)
        tone, headline = _GRADES[judgement.assessment.grade]
        if tone == "success" and judgement.warnings:
            tone, headline = _GRADES["partial"]
        text = " ".join([judgement.assessment.reason, *judgement.warnings[:1]])
        remedy = found.label if (found := self._judging.remedy) else ""
        return Status(tone, headline, text, remedy, (*notes, *judgement.warnings[1:]))

    def next_step(self) -> str:
        """For the status bar."""
        if self._session.current is None:
            return "Space plays. Ctrl+R separates."
        result = self._session.current.result
        count = result.separator.n_sources
        keys = f"Keys 1–{min(count, 9)} play the tracks" if count > 1 else "Key 1 plays the track"
        return f"{result.choice or ''} {keys}, B before, D what was removed. Ctrl+E exports.".strip()

    def layout_choice(self) -> LayoutChoice:
        """Where the current run's tracks are heard, and why that can or cannot be changed."""
        run = self._session.current
        if run is None or self._separation.is_running:
            labels = {"close": "each at its own mic", "array": "all at one mic"}
            return LayoutChoice(labels, "close" if self._findings.close else "array", False, "Separate first.")
        result = run.result
        labels = {"close": "each at its own mic", "array": f"all at mic {result.separator.wiring.ref_mic + 1}"}
        if result.can_switch_layout:
            tip = "Hear each track at its nearest microphone, or all of them at the reference. No new run is needed."
        elif not result.choice:
            tip = "Only a finished run of Automatic can be heard both ways."
        else:
            tip = "This run can only be heard this way. To change that, set Mics and separate again."
        return LayoutChoice(labels, result.separator.layout, result.can_switch_layout, tip)

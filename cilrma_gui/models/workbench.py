"""All the models of one window, connected."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QSettings

from cilrma.basics.files import printable
from cilrma.basics.progress import Progress
from cilrma.basics.words import counted
from cilrma.outputs.importing import import_tracks
from cilrma.separation.run.readiness import make_ready
from cilrma.separation.run.results import Result
from cilrma_gui.models.adjusting import Adjusting
from cilrma_gui.models.answers import Answers
from cilrma_gui.models.audition import Audition
from cilrma_gui.models.comparison import Comparison
from cilrma_gui.models.correcting import Correcting
from cilrma_gui.models.corrections import Corrections
from cilrma_gui.models.desk import Desk
from cilrma_gui.models.documents import Documents
from cilrma_gui.models.editing import Editing
from cilrma_gui.models.findings import Findings
from cilrma_gui.models.inputs import Inputs
from cilrma_gui.models.iterations import Iterations
from cilrma_gui.models.judging import Judging
from cilrma_gui.models.labelling import Labelling
from cilrma_gui.models.lanes import Lanes
from cilrma_gui.models.learning import Learning
from cilrma_gui.models.listening import Listening
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.ordering import Ordering
from cilrma_gui.models.overviews import Overviews
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.recovery import Recovery
from cilrma_gui.models.resuming import Resuming
from cilrma_gui.models.scoring import Scoring
from cilrma_gui.models.selecting import Selecting
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.models.status import Reporting
from cilrma_gui.models.stepping import Stepping
from cilrma_gui.models.suggesting import Suggesting
from cilrma_gui.models.undoing import Undoing
from cilrma_gui.models.viewport import Viewport
from cilrma_gui.playback.transport import Transport
from cilrma_gui.workers.jobs import Jobs


class Workbench:
    def __init__(self, store: QSettings, data_folder: Path) -> None:
        self.preferences = Preferences(store)
        self.data_folder, self.log_path = data_folder, data_folder / "errors.log"
        self.messages = Messages()
        self.jobs = Jobs()
        self.session = Session()
        self.viewport = Viewport()
        self.session.replaced.connect(self._fit_viewport)
        self.inputs = Inputs()
        self.inputs.watch(lambda: self.session.inputs)
        self.documents = Documents(self.session, self.jobs, self.preferences, self.messages, self.inputs)
        self.recovery = Recovery(self.session, self.jobs, self.messages, data_folder / "recovery")
        self.scoring = Scoring(self.session, self.jobs)
        self.iterations = Iterations(self.session, self.scoring)
        self.ordering = Ordering(self.session, self.iterations, self.scoring, self.jobs)
        self.separation = Separation(self.session, self.iterations, self.ordering, self.scoring, self.jobs)
        self.adjusting = Adjusting(self.session, self.scoring, self.preferences, self.jobs)
        self.undoing = Undoing()
        self.editing = Editing(self.session, self.adjusting, self.undoing)
        # New true sources number the tracks anew, and the scores of deleted runs belong to the old ones.
        for signal in (self.session.replaced, self.session.references_changed, self.scoring.reordered):
            signal.connect(self.undoing.clear)
        self.desk = Desk(self.session)
        self.scoring.reordered.connect(self.desk.follow_order)
        self.comparison = Comparison(self.session, self.separation, self.preferences)
        self.transport = Transport()
        self.listening = Listening(
            self.transport, self.session, self.iterations, self.adjusting, self.desk, self.preferences
        )
        self.findings = Findings(self.session, self.jobs)
        self.judging = Judging(self.session, self.separation, self.adjusting, self.jobs)
        self.overviews = Overviews(self.session, self.separation, self.iterations, self.adjusting, self.jobs)
        self.lanes = Lanes(
            self.session, self.separation, self.iterations, self.overviews, self.judging, self.editing, self.transport
        )
        self.correcting = Correcting(self.session, self.adjusting, self.undoing, self.jobs)
        self.learning = Learning(
            self.session, self.separation, self.adjusting, self.correcting, self.messages, self.jobs
        )
        self.selecting = Selecting(self.lanes, self.transport)
        self.corrections = Corrections(self.session, self.lanes, self.selecting, self.correcting, self.messages)
        self.labelling = Labelling(
            self.session, self.separation, self.correcting, self.messages, self.jobs, self.separate
        )
        self.suggesting = Suggesting(
            self.session, self.separation, self.lanes, self.corrections, Audition(self.listening), self.jobs
        )
        self.stepping = Stepping(self.lanes, self.selecting, self.suggesting, self.transport, self.messages)
        for follow in (self.desk.follow_people, self.lanes.follow_people, lambda _: self.selecting.clear()):
            self.correcting.renumbered.connect(follow)
        self.ordering.carried.connect(self._say_carried)
        self.resuming = Resuming(self.session, self.listening, self.desk, self.lanes, self.preferences)
        self.ordering.kept.connect(self.listening.runs.greet_run)
        self.ordering.kept.connect(self.lanes.show_tracks)
        self.reporting = Reporting(self.session, self.separation, self.judging, self.findings, self.jobs)
        self.iterations.shown_changed.connect(self.reporting.changed)
        self.answers = Answers(self.jobs)
        self.inputs.watch(lambda: self.answers.analysis.files if self.answers.analysis else ())
        self.documents.answers_chosen.connect(self.answers.open)
        self.session.replaced.connect(self.answers.close)
        self.jobs.failed.connect(self.messages.report)
        self.transport.failed.connect(self.messages.report)
        self.transport.set_volume(min(max(self.preferences.get("volume", 1.0), 0), 1))
        self.transport.set_matched(self.preferences.get("match_loudness", True))
        self.transport.set_device(self.preferences.get("output_device", ""))
        self.viewport.set_log(self.preferences.get("log_frequency", False))
        self._found = self._habits()

    def prepare(self) -> None:
        """Get the slow things ready while the user picks a file."""

        def load(progress: Progress) -> None:
            make_ready(progress)
            for name in ("pyloudnorm", "fast_bss_eval"):
                progress(0)
                import_module(name)

        self.jobs.start(load, title="Preparing the engine (the first start compiles it, in about 10 s)")

    def separate(self) -> None:
        if not self.separation.is_running:
            self.messages.clear()
            self.separation.start([self.preferences.settings])

    def compare_all_methods(self) -> None:
        if not self.comparison.run_all_methods():
            self.messages.post(
                "success", "Every method already has a run with these settings. Those runs are now selected."
            )

    def add_tracks(self, paths: Sequence[Path]) -> None:
        """Another program's, as a run that is named after their folder."""
        if (recording := self.session.recording) is None:
            return
        ref_mic, close = self.preferences.settings.ref_mic, self.findings.close or ()
        name = printable(paths[0].stem if len(paths) == 1 else paths[0].resolve().parent.name) or "From files"
        self.adopt_tracks(partial(import_tracks, recording, paths, ref_mic, close), name, paths)

    def adopt_tracks(self, read: Callable[[Progress], Result], name: str, paths: Sequence[Path] = ()) -> None:
        recording = self.session.recording

        def adopt(result: Result) -> None:
            if self.session.recording is recording:
                self.session.add_inputs(paths)
                self.separation.adopt(result, name)
                self.messages.post("note", " ".join(result.notes))

        self.jobs.start(read, adopt, title="Reading the tracks")

    def try_remedy(self) -> None:
        remedy, run = self.judging.remedy, self.session.current
        if remedy and run and remedy.settings.polish != run.result.settings.polish:
            self.editing.set_strength(remedy.settings.polish)
        elif remedy:
            self.preferences.set_settings(remedy.settings)
            self.separate()

    def close(self) -> None:
        self.resuming.remember()
        for key, value in self._habits().items():
            if value != self._found[key]:  # or this would undo what another window has changed
                self.preferences.set(key, value)
        self.preferences.sync()
        self.jobs.cancel_all()
        for model in (
            self.session,
            self.separation,
            self.iterations,
            self.undoing,
            self.transport,
            self.listening,
            self.jobs,
            self.overviews,
        ):
            model.blockSignals(True)  # a timer may still fire, and the widgets are about to go
        self.undoing.clear()
        self.transport.close()
        self.jobs.wait()
        self.recovery.close()

    def _say_carried(self, n_kept: int, n_lost: int) -> None:
        kept = (
            f"The new run has {counted(n_kept, 'correction')} of yours. Edit → Remove all corrections takes them off."
        )
        lost = f"{counted(n_lost, 'correction')} did not fit the new run; the earlier run still has all of them."
        self.messages.post("note" if n_lost else "success", " ".join([kept] * bool(n_kept) + [lost] * bool(n_lost)))

    def _habits(self) -> dict[str, object]:
        order = self.transport.order
        return {
            "volume": float(order.volume),
            "match_loudness": order.is_matched,
            "output_device": order.device,
            "log_frequency": self.viewport.view.is_log,
        }

    def _fit_viewport(self) -> None:
        assert self.session.recording is not None
        audio = self.session.recording.audio
        self.viewport.set_extent(audio.seconds, audio.rate / 2, self.session.top_db)
        self.viewport.show_all()

"""All the models of one window, connected."""

from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QSettings

from cilrma.progress import Progress
from cilrma.separation.readiness import make_ready
from cilrma_gui.models.comparison import Comparison
from cilrma_gui.models.documents import Documents
from cilrma_gui.models.listening import Listening
from cilrma_gui.models.messages import Messages
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.recovery import Recovery
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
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
        self.documents = Documents(self.session, self.jobs, self.preferences, self.messages)
        self.recovery = Recovery(self.session, self.jobs, self.messages, data_folder / "recovery")
        self.separation = Separation(self.session, self.jobs)
        self.comparison = Comparison(self.session, self.separation, self.preferences)
        self.transport = Transport()
        self.listening = Listening(self.transport, self.session, self.separation, self.preferences)
        self.separation.scoring.remarked.connect(lambda text: self.messages.post("note", text))
        self.jobs.failed.connect(self.messages.report)
        self.transport.failed.connect(self.messages.report)
        self.transport.set_volume(min(max(self.preferences.get("volume", 1.0), 0), 1))
        self.transport.set_matched(self.preferences.get("match_loudness", True))
        self.transport.set_device(self.preferences.get("output_device", ""))
        self.viewport.set_log(self.preferences.get("log_frequency", False))

    def prepare(self) -> None:
        """Get the slow things ready while the user picks a file."""

        def load(progress: Progress) -> None:
            make_ready(progress)
            for name in ("pyloudnorm", "fast_bss_eval"):
                progress(0)
                import_module(name)

        self.jobs.start(load, title="Preparing the separation engine (longer at the first start)")

    def separate(self) -> None:
        if not self.separation.is_running:
            self.messages.clear()
            self.separation.start([self.preferences.settings])

    def close(self) -> None:
        order = self.transport.order
        self.preferences.set("volume", float(order.volume))
        self.preferences.set("match_loudness", order.is_matched)
        self.preferences.set("output_device", order.device)
        self.preferences.set("log_frequency", self.viewport.view.is_log)
        self.preferences.sync()
        self.jobs.cancel_all()
        for model in (self.session, self.separation, self.transport, self.listening, self.jobs):
            model.blockSignals(True)  # a timer may still fire, and the widgets are about to go
        self.transport.close()
        self.jobs.wait()
        self.recovery.close()

    def _fit_viewport(self) -> None:
        assert self.session.recording is not None
        audio = self.session.recording.audio
        self.viewport.set_extent(audio.seconds, audio.rate / 2, self.session.top_db)
        self.viewport.show_all()

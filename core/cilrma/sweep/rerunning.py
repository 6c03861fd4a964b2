"""A sweep keeps only scores. To hear one of its runs, it is made again."""

from cilrma.audio.recording import Recording
from cilrma.basics.progress import Progress
from cilrma.separation.api import fit
from cilrma.separation.run.readiness import make_ready
from cilrma.separation.run.results import Result
from cilrma.sweep.outside import open_outside
from cilrma.sweep.store import Row
from cilrma.sweep.task import for_references


def rerun(row: Row, recording: Recording, progress: Progress) -> Result:
    if row.outside:
        return open_outside(row, recording, progress)
    make_ready(progress)
    settings = for_references(row.settings, len(recording.references))
    return fit(recording.audio, settings, curves=False, progress=progress)

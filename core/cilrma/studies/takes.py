"""The recordings that a study can be built from, each with the runs that can be its conditions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from cilrma.audio.recording import Recording
from cilrma.audio.survey import survey
from cilrma.basics.errors import InputError
from cilrma.basics.files import distinct_names
from cilrma.basics.progress import Progress, part_of, unwatched
from cilrma.outputs.runs import Run
from cilrma.separation.methods import METHODS
from cilrma.separation.run.results import Result
from cilrma.sweep.rerunning import rerun
from cilrma.sweep.store import Row, open_store
from cilrma.workspace import Workspace

EXCERPT_SECONDS = 10  # as ITU-R BS.1534-3 advises

Maker = Callable[[Progress], Result]


@dataclass(frozen=True, eq=False)
class Take:
    recording: Recording
    conditions: Mapping[str, Maker]  # by name
    starts: Sequence[float]  # for each source, of the excerpt in which it is heard most steadily


def of_workspace(workspace: Workspace) -> Take:
    """A condition has its run's name. Runs of one name are told apart by their settings."""
    runs, recording = workspace.runs, workspace.recording
    if not runs:
        raise InputError(f"{recording.name} has no runs. Separate it, or add tracks from files, and save it again.")

    def name(run: Run) -> str:
        is_shared = sum(one.name == run.name for one in runs) > 1 and not run.result.is_imported
        return f"{run.name} ({run.result.settings.summary()})" if is_shared else run.name

    makers = [partial(_kept, run.result) for run in runs]
    count = len(recording.references) or min(run.result.separator.n_sources for run in runs)
    starts = _starts(recording, count)
    return Take(recording, dict(zip(distinct_names(list(map(name, runs))), makers, strict=True)), starts)


def of_sweep(folder: Path, progress: Progress = unwatched) -> list[Take]:
    """A condition is a setting with its first seed, so that no lucky run is picked. It is made again when needed."""
    with open_store(folder) as store:
        rows = [row for row in [*store.rows(), *store.outside_rows()] if not (row.measured.error or row.settings.seed)]
    if not rows:
        raise InputError(f"The sweep in {folder} has no finished run. Run it first.")
    mixtures, takes = list(dict.fromkeys(row.mixture for row in rows)), []
    own = {row.settings for row in rows if not row.outside}
    is_varied = len(own) > len({settings.method for settings in own})

    def name(row: Row) -> str:
        settings = row.settings
        summary = f" ({settings.summary().replace(', seed 0', '')})" * is_varied
        return row.outside or METHODS[settings.method].label + summary

    for index, mixture in enumerate(mixtures):
        recording = mixture.open(part_of(progress, index, len(mixtures)))
        makers = {name(row): partial(rerun, row, recording) for row in rows if row.mixture == mixture}
        takes.append(Take(recording, makers, _starts(recording, len(recording.references))))
    return takes


def common_conditions(takes: Sequence[Take]) -> list[str]:
    return [name for name in takes[0].conditions if all(name in one.conditions for one in takes)] if takes else []


def _kept(result: Result, progress: Progress) -> Result:
    return result


def _starts(recording: Recording, count: int) -> list[float]:
    size = EXCERPT_SECONDS * recording.audio.rate
    latest = max(recording.audio.n_samples - size, 0)
    sounds = recording.references or [recording.audio] * count
    return [round(min(survey(one).liveliest(size), latest) / one.rate, 1) for one in sounds]

"""Separating recordings from file to file, one or many."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cilrma.audio.recording import Recording
from cilrma.errors import InputError
from cilrma.export import ExportOptions, export_run
from cilrma.files import distinct_names, prepare_outputs
from cilrma.progress import Progress, part_of
from cilrma.scoring import Scorer, faint_sources
from cilrma.separation.api import solve
from cilrma.separation.problem import pose
from cilrma.settings import Settings

Opener = Callable[[Path, Progress], Recording]


@dataclass(frozen=True)
class Outcome:
    """Either the report of `run.json`, or the reason why there is none."""

    path: Path
    folder: Path
    report: dict[str, Any] | None = None
    error: str | None = None


def separate_to_folder(
    recording: Recording, settings: Settings, options: ExportOptions, progress: Progress
) -> dict[str, Any]:
    """Fit, score if there are references, and export. All that can be refused is refused before the fit."""
    problem = pose(recording.audio, settings, progress)
    scorer = Scorer.of(recording, problem.wiring.ref_mic) if recording.references else None
    if scorer:
        scorer.check_count(problem.n_sources)
    prepare_outputs(options.paths(problem.n_sources), overwrite=options.overwrite)
    fitting = 0.6 if problem.is_excerpt else 0.95
    result = solve(problem, settings, progress=lambda done: progress(fitting * done))
    scores = None
    if scorer:
        scores = scorer.score(result.audio)
        result, scores = result.reordered(scores.order), scores.in_order()
    result = replace(result, notes=(*result.notes, *faint_sources(result.separator, result.mixture)))
    return export_run(recording, result, scores, options, lambda done: progress(fitting + (1 - fitting) * done))


def separate_each(
    paths: Sequence[Path], opener: Opener, settings: Settings, options: ExportOptions, progress: Progress
) -> Iterator[Outcome]:
    """Each file into a folder named after its stem. One that is refused does not stop the rest."""
    for index, (path, name) in enumerate(zip(paths, distinct_names([path.stem for path in paths]), strict=True)):
        folder, own_progress = options.folder / name, part_of(progress, index, len(paths))
        try:
            recording = opener(path, lambda _, own=own_progress: own(0))  # type: ignore[misc]
            report = separate_to_folder(recording, settings, replace(options, folder=folder), own_progress)
        except InputError as error:
            yield Outcome(path, folder, error=str(error))
        else:
            yield Outcome(path, folder, report)

"""Separating recordings from file to file, one or many."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cilrma.audio.labels import track_names
from cilrma.audio.recording import Recording
from cilrma.audio.writing import FORMATS, check_format
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.files import distinct_names, prepare_outputs
from cilrma.basics.inputs import protect_inputs
from cilrma.basics.progress import Progress, between, part_of
from cilrma.basics.words import counted
from cilrma.evaluation.scoring import Scorer, faint_sources
from cilrma.evaluation.timing import references_out_of_step
from cilrma.outputs.edit_files import StoredEdits
from cilrma.outputs.export import ExportOptions, export_run
from cilrma.outputs.runs import can_score, matched
from cilrma.separation.api import solve
from cilrma.separation.edits import Labelled
from cilrma.separation.problem import pose
from cilrma.separation.run.refitting import refit
from cilrma.separation.settings import Settings

Opener = Callable[[Path, Progress], Recording]


@dataclass(frozen=True)
class Outcome:
    """Either the report of `run.json`, or the reason why there is none."""

    path: Path
    folder: Path
    report: dict[str, Any] | None = None
    error: str | None = None


def separate_to_folder(
    recording: Recording,
    settings: Settings,
    options: ExportOptions,
    progress: Progress,
    edits: StoredEdits | None = None,
) -> dict[str, Any]:
    """Fit, edit, score if there are references, and export. All that can be refused is refused before the fit."""
    problem = pose(recording.audio, settings, progress)
    if (
        recording.references and not problem.own_mics and not edits
    ):  # there, a source may be silent at the reference microphone
        scorer = Scorer.of(recording, problem.wiring.ref_mic)
        if wanted := settings.n_sources if settings.is_automatic else problem.n_sources:
            scorer.check_count(wanted)
    channels = problem.wiring.channels
    check_format(FORMATS[options.file_format], recording.audio.rate, len(channels) if options.all_microphones else 1)
    names = track_names([recording.audio.labels[channel] for channel in problem.own_mics])
    count, inputs = problem.n_sources, options.protected(recording)
    if edits and edits.edits and isinstance(labels := edits.edits[-1], Labelled):
        names, count = labels.names, len(labels.names)
    if settings.is_automatic and not (settings.n_sources or names):  # only the fit tells how many tracks there are
        protect_inputs(options.paths(limits.MAX_SOURCES), inputs)
    prepare_outputs(options.paths(count, names), overwrite=options.overwrite, inputs=inputs)
    fitting = 0.6 if problem.is_excerpt else 0.95
    first = fitting / 2 if edits else fitting
    result, scores = matched(recording, solve(problem, settings, progress=between(progress, 0, first)))
    if edits:
        result, scores = matched(recording, refit(edits.applied_to(result), between(progress, first, fitting)))
    notes = faint_sources(result.separator, result.mixture) + references_out_of_step(recording)
    if recording.references and not can_score(recording, result):
        notes.append(
            f"Nothing was scored: there are {counted(len(recording.references), 'reference')} for "
            f"{counted(result.separator.n_sources, 'track')}. Set the number of sources, or give a reference for each."
        )
    result = replace(result, notes=(*result.notes, *notes))
    return export_run(recording, result, scores, options, between(progress, fitting, 1))


def separate_each(
    paths: Sequence[Path], opener: Opener, settings: Settings, options: ExportOptions, progress: Progress
) -> Iterator[Outcome]:
    """Each file into a folder named after its stem. One that is refused does not stop the rest."""
    options = replace(options, inputs=(*options.inputs, *paths))
    for index, (path, name) in enumerate(zip(paths, distinct_names([path.stem for path in paths]), strict=True)):
        folder, own_progress = options.folder / name, part_of(progress, index, len(paths))
        try:
            recording = opener(path, lambda _, own=own_progress: own(0))  # type: ignore[misc]
            report = separate_to_folder(recording, settings, replace(options, folder=folder), own_progress)
        except InputError as error:
            yield Outcome(path, folder, error=str(error))
        else:
            yield Outcome(path, folder, report)

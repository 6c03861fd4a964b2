"""Separate a recording into one file per source."""

import argparse
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from cilrma.audio.recording import Recording, open_recording
from cilrma.audio.writing import FORMATS
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress, unwatched
from cilrma.cli.options import add_settings, ordinal
from cilrma.cli.terminal import explain_the_wait, progress_bar, say, score_table, track_lines, verdict_line
from cilrma.outputs.batch import separate_each, separate_to_folder
from cilrma.outputs.edit_files import StoredEdits, read_edits, read_labels
from cilrma.outputs.export import ExportOptions, audio_files
from cilrma.separation.run import first_start
from cilrma.separation.settings import LAYOUTS, Settings


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="one recording, or one file per microphone")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for sourceN.wav and run.json")
    add("--each", action="store_true", help="each file is a recording of its own, and goes to DIR/<its stem>/")
    add("--join", action="store_true", help="the files are consecutive parts of one take")
    add_settings(parser)
    add("--seed", type=int, default=Settings().seed, metavar="N", help="ILRMA's random start (0)")
    add(
        "--sources", dest="n_sources", type=int, metavar="N", help="how many (one per usable channel; auto counts them)"
    )
    add("--layout", choices=LAYOUTS, help="auto: a microphone per source, or an array (detected)")
    add(
        "--polish",
        type=float,
        default=Settings().polish,
        metavar="X",
        help="auto's Strength: 0 is linear, 1 is 100%%, 2 removes the most bleed (1)",
    )
    add(
        "--channels",
        nargs="+",
        type=ordinal,
        metavar="N",
        help="use only these, even if one does not look like a microphone; --ref-mic counts within them",
    )
    add("--keep", nargs="+", type=ordinal, default=[], metavar="N", help="do not leave out these channels")
    add("--no-sync", dest="sync", action="store_false", help="do not correct offsets or drift between the channels")
    add("--start", type=float, default=0, metavar="S", help="start this many seconds into the recording")
    add("--end", type=float, metavar="S", help="stop this many seconds into the recording")
    add("--turns", type=Path, metavar="FILE", help="who speaks when, as RTTM or Audacity labels: a track per name")
    add("--edits", type=Path, metavar="FILE", help="a run.json whose edits are made again")
    add("--reference", nargs="+", type=Path, default=[], metavar="FILE", help="the true sources, for scores")
    add("--format", choices=FORMATS, default="float", help="float WAV, 24- or 16-bit WAV, or FLAC (float)")
    add("--all-mics", action="store_true", help="write each source as every microphone hears it")
    add("--background", action="store_true", help="also write what the tracks leave of the reference microphone")
    add("--overwrite", action="store_true", help="replace existing files in DIR, but never an input")
    add("--json", action="store_true", help="print run.json instead of the summary")


def run(arguments: argparse.Namespace) -> int:
    settings = Settings(**{field.name: getattr(arguments, field.name) for field in fields(Settings)})
    inputs = (*arguments.files, *arguments.reference, *filter(None, [arguments.turns]))
    options = ExportOptions(
        arguments.out, arguments.format, arguments.all_mics, arguments.overwrite, arguments.background, inputs=inputs
    )

    def opened(paths: Path | list[Path], progress: Progress = unwatched) -> Recording:
        recording = open_recording(paths, progress, join=arguments.join).with_references(arguments.reference)
        return recording.select(arguments.channels, arguments.start, arguments.end)

    if not arguments.each:
        with _watched() as progress:
            recording = opened(arguments.files)
            report = separate_to_folder(recording, settings, options, progress, _edits(arguments, recording))
        _describe(report, options.folder, quiet=arguments.json)
        if arguments.json:
            say(json.dumps(report))
        return 0

    if arguments.join:
        raise InputError(
            "--join treats the files as one recording, and --each as separate ones. Use only one of the two."
        )
    if arguments.reference:
        raise InputError("--reference belongs to one recording. Leave out --each, or use `cilrma sweep`.")
    if arguments.turns or arguments.edits:
        raise InputError("--turns and --edits belong to one recording. Leave out --each.")
    with _watched() as progress:
        outcomes = list(separate_each(arguments.files, opened, settings, options, progress))
    for outcome in outcomes:
        if outcome.report:
            _describe(outcome.report, outcome.folder, quiet=arguments.json)
        else:
            say(f"failed: {outcome.path}: {outcome.error}", aside=True)
    failed = sum(outcome.report is None for outcome in outcomes)
    say(f"{len(outcomes) - failed} of {len(outcomes)} recordings separated, {failed} failed.", aside=arguments.json)
    if arguments.json:
        say(json.dumps([{"file": str(one.path), "run": one.report, "error": one.error} for one in outcomes]))
    return 2 if failed else 0


def _edits(arguments: argparse.Namespace, recording: Recording) -> StoredEdits | None:
    if arguments.turns and arguments.edits:
        raise InputError(
            "--turns takes the place of all edits. Use it or --edits, which has any turns that were given."
        )
    if arguments.turns:
        return StoredEdits((read_labels(arguments.turns, recording),))
    return read_edits(arguments.edits, recording) if arguments.edits else None


@contextmanager
def _watched() -> Iterator[Progress]:
    """A progress bar, and a word on the wait if the engine must be compiled first."""
    if first_start.is_due():
        explain_the_wait()
    with progress_bar("Separating") as progress:
        yield progress


def _describe(report: dict[str, Any], folder: Path, *, quiet: bool) -> None:
    for note in report["notes"]:
        say(f"warning: {report['recording']}: {note}", aside=True)
    if not quiet:
        if report["choice"]:
            say(f"{report['recording']}: {report['choice']}")
        say(f"{report['recording']}: wrote {', '.join(audio_files(report))} and run.json to {folder}")
        say(verdict_line(report["assessment"]))
        for line in track_lines(report["assessment"], report["names"]):
            say(line)
        if report["scores"]:
            say(score_table(report["scores"]))

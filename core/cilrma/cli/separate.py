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
from cilrma.batch import separate_each, separate_to_folder
from cilrma.cli.options import add_settings, ordinal
from cilrma.cli.terminal import explain_the_wait, progress_bar, say, score_table
from cilrma.errors import InputError
from cilrma.export import ExportOptions
from cilrma.progress import Progress, unwatched
from cilrma.separation import kernels
from cilrma.settings import Settings


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="one recording, or one file per microphone")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for sourceN.wav and run.json")
    add("--each", action="store_true", help="each file is a recording of its own, and goes to DIR/<its stem>/")
    add_settings(parser)
    add("--seed", type=int, default=Settings().seed, metavar="N", help="ILRMA's random start (0)")
    add("--sources", dest="n_sources", type=int, metavar="N", help="(one per usable channel)")
    add("--channels", nargs="+", type=ordinal, metavar="N", help="use only these; --ref-mic counts among them")
    add("--start", type=float, default=0, metavar="S", help="use the recording from this second on")
    add("--end", type=float, metavar="S", help="and up to this second")
    add("--reference", nargs="+", type=Path, default=[], metavar="FILE", help="the true sources, for scores")
    add("--format", choices=FORMATS, default="float", help="float WAV, 24- or 16-bit WAV, or FLAC (float)")
    add("--all-mics", action="store_true", help="write each source as every microphone hears it")
    add("--overwrite", action="store_true", help="replace files that are in DIR already")
    add("--json", action="store_true", help="print run.json in place of the summary")


def run(arguments: argparse.Namespace) -> int:
    settings = Settings(**{field.name: getattr(arguments, field.name) for field in fields(Settings)})
    options = ExportOptions(arguments.out, arguments.format, arguments.all_mics, arguments.overwrite)

    def opened(paths: Path | list[Path], progress: Progress = unwatched) -> Recording:
        recording = open_recording(paths, progress).with_references(arguments.reference)
        return recording.select(arguments.channels, arguments.start, arguments.end)

    if not arguments.each:
        with _watched() as progress:
            report = separate_to_folder(opened(arguments.files), settings, options, progress)
        _describe(report, options.folder, quiet=arguments.json)
        if arguments.json:
            say(json.dumps(report))
        return 0

    if arguments.reference:
        raise InputError("--reference belongs to one recording. Leave out --each, or use `cilrma sweep`.")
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


@contextmanager
def _watched() -> Iterator[Progress]:
    """A progress bar, and a word on the wait if the engine must be compiled first."""
    with kernels.compiling.before_compiling(explain_the_wait), progress_bar("Separating") as progress:
        yield progress


def _describe(report: dict[str, Any], folder: Path, *, quiet: bool) -> None:
    for note in report["notes"]:
        say(f"warning: {report['recording']}: {note}", aside=True)
    if not quiet:
        say(f"{report['recording']}: wrote {', '.join(report['sources'])} and run.json to {folder}")
        if report["scores"]:
            say(score_table(report["scores"]))

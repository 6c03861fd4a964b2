"""Analyse the answers of a listening study, from its answer files or from webMUSHRA's CSV."""

import argparse
import json
from pathlib import Path

from cilrma.cli.terminal import say
from cilrma.outputs.folders import word_on
from cilrma.studies import report
from cilrma.studies.analysis import analyse
from cilrma.studies.answers import read_answers


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="answers as CSV, or a folder of them")
    add("--out", type=Path, metavar="DIR", help="the folder for the tables (CSV and LaTeX) and the figure")
    add("--overwrite", action="store_true", help="replace files in DIR, but never an input")
    add("--json", action="store_true", help="print JSON instead of the tables")


def run(arguments: argparse.Namespace) -> int:
    analysis = analyse(read_answers(arguments.files))
    if arguments.out:
        leftovers = report.left_over(arguments.out, analysis)
        report.write_report(arguments.out, analysis, overwrite=arguments.overwrite)
        if leftovers:
            say(f"warning: {word_on(leftovers)} Move or delete what you no longer need.", aside=True)
    for note in analysis.notes:
        say(note, aside=True)
    if arguments.json:
        say(json.dumps(report.to_json(analysis), allow_nan=False))
    else:
        shown = [table.plain() for stem, table in report.tables(analysis).items() if stem != "items"]
        say("\n\n".join([report.screening(analysis), *shown]))
    return 0

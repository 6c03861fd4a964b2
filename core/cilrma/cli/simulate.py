"""Make a multi-microphone mixture, with references, from two to four mono files."""

import argparse
from dataclasses import replace
from pathlib import Path

from cilrma.basics.errors import InputError
from cilrma.basics.files import prepare_outputs
from cilrma.cli.terminal import progress_bar, say
from cilrma.simulation.mixing import check_count, make_mixture, mixture_paths, save_mixture
from cilrma.simulation.rooms import Room


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="a source each")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for mixture.wav and sourceN.wav")
    add("--room", nargs=3, type=float, metavar=("WIDTH", "DEPTH", "HEIGHT"), help="in metres (6 5 2.8)")
    add("--t60", type=float, metavar="S", help="reverberation time; 0 for no echo (0.3)")
    add("--mics", dest="n_mics", type=int, metavar="N", help="microphones, in a row (one per source)")
    add("--spacing", type=float, metavar="M", help="between microphones (0.08)")
    add("--array", nargs=2, type=float, metavar=("X", "Y"), help="the middle of the microphones")
    add("--position", dest="sources", nargs=2, type=float, action="append", metavar=("X", "Y"), help="once per source")
    add("--responses", nargs="+", type=Path, metavar="FILE", help="measured impulse responses, a file per source")
    add("--match-levels", action="store_true", help="make the sources equally loud at microphone 1")
    add("--overwrite", action="store_true", help="replace existing files in DIR, but never an input")


def run(arguments: argparse.Namespace) -> int:
    count = len(arguments.files)
    check_count(count)
    names = ("t60", "n_mics", "spacing", "array", "sources")
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.responses and (given or arguments.room):
        raise InputError("--responses replaces the simulated room. Leave out the room's options.")
    room = Room.arranged(count, tuple(arguments.room)) if arguments.room else Room.arranged(count)
    room = replace(room, **given)
    room.check()
    inputs = [*arguments.files, *(arguments.responses or ())]
    prepare_outputs(mixture_paths(arguments.out, count), overwrite=arguments.overwrite, inputs=inputs)
    with progress_bar("Mixing") as progress:
        recording = make_mixture(
            arguments.files, arguments.responses or room, match_levels=arguments.match_levels, progress=progress
        )
    save_mixture(arguments.out, recording, overwrite=arguments.overwrite)
    for note in recording.notes:
        say(f"warning: {note}", aside=True)
    say(f"Wrote mixture.wav with {recording.audio.n_channels} microphones, and {count} sources, to {arguments.out}")
    return 0

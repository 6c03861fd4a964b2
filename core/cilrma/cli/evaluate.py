"""Score separated sources against the true ones."""

import argparse
import json
from pathlib import Path

from cilrma.audio.recording import at_microphone, open_matching, open_recording
from cilrma.audio.signal import Audio, Stack
from cilrma.cli.options import add_ref_mic
from cilrma.cli.terminal import say, score_table
from cilrma.evaluation.scoring import TAPS, Scorer
from cilrma.evaluation.timing import out_of_step


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("estimates", nargs="+", type=Path, metavar="ESTIMATE", help="a file per source, or one with a channel each")
    add("--reference", nargs="+", type=Path, required=True, metavar="FILE", help="a file per true source")
    add("--mixture", type=Path, metavar="FILE", help="the recording, to report how much the tracks improve on it")
    add_ref_mic(parser)
    add("--json", action="store_true", help="print JSON instead of the table")


def run(arguments: argparse.Namespace) -> int:
    first = open_recording(arguments.reference[0])

    def opened(paths: list[Path]) -> list[Audio]:
        return open_matching(paths, first.audio, first.name)

    def heard(parts: list[Audio]) -> Audio:
        return Stack([at_microphone(part, arguments.ref_mic) for part in parts])

    references = heard([first.audio, *opened(arguments.reference[1:])])
    mixture = heard(opened([arguments.mixture])) if arguments.mixture else None
    scorer = Scorer(references, mixture, [f"The reference {path}" for path in arguments.reference])
    estimates = opened(arguments.estimates)
    if len(estimates) == 1:
        tracks = estimates[0]
        names = [f"Channel {n + 1} of {arguments.estimates[0]}" for n in range(tracks.n_channels)]
        scores = scorer.score(tracks)
    else:
        tracks, names = heard(estimates), [f"The estimate {path}" for path in arguments.estimates]
        scores = scorer.score(tracks, names)
    for note in out_of_step(tracks, references, TAPS, names):
        say(f"warning: {note}", aside=True)
    if arguments.json:
        say(json.dumps(scores.to_json()))
        return 0
    say(score_table(scores.to_json()))
    for number, (reference, index) in enumerate(zip(arguments.reference, scores.order, strict=True), 1):
        estimate = f"channel {index + 1}" if len(estimates) == 1 else arguments.estimates[index]
        say(f"Source {number}: {estimate} against {reference}")
    return 0

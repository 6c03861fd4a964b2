"""Quality on recordings as people make them: `python -m benchmarks.everyday [--peers | --spread] [SCENE...]`."""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import cilrma
from benchmarks import corpus, peers
from benchmarks.measuring import line, quietly_on_one_core, table
from cilrma.basics import threads

CLOSE = ("podcast-2", "podcast-3", "shy-guest", "restless", "band", "drums", "call")
ARRAYS = ("array-4-two", "array-7-three", "array-meeting", "cafe-array", "hall-array")
PAIRS = ("cafe-stereo", "interview-stereo", "hall-stereo", "short-clip")
TROUBLES = ("phones-synced", "phones-drift", "laptop-call", "changes-seat", "three-on-two", "table-stereo", "respeaker")
PEOPLE = (
    *("lavaliers", "lavaliers-3", "table-mics", "swaying-pair", "swaying-array", "two-guests", "ring-16"),
    *("panel-8", "panel-12", "real-seated", "real-seated-pair", "real-walking"),
)
RECORDED = ("drums", "respeaker", "real-seated", "real-seated-pair", "real-walking")  # these have no variants
_LOCAL = {"call": 1, "laptop-call": 0}
_SPREAD_RUNS, _SPREAD_NOISE = 3, 1e-6


def gain(name: str, made: Any, tracks: np.ndarray, mics: Sequence[int] = ()) -> float:
    """The mean. Of a call, that of the local talker, since the computer's track has nothing to gain."""
    gains = corpus.scenes().gains(made, tracks, mics)
    return float(gains[_LOCAL[name]] if name in _LOCAL else gains.mean())


def both(name: str, made: Any, tracks: np.ndarray, mics: Sequence[int] = ()) -> str:
    """The plain gain is that of the worst track. It needs the truth at the track's own microphone."""
    own = made.mics if set(mics) <= set(made.mics) else range(len(made.truth))
    moved = replace(made, mics=tuple(own), truth=made.truth if own is made.mics else made.images[own, own])
    plain = corpus.people().plain_gains(moved, tracks)
    count = "" if len(tracks) == len(made.truth) else f" in {len(tracks)} tracks"
    worst = plain[_LOCAL[name]] if name in _LOCAL else plain.min()
    return f"{gain(name, made, tracks, mics):.1f} ({worst:.1f}){count}"


def peer_cells(name: str, made: Any) -> list[str]:
    """They are told the number of sources, and a close microphone's source is taken where it scores best."""
    count, is_close = len(made.truth), any(made.mics)
    released = cilrma.separate(made.mixture, corpus.RATE, curves=False).sources
    methods = (
        (peers.pra_auxiva_at_all_mics, peers.pra_fastmnmf2_at_all_mics)
        if is_close
        else (peers.pra_auxiva, peers.pra_fastmnmf2)
    )
    cells = [both(name, made, released)]
    for method in methods:
        try:
            cells.append(both(name, made, method(made.mixture, count)))
        except (np.linalg.LinAlgError, ValueError):
            cells.append("fails")
    return [*cells, both(name, made, peers.tuned_gate(made.mixture, made.truth)) if is_close else ""]


def automatic(mixture: np.ndarray, ref_mic: int = 0) -> cilrma.Result:
    return cilrma.separate(mixture, corpus.RATE, cilrma.Settings(method="auto", ref_mic=ref_mic), curves=False)


def spread(name: str) -> list[str]:
    """Noise far below hearing stands for another processor's rounding. The last run has the channels in reverse."""
    made, gains, cells, right = corpus.scene(name), [], [], 0
    last = len(made.mixture) - 1
    with quietly_on_one_core():
        for seed in range(_SPREAD_RUNS):
            noise = _SPREAD_NOISE * np.random.default_rng(seed).standard_normal(made.mixture.shape)
            if seed < _SPREAD_RUNS - 1:
                result = automatic(made.mixture * (1 + seed * noise))
                mics = list(result.mics)
            else:
                result = automatic(made.mixture[::-1], ref_mic=last)
                mics = [last - mic for mic in result.mics]
            gains.append(gain(name, made, result.sources, mics))
            cells.append(both(name, made, result.sources, mics))
            right += len(result.sources) == len(made.truth)
    return [name, *cells, f"{np.ptp(gains):.1f}", f"{right} of {_SPREAD_RUNS}"]


def row(name: str, variants: int, with_peers: bool) -> list[str]:
    def cell(made: Any, result: cilrma.Result) -> str:
        return both(name, made, result.sources, result.mics)

    with quietly_on_one_core():
        made, others = corpus.scene(name), [corpus.scene(name, n + 1) for n in range(variants * (name not in RECORDED))]
        result = automatic(made.mixture)
        varied = " / ".join(cell(one, automatic(one.mixture)) for one in others)
        peers_ran = with_peers and name not in TROUBLES
        return [
            name,
            cell(made, result),
            cell(made, result.with_polish(0)),
            varied,
            *(peer_cells(name, made) if peers_ran else []),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", default=[*PEOPLE, *CLOSE, *ARRAYS, *PAIRS, *TROUBLES])
    parser.add_argument("--variants", type=int, default=2, help="with other voices and places (2)")
    parser.add_argument("--peers", action="store_true", help="also run other methods, which takes an hour")
    parser.add_argument("--spread", action="store_true", help="repeat each scene with faint noise, and in reverse")
    arguments = parser.parse_args()
    if arguments.spread:
        table(
            "SDR gain (worst plain gain), dB",
            "As it is",
            "With noise at -120 dB",
            "Channels in reverse",
            "Range",
            "Right count",
        )
    else:
        others = ("`realigned`", "AuxIVA", "FastMNMF2", "Gate") * arguments.peers
        table("SDR gain (worst plain gain), dB", "`auto`", "Polish 0", "Other voices and places", *others)
    work = spread if arguments.spread else partial(row, variants=arguments.variants, with_peers=arguments.peers)
    with ProcessPoolExecutor(threads.core_count()) as pool:
        for cells in pool.map(work, arguments.scenes):
            line(*cells)


if __name__ == "__main__":
    main()

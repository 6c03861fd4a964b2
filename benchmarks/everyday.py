"""Quality on recordings as people make them: `python -m benchmarks.everyday [--no-peers | --spread] [SCENE...]`."""

import argparse
from concurrent.futures import ProcessPoolExecutor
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
VARIANTS = (1, 2, 3)
_LOCAL = {"call": 1, "laptop-call": 0}
_SPREAD_RUNS, _SPREAD_NOISE = 10, 1e-6


def gain(name: str, made: Any, tracks: np.ndarray) -> float:
    """The mean. Of a call, that of the local talker, since the computer's track has nothing to gain."""
    gains = corpus.scenes().gains(made, tracks)
    return float(gains[_LOCAL[name]] if name in _LOCAL else gains.mean())


def peer_cells(name: str, made: Any) -> list[str]:
    """They are told the number of sources, and a close microphone's source is taken where it scores best."""
    count, is_close = len(made.truth), name in CLOSE
    released = cilrma.separate(made.mixture, corpus.RATE, curves=False).sources
    methods = (
        (peers.pra_auxiva_at_all_mics, peers.pra_fastmnmf2_at_all_mics)
        if is_close
        else (peers.pra_auxiva, peers.pra_fastmnmf2)
    )
    cells = [f"{gain(name, made, released):.1f}"]
    for method in methods:
        try:
            cells.append(f"{gain(name, made, method(made.mixture, count)):.1f}")
        except (np.linalg.LinAlgError, ValueError):
            cells.append("fails")
    return [*cells, f"{gain(name, made, peers.tuned_gate(made.mixture, made.truth)):.1f}" if is_close else ""]


def automatic(mixture: np.ndarray) -> cilrma.Result:
    return cilrma.separate(mixture, corpus.RATE, cilrma.Settings(method="auto"), curves=False)


def spread(name: str) -> list[str]:
    """Noise far below hearing stands for another processor's rounding."""
    made, gains, right = corpus.scene(name), [], 0
    with quietly_on_one_core():
        for seed in range(_SPREAD_RUNS):
            noise = _SPREAD_NOISE * np.random.default_rng(seed).standard_normal(made.mixture.shape)
            tracks = automatic(made.mixture * (1 + noise)).sources
            gains.append(gain(name, made, tracks))
            right += len(tracks) == len(made.truth)
    return [name, *(f"{one:.1f}" for one in np.percentile(gains, [0, 50, 100])), f"{right} of {_SPREAD_RUNS}"]


def row(name: str, with_peers: bool) -> list[str]:
    def with_sar(tracks: np.ndarray) -> str:
        sar = f" ({cilrma.evaluate(tracks, made.truth).mean('sar'):.1f})" if len(tracks) == len(made.truth) else ""
        return f"{gain(name, made, tracks):.1f}{sar}"

    with quietly_on_one_core():
        made, others = corpus.scene(name), [corpus.scene(name, variant) for variant in VARIANTS]
        result, results = automatic(made.mixture), [automatic(one.mixture) for one in others]
        right = sum(len(one.sources) == len(made.truth) for one in (result, *results))
        varied = " / ".join(f"{gain(name, one, r.sources):.1f}" for one, r in zip(others, results, strict=True))
        cells = [
            with_sar(result.sources),
            with_sar(result.with_polish(0).sources),
            varied,
            f"{right} of {len(results) + 1}",
        ]
        return [name, *cells, *(peer_cells(name, made) if with_peers and name not in TROUBLES else [])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", default=[*CLOSE, *ARRAYS, *PAIRS, *TROUBLES])
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--spread", action="store_true", help="repeat each scene with noise at -120 dB")
    arguments = parser.parse_args()
    others = () if arguments.no_peers else ("`realigned`", "AuxIVA", "FastMNMF2", "Gate")
    if arguments.spread:
        table("SDR gain, dB", "Lowest", "Median", "Highest", "Right count")
    else:
        table("SDR gain (SAR), dB", "`auto`", "Polish 0", "Other voices and places", "Right count", *others)
    with ProcessPoolExecutor(threads.core_count()) as pool:
        for cells in pool.map(spread if arguments.spread else partial(row, with_peers=bool(others)), arguments.scenes):
            line(*cells)


if __name__ == "__main__":
    main()

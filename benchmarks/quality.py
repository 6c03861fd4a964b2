"""Mean SDR gain, and the plain gain, of every method on the corpus: `python -m benchmarks.quality [ROW...]`.

A row is one of our methods, `float64` (the oracle's Consistent ILRMA+BP beside ours, seed 0), or a peer.
`benchmarks.everyday` has the recordings that people make, and `benchmarks.own` takes yours.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import repeat

import numpy as np

import cilrma
from benchmarks import corpus, peers
from benchmarks.measuring import plain_gain, quietly_on_one_core
from cilrma.basics import threads
from tests import oracle

SEEDS = 3
PEERS = {"pra-auxiva": peers.pra_auxiva, "pra-ilrma": peers.pra_ilrma, "pra-fastmnmf2": peers.pra_fastmnmf2}
OTHERS = ("mixtures/three_talkers_E2A", "mixtures/two_talkers_4mics_E2A", "live/two_talkers_1m")
GROUPS = ("E2A music", "E2A speech", "JR2 music", "JR2 speech")


@cache
def cases() -> list[corpus.Case]:
    return [*corpus.paper_cases(), *map(corpus.ready_case, OTHERS)]


def gain(row: str, case: corpus.Case | corpus.OwnCase, seed: int) -> tuple[float, float]:
    """In SDR, and plain. NaN if a peer fails."""
    mixture, count = case.mixture, len(case.references)
    bases = 10 if row in ("realigned", "auto") else case.paper_bases
    with quietly_on_one_core():
        try:
            if row in PEERS:
                sources = PEERS[row](mixture, count)
            elif row == "float64":
                options = {"Q": 8192, "H": 2048, "K": bases, "n_iter": 100, "n_sources": count}
                sources = oracle.separate(mixture, "consistent-ilrma-bp", curves=False, **options).sources
            else:
                settings = cilrma.Settings(method=row, n_bases=bases, seed=seed, n_sources=count)
                sources = cilrma.separate(mixture, corpus.RATE, settings, curves=False).sources
        except np.linalg.LinAlgError:
            return np.nan, np.nan
        if not np.isfinite(sources).all():
            return np.nan, np.nan
        scores = cilrma.evaluate(sources, case.references, mixture[0])
        return scores.mean("sdr_improvement"), plain_gain(sources, case.references, mixture[0])


def print_row(name: str, both: np.ndarray) -> None:
    gains, plain = both.T
    groups = np.array([case.group for case in cases()])
    paper = gains[: -len(OTHERS)]
    cells = [f"{np.nanmean(gains[groups == group]):.1f}" for group in GROUPS]
    cells += [f"{np.nanmean(paper):.2f}", f"{np.nanmin(paper):.1f}", *(f"{x:.1f}" for x in gains[-len(OTHERS) :])]
    cells.append(f"{np.nanmean(plain[: -len(OTHERS)]):.2f}")
    failed = f" ({count} failed, left out)" if (count := np.isnan(gains).sum()) else ""
    print(f"| {name}{failed} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    columns = ["Mean SDR gain, dB", *GROUPS, "All 30", "Worst", "Three talkers", "Four mics", "Live", "Plain, all 30"]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    with ProcessPoolExecutor(threads.core_count()) as pool:

        def gains(row: str, seed: int) -> np.ndarray:
            return np.array(list(pool.map(gain, repeat(row), cases(), repeat(seed))))

        for row in sys.argv[1:] or [*reversed(cilrma.METHODS), "float64", *PEERS]:
            if row in cilrma.METHODS:
                by_seed = [gains(row, seed) for seed in range(SEEDS if cilrma.METHODS[row].heeds("seed") else 1)]
                print_row(cilrma.METHODS[row].label, np.mean(by_seed, axis=0))
            else:
                print_row(row, gains(row, 0))
            if row == "float64":
                print_row("float32, same seed", gains("consistent-ilrma-bp", 0))


if __name__ == "__main__":
    main()

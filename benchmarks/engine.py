"""Our methods beside their peers, in one process and on one input."""

from functools import partial

import numpy as np
import scipy.fft

import cilrma
from benchmarks import peers
from benchmarks.corpus import RATE
from benchmarks.measuring import images, line, table, timed
from cilrma.basics import threads
from cilrma.separation.api import warm_up
from cilrma.separation.demixing.estimate import Estimate


def ours(mixture: np.ndarray, method: str) -> float:
    return timed(partial(cilrma.separate, mixture, RATE, cilrma.Settings(method=method), curves=False), 5)


def fft_floor(n_samples: int) -> float:
    """What SciPy takes for the FFTs alone of Consistent ILRMA+BP's 100 projections, on the same pool."""
    stft = cilrma.Settings().stft(RATE)
    chunks = [np.ones((len(chunk), stft.n_bins), np.complex64) for chunk in stft.chunks(stft.n_frames(n_samples))]

    def project() -> None:
        for _ in range(100):
            threads.each(scipy.fft.rfft, threads.each(scipy.fft.irfft, chunks))

    return timed(project, 3)


def projections(mixture: np.ndarray) -> float:
    """What the kernel takes for the whole of those projections."""
    estimate = Estimate(mixture.astype(np.float32), cilrma.Settings().stft(RATE), 2, 0)

    def project() -> None:
        for _ in range(100):
            estimate.set_demixing(estimate.demixing, back_projected=True)
            estimate.projected_power()

    return timed(project, 3)


def main() -> None:
    warm_up()
    table("Ours", "Time", "Peer", "Its time", "Ratio")
    for n_sources, peer, name, methods in (
        (2, peers.pra_ilrma, "pyroomacoustics ILRMA", ("ilrma", "consistent-ilrma-bp", "realigned")),
        (2, peers.ssspy_ilrma, "ssspy GaussILRMA", ("ilrma",)),
        (2, peers.pra_auxiva, "pyroomacoustics AuxIVA", ("iva",)),
        (3, peers.pra_ilrma, "pyroomacoustics ILRMA", ("ilrma",)),
        (4, peers.pra_ilrma, "pyroomacoustics ILRMA", ("ilrma",)),
    ):
        mixture = images(n_sources=n_sources).sum(axis=0)
        theirs = timed(partial(peer, mixture, n_sources))
        for method in methods:
            seconds = ours(mixture, method)
            title = f"{cilrma.METHODS[method].label}, {n_sources} sources"
            line(title, f"{seconds:.2f} s", name, f"{theirs:.1f} s", f"{theirs / seconds:.1f}×")
    whole, floor = projections(images().sum(axis=0)), fft_floor(18 * RATE)
    print(f"\n100 projections take {whole:.2f} s. SciPy takes {floor:.2f} s for their FFTs alone.")


if __name__ == "__main__":
    main()

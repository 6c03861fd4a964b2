"""The stages of a run."""

from dataclasses import dataclass

from cilrma.basics.limits import MIN_WINDOW_MS


@dataclass(frozen=True)
class Stage:
    """Some iterations at one window length. Every stage but the first starts by refitting the model."""

    window_ms: float
    n_iter: int
    reaches: tuple[float, ...] = ()  # it first aligns the bins at these reaches; see `alignment.by_bin`


# Against all bins at once, alignment is reliable only while frames are many. At longer windows it can tear
# a good result in two, so there a bin is matched just to its own part of the spectrum.
_WHOLE, _REGIONAL = (1.0, 0.005), (0.08, 0.005)

# (share of the final window, percent of the iterations, reaches)
_RECIPE = (
    (1 / 4, 20, ()),
    (1 / 4, 10, _WHOLE),
    (1 / 4, 10, _WHOLE),
    (1 / 2, 15, ()),
    (1 / 2, 15, _REGIONAL),
    (1, 15, ()),
    (1, 15, _REGIONAL),
)


def single_stage(window_ms: float, n_iter: int) -> list[Stage]:
    return [Stage(window_ms, n_iter)]


def growing_windows(window_ms: float, n_iter: int) -> list[Stage]:
    """The recipe, scaled. Counts round down, so that the last stage always has an iteration."""
    stages: list[Stage] = []
    percent = done = 0
    for share, part, reaches in _RECIPE:
        percent += part
        if count := n_iter * percent // 100 - done:
            stages.append(Stage(max(window_ms * share, MIN_WINDOW_MS), count, reaches if stages else ()))
            done += count
    return stages

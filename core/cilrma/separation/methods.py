"""The table of methods. A row added here appears in every menu, flag and sweep."""

from collections.abc import Callable
from dataclasses import dataclass

from cilrma.separation.models.nmf import LowRankModel
from cilrma.separation.models.spherical import SphericalModel
from cilrma.separation.models.variance import VarianceModel
from cilrma.separation.schedule import Stage, growing_windows, single_stage


@dataclass(frozen=True, kw_only=True)
class Method:
    """A source model, two switches of the loop, and the stages in which the loop runs."""

    label: str
    summary: str
    low_rank: bool  # picks `model`, which everything else asks
    consistent: bool = False
    back_projects: bool = False
    skips_empty_bins: bool = False  # see `bands`; for the low-rank model only
    schedule: Callable[[float, int], list[Stage]] = single_stage
    is_automatic: bool = False  # see `auto`; the rest of the row describes its ILRMA stages

    @property
    def model(self) -> type[VarianceModel]:
        return LowRankModel if self.low_rank else SphericalModel

    def heeds(self, field: str) -> bool:
        """Whether that field of Settings, "n_bases" or "seed", makes a difference."""
        return field in self.model.fields

    @property
    def is_staged(self) -> bool:
        return self.schedule is not single_stage

    @property
    def family(self) -> str:
        """Costs are comparable only within a family."""
        return self.model.family


class _Methods(dict[str, Method]):
    """Every method, by the name that `Settings.method` takes.

    >>> cilrma.METHODS["consistent-ilrma-bp"].label
    'Consistent ILRMA+BP'
    >>> [name for name, method in cilrma.METHODS.items() if method.family == "IVA"]
    ['iva', 'consistent-iva', 'consistent-iva-bp']
    """


METHODS = _Methods()
METHODS |= {
    "iva": Method(
        label="IVA", summary="The classic baseline: all frequencies of a source rise and fall together.", low_rank=False
    ),
    "consistent-iva": Method(
        label="Consistent IVA",
        summary="IVA that learns from the nearest spectrogram a real signal could have.",
        low_rank=False,
        consistent=True,
    ),
    "consistent-iva-bp": Method(
        label="Consistent IVA+BP",
        summary="Consistent IVA that restores each frequency's scale in every iteration.",
        low_rank=False,
        consistent=True,
        back_projects=True,
    ),
    "ilrma": Method(
        label="ILRMA", summary="Describes each source by a few spectral patterns that come and go.", low_rank=True
    ),
    "consistent-ilrma": Method(
        label="Consistent ILRMA",
        summary="ILRMA that learns from the nearest spectrogram a real signal could have.",
        low_rank=True,
        consistent=True,
    ),
    "consistent-ilrma-bp": Method(
        label="Consistent ILRMA+BP",
        summary="The paper's best: Consistent ILRMA that restores each frequency's scale in every iteration.",
        low_rank=True,
        consistent=True,
        back_projects=True,
    ),
    "realigned": Method(
        label="Consistent ILRMA+BP, realigned",
        summary="Our extension of the paper: it moves stray frequencies back to their source.",
        low_rank=True,
        consistent=True,
        back_projects=True,
        skips_empty_bins=True,
        schedule=growing_windows,
    ),
    "auto": Method(
        label="Automatic",
        summary="Recommended. It finds the layout, the number of sources and the window, and removes the bleed.",
        low_rank=True,
        consistent=True,
        back_projects=True,
        skips_empty_bins=True,
        schedule=growing_windows,
        is_automatic=True,
    ),
}

"""The settings that a sweep tries."""

import itertools
import math
from dataclasses import dataclass

from cilrma.basics.errors import InputError
from cilrma.separation.methods import METHODS
from cilrma.separation.settings import Settings

AXES = ("method", "window", "window_ms", "shift", "n_bases")
MOST_SETTINGS = 100_000
_DEFAULT = Settings()


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Each tuple holds values for the field of Settings with that name."""

    method: tuple[str, ...] = (_DEFAULT.method,)
    window: tuple[str, ...] = (_DEFAULT.window,)
    window_ms: tuple[float, ...] = (_DEFAULT.window_ms,)
    shift: tuple[float, ...] = (_DEFAULT.shift,)
    n_bases: tuple[int, ...] = (_DEFAULT.n_bases,)
    seeds: int = 1
    n_iter: int = _DEFAULT.n_iter
    ref_mic: int = 0
    outside: tuple[str, ...] = ()  # the folders of other programs' tracks, beside each mixture

    def __post_init__(self) -> None:
        object.__setattr__(self, "outside", tuple(dict.fromkeys(map(str, self.outside))))
        for axis in AXES:
            checked = (getattr(Settings(**{axis: value}), axis) for value in getattr(self, axis))
            object.__setattr__(self, axis, tuple(dict.fromkeys(checked)))
        Settings(n_iter=self.n_iter, ref_mic=self.ref_mic)
        if self.seeds < 1:
            raise InputError(f"The number of seeds is {self.seeds}. Ask for at least 1.")
        if len(self) > MOST_SETTINGS:
            raise InputError(f"The grid has {len(self)} settings. Choose at most {MOST_SETTINGS}.")

    def __len__(self) -> int:
        stfts = math.prod(map(len, (self.window, self.window_ms, self.shift)))
        return stfts * sum(map(self.variants, self.method))

    def variants(self, method: str) -> int:
        """How many runs a method has at one STFT setting."""
        return len(self._bases(method)) * self._seeds(method)

    def _bases(self, method: str) -> tuple[int, ...]:
        return self.n_bases if METHODS[method].heeds("n_bases") else (_DEFAULT.n_bases,)

    def _seeds(self, method: str) -> int:
        return self.seeds if METHODS[method].heeds("seed") else 1

    def settings(self) -> list[Settings]:
        """Seed by seed. IVA has no seed and no K, so it comes once, with the defaults for both."""
        found = []
        for seed, method, window, window_ms, shift in itertools.product(
            range(self.seeds), self.method, self.window, self.window_ms, self.shift
        ):
            bases = self._bases(method) if seed < self._seeds(method) else ()
            found += [
                Settings(
                    method=method,
                    window=window,
                    window_ms=window_ms,
                    shift=shift,
                    n_bases=n_bases,
                    seed=seed,
                    n_iter=self.n_iter,
                    ref_mic=self.ref_mic,
                )
                for n_bases in bases
            ]
        return found

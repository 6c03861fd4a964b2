"""The choices that define a run."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real

from cilrma import limits
from cilrma.errors import InputError
from cilrma.separation.methods import METHODS
from cilrma.stft import WINDOWS, Stft

PAPER_WINDOWS_MS = (64, 128, 256, 512, 768, 1024)
SHIFTS = (1 / 2, 1 / 4, 1 / 8, 1 / 16)


def shift_label(shift: float) -> str:
    return f"1/{round(1 / shift)}"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Validated on creation. `ref_mic` counts from 0; `n_sources=None` means one per usable channel."""

    method: str = "realigned"
    window: str = "hann"
    window_ms: float = 512
    shift: float = 1 / 4
    n_bases: int = 10
    n_iter: int = 100
    seed: int = 0
    n_sources: int | None = None
    ref_mic: int = 0

    def __post_init__(self) -> None:
        _check_name("method", self.method, METHODS)
        _check_name("window", self.window, WINDOWS)
        if not isinstance(self.shift, Real) or self.shift not in SHIFTS:
            raise InputError(f"The shift is {self.shift!r}. Choose {', '.join(map(shift_label, SHIFTS))}.")
        object.__setattr__(self, "shift", float(self.shift))
        self._check("window_ms", "window length in ms", limits.MIN_WINDOW_MS, limits.MAX_WINDOW_MS, Real)
        self._check("n_bases", "number of bases", 1, limits.MAX_BASES)
        self._check("n_iter", "number of iterations", 1, limits.MAX_ITERATIONS)
        self._check("seed", "seed", 0, limits.MAX_SEED)
        self._check("ref_mic", "reference microphone's index", 0, limits.MAX_CHANNELS - 1)
        if self.n_sources is not None:
            self._check("n_sources", "number of sources", 2, limits.MAX_SOURCES)

    def _check(self, field: str, what: str, lowest: int, highest: int, kind: type = Integral) -> None:
        value = getattr(self, field)
        if isinstance(value, bool) or not isinstance(value, kind) or not lowest <= value <= highest:  # type: ignore[operator]
            number = "a whole number" if kind is Integral else "a number"
            raise InputError(f"The {what} is {value!r}. Set {field} to {number} from {lowest} to {highest}.")
        plain = float(value)  # type: ignore[arg-type]
        object.__setattr__(self, field, int(plain) if plain.is_integer() else plain)  # NumPy's don't go into JSON

    def stft(self, rate: int) -> Stft:
        """The transform that a run ends with."""
        return Stft.design(rate, self.window, self.window_ms, self.shift)

    def summary(self) -> str:
        """The settings that the method uses, in one line."""
        parts = [f"{self.window.capitalize()} {self.window_ms:g} ms", shift_label(self.shift)]
        if METHODS[self.method].low_rank:
            parts += [f"K {self.n_bases}", f"seed {self.seed}"]
        parts.append(f"{self.n_iter} it.")
        if self.n_sources:
            parts.append(f"{self.n_sources} sources")
        if self.ref_mic:
            parts.append(f"mic {self.ref_mic + 1}")
        return ", ".join(parts)


def _check_name(what: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise InputError(f"There is no {what} {name!r}. Choose one of: {', '.join(known)}.")

"""The choices that define a run."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real

from cilrma.audio.stft import WINDOWS, Stft
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.separation.methods import METHODS

PAPER_WINDOWS_MS = (64, 128, 256, 512, 768, 1024)
SHIFTS = (1 / 2, 1 / 4, 1 / 8, 1 / 16)
LAYOUTS = ("close", "array")


def shift_label(shift: float) -> str:
    return f"1/{round(1 / shift)}"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Validated on creation. `ref_mic` counts from 0; `n_sources=None` means one per usable channel.

    `layout` and `polish` are for `auto`, which finds the layout and the number of sources where they are None.
    `keep` lists channels to use though they seem dead or no microphones. Without `sync`, no offset or drift is undone.

    >>> cilrma.Settings(method="ilrma", window_ms=256, n_bases=2).summary()
    'Hann 256 ms, 1/4, K 2, seed 0, 100 it.'
    """

    method: str = "realigned"
    window: str = "hann"
    window_ms: float = 512
    shift: float = 1 / 4
    n_bases: int = 10
    n_iter: int = 100
    seed: int = 0
    n_sources: int | None = None
    ref_mic: int = 0
    layout: str | None = None
    polish: float = 1.0
    keep: tuple[int, ...] = ()
    sync: bool = True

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
        if self.layout is not None:
            _check_name("layout", self.layout, LAYOUTS)
        self._check("polish", "strength of the polish", 0, limits.MAX_POLISH, Real)
        object.__setattr__(self, "polish", float(self.polish))
        if not isinstance(self.keep, list | tuple) or not all(
            isinstance(one, Integral) and 0 <= int(one) < limits.MAX_CHANNELS for one in self.keep
        ):
            raise InputError(f"keep is {self.keep!r}. Give a list of channels, counted from 0.")
        object.__setattr__(self, "keep", tuple(sorted(set(map(int, self.keep)))))
        if not isinstance(self.sync, bool):
            raise InputError(f"sync is {self.sync!r}. Set it to True or False.")

    @property
    def is_automatic(self) -> bool:
        return METHODS[self.method].is_automatic

    def _check(self, field: str, what: str, lowest: int, highest: int, kind: type = Integral) -> None:
        value = getattr(self, field)
        if isinstance(value, bool) or not isinstance(value, kind) or not lowest <= value <= highest:  # type: ignore[operator]
            number = "a whole number" if kind is Integral else "a number"
            raise InputError(f"The {what} is {value!r}. Set {field} to {number} from {lowest} to {highest}.")
        plain = float(value)  # type: ignore[arg-type]
        object.__setattr__(self, field, int(plain) if plain.is_integer() else plain)  # NumPy's don't go into JSON

    def stft(self, rate: int) -> Stft:
        """The transform that a run ends with, or from which `auto` searches."""
        return Stft.design(rate, self.window, self.window_ms, self.shift)

    def summary(self) -> str:
        """The settings that the method uses, in one line."""
        parts = [f"{self.window.capitalize()} {self.window_ms:g} ms", shift_label(self.shift)]
        own = {"n_bases": f"K {self.n_bases}", "seed": f"seed {self.seed}"}
        parts += [text for field, text in own.items() if METHODS[self.method].heeds(field)]
        parts.append(f"{self.n_iter} it.")
        if self.n_sources:
            parts.append(f"{self.n_sources} sources")
        if self.ref_mic:
            parts.append(f"mic {self.ref_mic + 1}")
        if self.is_automatic and self.layout:
            parts.append(self.layout)
        if self.is_automatic and self.polish != 1:
            parts.append(f"polish {self.polish:g}")
        if self.keep:
            parts.append(f"with channel {' and '.join(str(channel + 1) for channel in self.keep)}")
        if not self.sync:
            parts.append("no sync")
        return ", ".join(parts)


def _check_name(what: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise InputError(f"There is no {what} {name!r}. Choose one of: {', '.join(known)}.")

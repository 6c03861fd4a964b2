"""The compiled update rules. `lanes` describes the memory layout that they share.

Use them as `kernels.lanes.zeros`: each module is imported on first use, since numba would hold up the window.
"""

import threading
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = [
    "compiling",
    "covariance",
    "demixing",
    "fourier",
    "lanes",
    "ordering",
    "projection",
    "smoothing",
    "spatial",
    "spectra",
    "variance",
    "wiener",
]

_lock = threading.RLock()  # numba's circular imports are safe on one thread only

if TYPE_CHECKING:
    from cilrma.separation.kernels import (
        compiling,
        covariance,
        demixing,
        fourier,
        lanes,
        ordering,
        projection,
        smoothing,
        spatial,
        spectra,
        variance,
        wiener,
    )
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with _lock:
            return import_module(f"{__name__}.{name}")

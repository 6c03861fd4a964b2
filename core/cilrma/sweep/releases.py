"""Whether stored runs may stand beside new ones: only if this release gives the same figures for them."""

import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress
from cilrma.sweep.store import Measured, Row
from cilrma.sweep.task import Cargo, measure

_ALIKE_DB = 0.05  # another processor's rounding stays below this, unless it sends a run elsewhere


@cache
def this_release() -> str:
    """Its version, and a digest of the code: a checkout changes without a new number."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return f"{version('cilrma')}+{hashlib.sha256(b''.join(path.read_bytes() for path in sources)).hexdigest()[:12]}"


def still_hold(rows: Sequence[Row], progress: Progress) -> bool:
    """Runs the quickest one again for each mixture and for each method."""
    samples: list[Row] = []
    for row in sorted((row for row in rows if not row.measured.error), key=lambda row: row.measured.seconds or 0):
        is_new_method = all(row.settings.method != one.settings.method for one in samples)
        if is_new_method or all(row.mixture != one.mixture for one in samples):
            samples.append(row)
    for row in samples:
        try:
            recording = row.mixture.open(lambda _: progress(0))
        except InputError:  # its audio is gone, so the others must speak for it
            continue
        cargo = Cargo.of(recording, row.settings.ref_mic, with_images=row.settings.is_automatic)
        if not _are_alike(row.measured, measure(cargo, row.settings, lambda _: progress(0))):
            return False
    return True


def _are_alike(old: Measured, new: Measured) -> bool:
    pairs = (old.sdr_improvement, new.sdr_improvement), (old.sir_improvement, new.sir_improvement), (old.sar, new.sar)
    return all(one is not None and other is not None and abs(one - other) < _ALIKE_DB for one, other in pairs)

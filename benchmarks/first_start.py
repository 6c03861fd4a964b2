"""The first separation on a computer, from the start of its process, beside one that compiles on a single core."""

import os
import subprocess
import sys
from functools import partial
from tempfile import TemporaryDirectory

from benchmarks.measuring import line, table, timed

_PROGRAM = """
import sys, cilrma, cilrma_assets
from cilrma.separation import api
if sys.argv[1:]:
    api.compile_if_due = lambda *_, **__: None
cilrma.separate(*cilrma.read(cilrma_assets.demo_path("two_talkers")), cilrma.Settings(method="auto"))
"""


def first_and_second(*options: str) -> tuple[float, float]:
    with TemporaryDirectory() as empty:
        command, environment = [sys.executable, "-c", _PROGRAM, *options], os.environ | {"NUMBA_CACHE_DIR": empty}
        start = partial(subprocess.run, command, env=environment, check=True)
        return timed(start), timed(start)


if __name__ == "__main__":
    table("`auto` on a demo, in a new process", "First time", "Later", "The wait")
    for title, options in (("Compiled on all cores", ()), ("Each kernel compiled when it is called", ("alone",))):
        first, later = first_and_second(*options)
        line(title, f"{first:.1f} s", f"{later:.1f} s", f"{first - later:.1f} s")

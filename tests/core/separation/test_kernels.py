import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import cilrma
from cilrma.separation.kernels import lanes, variance


def test_the_vector_logarithm_agrees_with_numpy():
    @numba.njit
    def logarithm(values):
        for row in range(len(values)):
            lanes.store(values, (row,), lanes.log(lanes.load(values, (row,))))

    values = np.geomspace(1e-30, 1e30, 100 * lanes.WIDTH, dtype=np.float32).reshape(100, -1)
    expected = np.log(values.astype(float))
    logarithm(values)
    np.testing.assert_allclose(values, expected, rtol=2e-7, atol=3e-7)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="looks for x86 instructions")
def test_the_model_update_compiles_to_vector_instructions():
    fresh = numba.njit(variance.update_bands.py_func)  # cached code cannot be inspected
    tiles, activations = lanes.zeros(1, 1, 1), np.ones((1, 1, 1), np.float32)
    fresh(
        tiles, tiles.copy(), activations, lanes.zeros(1), np.ones((1, 1, 2, 1, 1), np.float32), lanes.zeros(3, 8), 0, 0
    )
    assembly = fresh.inspect_asm(fresh.signatures[0])
    assert re.search(r"\bv?divps\b", assembly)
    assert not re.search(r"\bv?sqrtss\b", assembly)


@pytest.mark.skipif(sys.platform != "linux", reason="redirects the user's cache through XDG_CACHE_HOME")
def test_another_process_compiles_into_the_users_cache_which_an_edited_helper_makes_stale(tmp_path):
    package = shutil.copytree(
        Path(cilrma.__file__).parent, tmp_path / "cilrma", ignore=shutil.ignore_patterns("__pycache__")
    )
    kernels = package / "separation" / "kernels"
    (kernels / "__pycache__").touch()  # a file in its place stops root too
    with (package / "separation" / "api.py").open("a") as api:  # one kernel will do
        api.write(
            "from cilrma.separation.kernels.ordering import agreement\n"
            "warm_up = lambda progress=None: agreement(np.ones((2, 2, 2), 'f'), 1)\n"
        )
    program = (
        "from cilrma.separation import api, readiness; readiness.make_ready(); stats = api.agreement.stats;"
        "print(len(stats.cache_misses), len(stats.cache_hits), stats.cache_path)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "user")}

    def start():
        return subprocess.check_output([sys.executable, "-c", program], env=environment, cwd=tmp_path, text=True)

    assert start().startswith(f"1 1 {tmp_path / 'user'}")  # missed, and then loaded what the other process made
    assert start().startswith("0 1")
    with (kernels / "lanes.py").open("a") as helpers:
        helpers.write("# edited\n")
    assert start().startswith("1 1")

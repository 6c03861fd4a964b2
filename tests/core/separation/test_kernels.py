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
def test_kernels_are_cached_per_user_when_the_package_cannot_be_written(tmp_path):
    package = shutil.copytree(
        Path(cilrma.__file__).parent, tmp_path / "cilrma", ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "separation" / "kernels" / "__pycache__").touch()  # a file in its place stops root too
    program = (
        "import numpy as np; from cilrma.separation.kernels.ordering import agreement as k;"
        "k(np.ones((2, 2, 2), 'f'), 1); print(len(k.stats.cache_hits), k.stats.cache_path)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "user")}
    for hits in "01":
        output = subprocess.check_output([sys.executable, "-c", program], env=environment, cwd=tmp_path, text=True)
        assert output.startswith(f"{hits} {tmp_path / 'user'}")

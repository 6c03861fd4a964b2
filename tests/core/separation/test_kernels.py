import os
import platform
import re
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numba
import numpy as np
import pytest

import cilrma
from cilrma.separation import kernels
from cilrma.separation.api import warm_up
from cilrma.separation.kernels import lanes, variance
from cilrma.separation.run import first_start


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
    folder = package / "separation" / "kernels"
    (folder / "__pycache__").touch()  # a file in its place stops root too
    with (package / "separation" / "run" / "readiness.py").open("a") as readiness:  # one kernel will do
        readiness.write(
            "from cilrma.separation.kernels.ordering import agreement\n"
            "warm_up = lambda progress=None: agreement(np.ones((2, 2, 2), 'f'), 1)\n"
        )
    with (package / "separation" / "run" / "first_start.py").open("a") as starter:
        starter.write("def _compile_share(*_):\n    from cilrma.separation.api import warm_up; warm_up()\n")
    program = (
        "from cilrma.separation.run import readiness; readiness.make_ready(); stats = readiness.agreement.stats;"
        "print(len(stats.cache_misses), len(stats.cache_hits), stats.cache_path)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "user")}

    def start():
        return subprocess.check_output([sys.executable, "-c", program], env=environment, cwd=tmp_path, text=True)

    assert start().startswith(f"1 1 {tmp_path / 'user'}")  # missed, and then loaded what the other process made
    assert start().startswith("0 1")
    with (folder / "lanes.py").open("a") as helpers:
        helpers.write("# edited\n")
    assert start().startswith("1 1")


def test_the_first_starts_shares_call_every_kernel_as_the_methods_do():
    program = """
from numba.extending import is_jitted
from cilrma.separation.run import first_start
from cilrma.separation import kernels
from cilrma.separation.api import warm_up

def signatures():
    found = (one for name in kernels.__all__ for one in vars(getattr(kernels, name)).values())
    return {(one, types) for one in found if is_jitted(one) for types in one.overloads}

for index in range(3):
    first_start._compile_share(index, 3, True)
before = signatures()
warm_up()
assert before and signatures() == before, signatures() - before
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_full_cache_starts_no_compiler_and_a_gap_in_it_does(monkeypatch):
    warm_up()
    for name in ("_was_tried", "_is_cached"):
        monkeypatch.setattr(first_start, name, threading.Event())
    with monkeypatch.context() as patch:
        patch.setattr(kernels.smoothing.smooth._cache._cache_file, "_load_index", dict)
        assert first_start.is_due()
    assert not first_start.is_due()


def test_threads_that_need_the_compilers_at_once_start_them_once(monkeypatch):
    calls, is_waiting = [], threading.Event()
    monkeypatch.setattr(first_start, "_was_tried", threading.Event())
    second = threading.Thread(target=first_start.compile_elsewhere, args=[lambda _: is_waiting.set()])

    def run_compilers(*_):
        calls.append(threading.current_thread())
        second.start()
        is_waiting.wait(30)

    monkeypatch.setattr(first_start, "_run_compilers", run_compilers)
    first_start.compile_elsewhere()
    second.join()
    assert calls == [threading.current_thread()]


def test_the_compilers_end_when_the_program_that_started_them_is_killed():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        compiler = f"""
import socket, time
from cilrma.separation.run import first_start
first_start._compile_share = lambda *_: (socket.create_connection({server.getsockname()}), time.sleep(90))
{first_start._PROGRAM}
"""
        program = f"""
from cilrma.separation.run import first_start
first_start._PROGRAM, first_start._PARTS = {compiler!r}, [None]
first_start.compile_elsewhere()
"""
        with subprocess.Popen([sys.executable, "-c", program]) as parent:
            try:
                connection, _ = server.accept()
            finally:
                parent.kill()
    with connection, suppress(ConnectionResetError):
        connection.settimeout(30)
        assert connection.recv(1) == b""  # closed, so the compiler is gone

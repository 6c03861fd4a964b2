"""Programs written against a release keep working. `samples/released.json` only ever grows."""

import ast
import inspect
import json
import pkgutil
import re
from importlib import import_module

import pytest

from cilrma.moved import MOVED
from tests.signals import SAMPLES

RELEASED = json.loads((SAMPLES / "released.json").read_text())


@pytest.mark.parametrize("module", RELEASED["python"])
def test_names_and_arguments_stay(module):
    for name, arguments in RELEASED["python"][module].items():
        thing = pkgutil.resolve_name(f"{module}:{name}")
        if arguments is not None:
            now = inspect.signature(thing).parameters
            assert list(now)[: len(arguments.split())] == arguments.split(), name
            added = list(now.values())[len(arguments.split()) :]
            assert all(one.default is not one.empty for one in added), name


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags_stay(command, cli, capsys):
    with pytest.raises(SystemExit):
        cli(command, "--help")
    assert set(RELEASED["flags"][command].split()) <= set(re.findall(r"--[a-z0-9-]+", capsys.readouterr().out))


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_gives_the_very_same_module(old, new):
    package, _, name = old.rpartition(".")
    assert getattr(import_module(package), name) is import_module(old) is import_module(new)
    assert import_module(new).__name__ == import_module(new).__spec__.name == new


def test_the_product_uses_no_old_path():
    """import-linter cannot follow one, so it would slip past the layers."""
    root = SAMPLES.parents[1]
    for path in (one for folder in ("core", "cilrma_gui", "benchmarks") for one in (root / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not {node.module, *(f"{node.module}.{one.name}" for one in node.names)} & set(MOVED), path

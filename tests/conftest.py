import os

import pytest
from threadpoolctl import threadpool_limits

from cilrma.cli import main

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
threadpool_limits(1)  # as in the app and the command


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The windows share a screen and its keyboard focus, so one process tests them all."""
    for item in items:
        if item.path.parent.name == "gui":
            item.add_marker(pytest.mark.xdist_group("screen"))


@pytest.fixture
def cli(capsys):
    """Runs the `cilrma` command, and returns its status, stdout and stderr."""

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run

import os

import pytest
from threadpoolctl import threadpool_limits

from cilrma.cli import main

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
threadpool_limits(1)  # as in the app and the command


@pytest.fixture
def cli(capsys):
    """Runs the `cilrma` command, and returns its status, stdout and stderr."""

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run

import os

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture
def cli(capsys):
    """Runs the `cilrma` command, and returns its status, stdout and stderr."""
    from cilrma.cli import main

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run

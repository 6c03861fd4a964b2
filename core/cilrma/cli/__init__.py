"""The `cilrma` command. Each subcommand is a module with `configure(parser)` and `run(arguments)`."""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from threadpoolctl import threadpool_limits

import cilrma
from cilrma.basics.files import ensure_streams, printable
from cilrma.cli import evaluate, ratings, separate, simulate, sweep

_COMMANDS = {"separate": separate, "evaluate": evaluate, "simulate": simulate, "sweep": sweep, "ratings": ratings}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise cilrma.InputError(f"{message}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    ensure_streams()
    parser = _Parser(prog="cilrma", description=cilrma.__doc__)
    parser.add_argument("--version", action="version", version=cilrma.__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        module.configure(commands.add_parser(name, help=module.__doc__, description=module.__doc__))
    try:
        arguments = parser.parse_args(argv)
        # On a busy machine, BLAS's spinning threads make scoring many times slower.
        with threadpool_limits(1):
            return int(_COMMANDS[arguments.command].run(arguments))
    except cilrma.InputError as error:
        print(f"cilrma: error: {printable(str(error))}", file=sys.stderr)
    except MemoryError:
        print(
            "cilrma: error: There is not enough memory. Choose a larger --shift or a shorter time range.",
            file=sys.stderr,
        )
    except KeyboardInterrupt:
        print("cilrma: interrupted", file=sys.stderr)
        return 130
    return 2

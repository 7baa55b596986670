"""The `obsrp` command. Each subcommand is a module with `configure(parser)` and `run(args)`.

All of them load for every run, so they import heavy libraries inside `run`.
"""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from obsrp._version import __version__
from obsrp.cli.inputs import take_recipe
from obsrp.cli.terminal import OutputError, guarded_streams, noted_interrupts
from obsrp.errors import InputError
from obsrp.methods.highs import running_searches

COMMANDS = (
    "assess",
    "staff",
    "benchmark",
    "dispatch",
    "solve",
    "generate",
    "check",
    "plot",
    "study",
    "convert",
    "train",
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="obsrp", description="How far is a picking policy from the hindsight optimum?"
    )
    version = f"obsrp {__version__}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"obsrp.cli.{name}")
        # Abbreviated flags would stop working when a later release adds a similar flag.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.configure(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
        command.add_argument("--version", action="version", version=version)
        command.set_defaults(run=module.run, instances_read=[])
    return parser


def _show_warning(message: Warning | str, *_args: object, **_kwargs: object) -> None:
    print(f"obsrp: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    with guarded_streams(), noted_interrupts() as interrupts:
        try:
            code = _run(argv)
            return 130 if interrupts else code
        except BaseException as error:
            if interrupts or isinstance(error, KeyboardInterrupt):
                print("obsrp: interrupted", file=sys.stderr)
                return 130
            if isinstance(error, BrokenPipeError):  # The reader has gone, as `head` does.
                return 141
            if isinstance(error, MemoryError):
                print("obsrp: error: out of memory", file=sys.stderr)
                return 1
            if not isinstance(error, InputError | ImportError | OutputError):
                raise
            print(f"obsrp: error: {error}", file=sys.stderr)
            return 2


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = _parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            take_recipe(args)
            code: int = args.run(args)
        return code
    finally:
        sys.stdout.flush()


def program() -> NoReturn:
    """Run the process's command line, and exit."""
    code = main()
    if running_searches():
        # Everything is written, and HiGHS may take seconds to notice that it was cancelled.
        os._exit(code)
    sys.exit(code)

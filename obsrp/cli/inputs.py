"""The flags and the reading that all commands which take instance files share."""

import argparse
from collections.abc import Sequence

from obsrp import Instance, read


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read a file. JSON needs none."""


def read_instance(path: str, args: argparse.Namespace) -> Instance:
    """The one instance in a file."""
    return read(path)


def read_instances(paths: Sequence[str], args: argparse.Namespace) -> list[Instance]:
    """Every instance in the files."""
    return [read(path) for path in paths]

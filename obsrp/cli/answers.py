"""A command's answer, below the checks that its logs have failed."""

import argparse
import json
from collections.abc import Mapping
from typing import Any

from obsrp.files.logs.facts import failed_checks


def print_failed_checks(args: argparse.Namespace, said: str = "") -> None:
    """Open an answer in text with them, but for those that it has `said` itself."""
    letters = "".join(said.split())  # It may have wrapped its lines.
    checks = failed_checks(args.instances_read)
    failed = [check for check in checks if "".join(check.text.split()) not in letters]
    if failed:
        print(*(f"Failed check: {check.text}" for check in failed), sep="\n")
        print("The log seems to be misread, so do not rely on any figure below.\n")
    args.instances_read.clear()


def print_text(args: argparse.Namespace, text: str) -> None:
    print_failed_checks(args, text)
    print(text)


def print_json(args: argparse.Namespace, document: Mapping[str, Any]) -> None:
    failed = [check._asdict() for check in failed_checks(args.instances_read)]
    top = {"failed_checks": failed} if failed else {}
    print(json.dumps({**top, **document}, allow_nan=False))

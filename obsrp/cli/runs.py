"""What the commands that play many policies share: where they run, Ctrl-C, and their output."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, Protocol, TypeVar

from obsrp.cli.answers import print_json, print_text
from obsrp.cli.inputs import input_options, read_instances, refuse_to_overwrite_inputs
from obsrp.cli.settings import comma_separated
from obsrp.errors import InputError, located
from obsrp.files import read_all
from obsrp.files.atomic import require_writable
from obsrp.files.logs.facts import log_facts
from obsrp.instance import Instance

INTERRUPTED = 130
_LONG_RUN_ORDERS = 10_000


class Printable(Protocol):
    @property
    def partial(self) -> bool: ...

    def to_dict(self) -> dict[str, Any]: ...


Result = TypeVar("Result", bound=Printable)


def add_job_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--jobs", type=int, metavar="N", help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def add_policy_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--policy",
        "--policies",
        action="append",
        metavar="POLICY",
        help="a name, one with switches such as reopt+idle=median, your own as module:function, "
        'or a trained model; repeatable, or with commas; "all" is every name',
    )


def add_report_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report",
        metavar="PATH",
        nargs="?",
        const="report",
        help="also write an HTML report and CSV files: a folder (default: report) or NAME.html",
    )


def report_page(args: argparse.Namespace, sheets: Sequence[str]) -> Path:
    """The page of --report, once it and these CSV files are known to be safe to write."""
    from obsrp.report.benchmark import prepare_page, sheet_paths

    with located("--report"):
        page = prepare_page(args.report)
        paths = [page, *sheet_paths(page, sheets)]
        refuse_to_overwrite_inputs(paths, args.files, args)
        require_writable(*paths)
    return page


def named_policies(args: argparse.Namespace) -> list[str] | None:
    """Those of --policy, if it is given."""
    from obsrp.agents.loading import POLICY_NAMES

    if (words := comma_separated(args.policy)) is None:
        return None
    return [policy for word in words for policy in (POLICY_NAMES if word == "all" else [word])]


def read_days(args: argparse.Namespace) -> list[Instance]:
    """The instances in the files. Without --split, a log of several days is cut into them.

    Unless the user states a team, the roster is the one that the recorded picks show, if any.
    """
    if args.roster is None:
        args.roster = "auto"
    return [day for path in dict.fromkeys(args.files) for day in _days_in(path, args)]


def _days_in(path: str, args: argparse.Namespace) -> list[Instance]:
    if args.split is None and os.path.isfile(path):
        # Only the reading that is kept may warn.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                days = read_all(path, **input_options(args), split="day")
            except InputError:
                days = []
        has_working_days = any(facts._working_days for day in days if (facts := log_facts(day)))
        if _hours_spanned(days) > 24 or (has_working_days and len(days) > 1):
            for warning in caught:
                warnings.warn(warning.message, stacklevel=1)
            args.instances_read += days
            return days
    return read_instances([path], args)


def _hours_spanned(days: Sequence[Instance]) -> float:
    """From the first release to the last, by the log's clock. A night shift spans under 24."""
    moments = [
        facts.origin + timedelta(seconds=order.release)
        for day in days
        if (facts := log_facts(day)) and facts.origin
        for order in day.orders
    ]
    return (max(moments) - min(moments)) / timedelta(hours=1) if moments else 0.0


def shows_progress(days: Sequence[Instance]) -> bool:
    """On a terminal, and in a log too where the run is long."""
    return sys.stderr.isatty() or sum(len(day.orders) for day in days) >= _LONG_RUN_ORDERS


def finished_part(function: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
    """The function's result, or after Ctrl-C the part of it that is finished."""
    try:
        return function(*arguments, **options)
    except KeyboardInterrupt as interrupt:
        part: Result | None = getattr(interrupt, "result", None)
        if part is None:
            raise
        return part


def print_result(result: Printable, args: argparse.Namespace) -> int:
    """Print it as text or as JSON, and return the command's exit code."""
    if args.json:
        print_json(args, result.to_dict())
    else:
        print_text(args, str(result))
    return INTERRUPTED if result.partial else 0

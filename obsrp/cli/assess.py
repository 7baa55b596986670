"""Say what happened in a warehouse's log and what was possible, in hours and minutes."""

import argparse
import os
import sys
from itertools import accumulate

from obsrp.cli.inputs import add_input_flags
from obsrp.cli.runs import (
    add_job_flags,
    add_policy_flag,
    add_report_flag,
    finished_part,
    named_policies,
    print_result,
    read_days,
    report_page,
    shows_progress,
)
from obsrp.cli.settings import add_objective_flag
from obsrp.instance import Instance


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="order logs or instances")
    add_objective_flag(
        parser, None, "default: turnover, and before that labour where orders have due times"
    )
    add("--wage", type=float, metavar="AMOUNT", help="the cost of an hour of labour")
    add(
        "--what-if",
        action="append",
        default=[],
        metavar="CHANGE",
        help="compare a change with today: cart=16, cross-aisles=20, depot=middle, one-way, "
        "roster=SHIFTS, volume=1.2 or slotting=200, or several with + between; repeatable",
    )
    add_policy_flag(parser)
    add(
        "--baseline",
        metavar="POLICY",
        help="the usual rule (default: fifo, or edd if tardiness counts)",
    )
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for the optima of all days together (default: 1.5 for 1,000 orders, but at least 10)",
    )
    add_report_flag(parser)
    add_job_flags(parser)
    add_input_flags(parser)


def run(args: argparse.Namespace) -> int:
    from obsrp.planning.assessment import assess

    if args.report is not None:
        from obsrp.report.assessment import SHEETS, assessment_report
        from obsrp.report.benchmark import write_page

        page = report_page(args, SHEETS)
    days = read_days(args)
    result = finished_part(
        assess,
        days,
        args.objective,
        wage=args.wage,
        what_if=args.what_if,
        policies=named_policies(args),
        baseline=args.baseline,
        time_limit=args.time_limit,
        jobs=args.jobs,
        scheduler=args.scheduler,
        progress=shows_progress(days),
        schedules=0 if args.report is None else _replayed(days),
    )
    code = print_result(result, args)
    if args.report is not None:
        names = [os.path.basename(path) for path in args.files]
        source = ", ".join(names[:3]) + " and more" * (len(names) > 3)
        write_page(assessment_report(result, source), page)
        print(f"wrote {page}", file=sys.stderr)
    return code


def _replayed(days: list[Instance]) -> int:
    """How many days keep their schedules: as many as the replay has room for, and at least one."""
    from obsrp.report.replay import MOST_ITEMS

    items = accumulate(sum(len(order.items) for order in day.orders) for day in days)
    return max(sum(total <= MOST_ITEMS for total in items), 1)

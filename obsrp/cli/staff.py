"""Find how many pickers a target needs: with the best policy, and at the least by proof."""

import argparse
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from obsrp.cli.inputs import add_input_flags, numbers
from obsrp.cli.runs import (
    add_job_flags,
    add_policy_flag,
    finished_part,
    named_policies,
    print_result,
    read_days,
    shows_progress,
)
from obsrp.cli.settings import add_objective_flag
from obsrp.errors import InputError, located
from obsrp.files.atomic import replacing, require_writable
from obsrp.files.logs.facts import log_facts, with_facts_of
from obsrp.instance import Instance

if TYPE_CHECKING:
    from obsrp.planning import Rostering, Staffing

_PICTURES = (".png", ".svg", ".pdf")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="order logs or instances")
    add(
        "--target",
        required=True,
        help="a mean turnover such as 5min, a share on time such as 99.5%%, or on-time for all",
    )
    add("--shifts", help="find a roster of these, such as 06:00-14:00,10:00-18:00")
    add("--volume", type=float, default=1.0, metavar="FACTOR", help="so many times the orders")
    add_objective_flag(parser, None, "what the target is of; default: turnover")
    add(
        "--capacity",
        dest="capacities",
        type=numbers,
        action="extend",
        metavar="SIZE,...",
        help="the carts to try (default: the file's)",
    )
    add_policy_flag(parser)
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for the bounds of one team (default: 0.5 for 1,000 orders, but at least 3)",
    )
    add("-o", "--plot", "--output", "--out", metavar="PATH", help="also draw a .png, .svg or .pdf")
    add_job_flags(parser)
    add_input_flags(parser, without=("capacity",))


def _draw(result: "Staffing | Rostering", path: str) -> None:
    from obsrp.planning import Rostering
    from obsrp.planning.targets import LATE_SHARE
    from obsrp.planning.units import meaning_of
    from obsrp.plots import style
    from obsrp.plots.staffing import Point, roster_sheet, staffing_sheet

    if isinstance(result, Rostering):
        figure = roster_sheet(result.hours, result.charted)
    else:
        is_share = result.objective == LATE_SHARE
        scale = 100 if is_share else 1 / 60
        carts: dict[float, list[Point]] = {}
        for team in result.teams:
            point = team.pickers, scale * team.value, scale * team.bound, scale * team.hindsight
            carts.setdefault(team.capacity, []).append(point)
        unit = "% of the orders late" if is_share else meaning_of(result.objective)
        figure = staffing_sheet(carts, scale * result.target, unit)
    with replacing(path) as file:
        file.write(style.image_bytes(figure, Path(path).suffix.lower()[1:]))
    print(f"wrote {path}", file=sys.stderr)


def _read(args: argparse.Namespace) -> list[Instance]:
    """The working days are those of the recorded picks, or else those of the shifts."""
    from obsrp.files.logs.rosters.shifts import short_form

    # The reader refuses orders that the cart cannot hold.
    capacity = min(args.capacities) if args.capacities else None
    own = argparse.Namespace(**vars(args) | {"capacity": capacity, "breaks": None})
    if args.shifts is None:
        if args.roster not in (None, "none"):
            raise InputError("staff makes a roster of its own: give the hours as --shifts")
        own.roster = "none"
    elif args.roster is None and args.pickers is None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            days = read_days(argparse.Namespace(**vars(own) | {"instances_read": []}))
        if all((log := log_facts(day)) and log.origin and not day.picker.roster for day in days):
            own.roster = args.shifts
            with located("--shifts"):
                short_form(args.shifts)
            return [
                with_facts_of(day, replace(day, picker=day.picker.with_team(1)))
                for day in read_days(own)
            ]
    return read_days(own)


def run(args: argparse.Namespace) -> int:
    from obsrp.planning import staff
    from obsrp.planning.targets import target_of

    target_of(args.target, args.objective)  # before a long read
    if args.plot is not None and Path(args.plot).suffix.lower() not in _PICTURES:
        raise InputError(f"{args.plot}: the name must end in .png, .svg or .pdf")
    require_writable(args.plot)
    days = _read(args)
    result = finished_part(
        staff,
        days,
        args.target,
        args.objective,
        shifts=args.shifts,
        breaks=args.breaks,
        volume=args.volume,
        capacities=args.capacities,
        policies=named_policies(args),
        time_limit=args.time_limit,
        jobs=args.jobs,
        scheduler=args.scheduler,
        progress=shows_progress(days),
    )
    code = print_result(result, args)
    if args.plot is not None:
        _draw(result, args.plot)
    return code

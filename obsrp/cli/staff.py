"""Find how many pickers a target needs: with the best policy, and at the least by proof."""

import argparse
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from obsrp import fields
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
from obsrp.errors import InputError
from obsrp.files.atomic import replacing, require_writable

if TYPE_CHECKING:
    from obsrp.planning import Staffing

_ON_TIME = "on-time"
_UNITS = {"": 1, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600}
_PICTURES = (".png", ".svg", ".pdf")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="order logs or instances")
    add(
        "--target",
        required=True,
        help=f"a mean turnover such as 5min, 90s or 1h, or {_ON_TIME} for no order late",
    )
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


def _target(text: str, objective: str | None) -> tuple[float, str]:
    if text.lower() == _ON_TIME:
        if objective not in (None, "tardiness"):
            raise InputError(f"--target {_ON_TIME} is a tardiness of 0, and no {objective}")
        return 0.0, "tardiness"
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *([a-z]*)", text.strip().lower())
    if not match or match[2] not in _UNITS:
        raise InputError(
            f"--target must be a time such as 5min, 90s or 1h, or {_ON_TIME}, "
            f"not {fields.shown(text)}"
        )
    return float(match[1]) * _UNITS[match[2]], objective or "turnover"


def _draw(result: "Staffing", path: str) -> None:
    from obsrp.planning.units import meaning_of
    from obsrp.plots import style
    from obsrp.plots.staffing import Point, staffing_sheet

    carts: dict[float, list[Point]] = {}
    for team in result.teams:
        point = team.pickers, team.value, team.bound, team.hindsight
        carts.setdefault(team.capacity, []).append(point)
    figure = staffing_sheet(carts, result.target, meaning_of(result.objective))
    with replacing(path) as file:
        file.write(style.image_bytes(figure, Path(path).suffix.lower()[1:]))
    print(f"wrote {path}", file=sys.stderr)


def run(args: argparse.Namespace) -> int:
    from obsrp.planning import staff

    target, objective = _target(args.target, args.objective)
    if args.plot is not None and Path(args.plot).suffix.lower() not in _PICTURES:
        raise InputError(f"{args.plot}: the name must end in .png, .svg or .pdf")
    require_writable(args.plot)
    # The reader refuses orders that the cart cannot hold.
    args.capacity = min(args.capacities) if args.capacities else None
    days = read_days(args)
    result = finished_part(
        staff,
        days,
        target,
        objective,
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

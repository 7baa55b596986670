"""Draw a schedule, or a policy beside the optimum, as a picture or an animation."""

import argparse
from pathlib import Path

from obsrp import fields
from obsrp.cli.answers import print_json
from obsrp.cli.check import read_schedule
from obsrp.cli.inputs import add_input_flags
from obsrp.cli.parts import run_on_each
from obsrp.cli.settings import add_objective_flag
from obsrp.errors import InputError
from obsrp.files.atomic import replacing, require_writable
from obsrp.instance import Instance
from obsrp.schedule import Schedule
from obsrp.solver import solve

_FORMATS = ("png", "svg", "pdf", "gif")
_KINDS = ("both", "tours", "timeline", "floor")
#: Beyond this a picture is a blur, and slow to draw.
_MOST_ITEMS = 50_000


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the instance")
    add(
        "schedule",
        metavar="SCHEDULE",
        nargs="?",
        help="a schedule, or the output of solve --json (default: the optimum)",
    )
    add(
        "-o",
        "--output",
        "--out",
        metavar="PATH",
        default="plot.png",
        help="a .png, .svg, .pdf or animated .gif file (default plot.png)",
    )
    add("--policy", help="draw this policy beside the optimum: a name, module:function or a file")
    add("--compare", action="store_true", help="draw SCHEDULE beside the optimum")
    add_objective_flag(parser)
    add(
        "--kind",
        choices=_KINDS,
        help="the tours on the floor plan, the timeline, both (the default), or only the items",
    )
    add("--tour", type=int, metavar="N", help="draw only this tour, counted from 1, with its picks")
    add("--frames", type=int, metavar="N", help="of a GIF (default: one for 5 s, from 40 to 600)")
    add("--notice", type=float, default=0, metavar="SECONDS", help="for the policy (default 0)")
    add("--time-limit", type=float, default=10, metavar="SECONDS", help="to solve (default 10)")
    add_input_flags(parser)


def _format(args: argparse.Namespace) -> str:
    """The output's format, once the flags are known to fit it and each other."""
    suffix = Path(args.output).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(f"{args.output}: the name must end in .png, .svg, .pdf or .gif")
    gif, of_schedule = suffix == "gif", args.schedule or args.policy or args.tour is not None
    conflicts = {
        "give SCHEDULE or --policy, not both": args.schedule and args.policy,
        "--compare needs a SCHEDULE or --policy": args.compare and not of_schedule,
        "--notice needs --policy": args.notice and not args.policy,
        "--frames is for a .gif": args.frames is not None and not gif,
        "--kind and --tour are not for a .gif": gif and (args.kind or args.tour is not None),
        "--kind floor shows no schedule": args.kind == "floor" and of_schedule,
        "--tour is not for a timeline": args.kind == "timeline" and args.tour is not None,
    }
    for message, applies in conflicts.items():
        if applies:
            raise InputError(message)
    return suffix


def _schedules(instance: Instance, args: argparse.Namespace) -> dict[str, Schedule]:
    schedules: dict[str, Schedule] = {}
    if args.schedule:
        schedules["schedule"] = read_schedule(args.schedule, instance)
    elif args.policy:
        from obsrp.agents import run as play

        schedules[args.policy] = play(args.policy, instance, args.objective, notice=args.notice)
    if args.compare or not args.schedule:
        start = next(iter(schedules.values()), None)
        result = solve(instance, args.objective, time_limit=args.time_limit, start=start)
        schedules["optimum" if result.optimal else "best known"] = result.schedule
    return schedules


def _tour_index(number: int | None, schedules: dict[str, Schedule]) -> int | None:
    if number is None:
        return None
    return fields.integer(number, "--tour", 1, min(len(s.tours) for s in schedules.values())) - 1


def run(args: argparse.Namespace) -> int:
    _format(args)
    require_writable(args.output)
    return run_on_each(_run, args, reads=["schedule"], writes=["output"])


def _run(instance: Instance, args: argparse.Namespace) -> int:
    from obsrp.plots import sheets, style, write_gif

    suffix = _format(args)
    if (items := sum(len(order.items) for order in instance.orders)) > _MOST_ITEMS:
        raise InputError(f"{args.file}: {items:,} items are more than the {_MOST_ITEMS:,} to draw")
    schedules = {} if args.kind == "floor" else _schedules(instance, args)
    if suffix == "gif":
        write_gif(args.output, instance, schedules, frames=args.frames)
    else:
        if schedules:
            parts = {"floors": args.kind != "timeline", "timeline": args.kind != "tours"}
            tour = _tour_index(args.tour, schedules)
            figure = sheets.sheet(instance, schedules, args.objective, tour=tour, **parts)
        else:
            figure = sheets.floor_sheet(instance)
        with replacing(args.output) as file:
            file.write(style.image_bytes(figure, suffix))
    if args.json:
        print_json(args, {"format": 1, "files": [args.output]})
    else:
        print(f"wrote {args.output}")
    return 0

"""Check an instance, or a schedule against its instance."""

import argparse
import sys
from typing import Any

from obsrp.analysis.service import service_of
from obsrp.checker import check
from obsrp.cli.answers import print_json
from obsrp.cli.inputs import add_input_flags, input_options, refuse_to_overwrite_inputs
from obsrp.cli.parts import run_on_each
from obsrp.errors import ScheduleError, located
from obsrp.files import read_json, recipes
from obsrp.files.atomic import require_writable
from obsrp.instance import Instance
from obsrp.schedule import Schedule


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the instance")
    parser.add_argument(
        "schedule", metavar="SCHEDULE", nargs="?", help="a schedule, or the output of solve --json"
    )
    parser.add_argument(
        "--write-recipe", metavar="FILE", help="store the flags that read the log, for --recipe"
    )
    add_input_flags(parser)


def read_schedule(path: str, instance: Instance) -> Schedule:
    """A checked schedule from a file that holds one, alone or inside a result."""
    document = read_json(path)
    if isinstance(document, dict) and "tours" not in document:
        document = document.get("schedule", document)
    with located(path):
        schedule = Schedule.from_dict(document, instance)
        check(instance, schedule)
    return schedule


def run(args: argparse.Namespace) -> int:
    if args.write_recipe is not None and args.write_recipe != args.recipe:
        refuse_to_overwrite_inputs([args.write_recipe], [args.file, args.schedule], args)
    require_writable(args.write_recipe)
    code = run_on_each(_run, args, reads=["schedule"])
    if args.write_recipe is not None:
        recipes.write(args.write_recipe, input_options(args))
        print(f"wrote {args.write_recipe}", file=sys.stderr)
    return code


def _run(instance: Instance, args: argparse.Namespace) -> int:
    facts: dict[str, Any] = {"orders": len(instance.orders)}
    if instance.picker.count > 1:
        facts["pickers"] = instance.picker.count
    if args.schedule is not None:
        try:
            schedule = read_schedule(args.schedule, instance)
        except ScheduleError as error:
            if args.json:
                print_json(args, {"format": 1, "valid": False, "error": str(error)})
            raise
        facts |= {
            "tours": len(schedule.tours),
            "makespan": schedule.makespan,
            "turnover": schedule.turnover,
        }
        if instance.has_due_times:
            facts["tardiness"] = schedule.tardiness
        facts["labour"] = schedule.labour
        if instance.picker.roster:
            facts["overtime_seconds"] = service_of(instance, schedule).overtime_seconds
    if args.json:
        print_json(args, {"format": 1, "valid": True, **facts})
    else:
        print("valid:", ", ".join(f"{name} {value:.10g}" for name, value in facts.items()))
    return 0

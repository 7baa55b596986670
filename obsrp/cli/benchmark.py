"""Measure how far online policies are from the hindsight optimum, as a gap table."""

import argparse
import os
import sys
import warnings
from itertools import chain
from typing import Any

from obsrp import fields
from obsrp.agents.seeds import SPLITS
from obsrp.cli.inputs import add_input_flags, input_options, read_instances
from obsrp.cli.runs import (
    add_job_flags,
    add_policy_flag,
    add_report_flag,
    finished_part,
    named_policies,
    print_result,
    report_page,
)
from obsrp.cli.settings import (
    add_forecast_flags,
    comma_separated,
    forecast,
    objective_name,
    read_setting,
)
from obsrp.demand import PAPER_SETTINGS, as_setting
from obsrp.errors import InputError, InputWarning
from obsrp.files.logs.facts import log_facts
from obsrp.files.logs.instances.workload import overload
from obsrp.files.options import flag
from obsrp.instance import Instance

#: Beyond this many files, a column for each would bury the table, so each folder gets one.
_MOST_FILE_COLUMNS = 24


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="*", help="instances or logs (default: drawn instances)")
    add("--task", help="score on the test set of a named task, such as Cart, with no solving")
    add_policy_flag(parser)
    add(
        "--objective",
        type=_objectives,
        help="makespan, turnover, tardiness, labour, or weights such as labour=1,tardiness=50 "
        "(default: both makespan and turnover, and tardiness too where orders have due times)",
    )
    add("--baseline", metavar="POLICY", help="pair the others with this one (default reopt-star)")
    add(
        "--actions",
        choices=("plans", "picks", "orders"),
        help="the action level of a module:function (default plans, and on a task orders)",
    )
    add("--time-limit", type=float, metavar="SECONDS", help="for each optimum (default 2 to 10)")
    add_job_flags(parser)
    add_report_flag(parser)
    add = parser.add_argument_group("drawn instances").add_argument
    add(
        "--setting",
        "--settings",
        action="append",
        help="a name or a JSON file; repeatable (default: the paper's four). With FILE, it is the "
        "demand that policies may assume",
    )
    add("--instances", type=int, metavar="N", help="from each setting (default 20), or of a task")
    add("--orders", type=int, metavar="N", help="orders an instance (default: the setting's own)")
    add("--seed", type=int, default=0, help="the number of the first instance (default 0)")
    add("--seeds", choices=SPLITS, help="tune on validation seeds, report on test (the default)")
    add_forecast_flags(parser)
    add_input_flags(parser)


def _objectives(text: str) -> str | tuple[str, ...]:
    return fields.DEFAULT_OBJECTIVES if text == "both" else objective_name(text)


def file_groups(args: argparse.Namespace) -> dict[str, list[Instance]]:
    """The instances by day where a log is split, and otherwise by file."""
    files = list(dict.fromkeys(args.files))
    names = [os.path.basename(path) for path in files]
    if len(files) > _MOST_FILE_COLUMNS:
        names = [os.path.join(os.path.dirname(path), "*") for path in files]
    elif len(set(names)) < len(names):
        names = files
    groups: dict[str, list[Instance]] = {}
    for path, name in zip(files, names, strict=True):
        for instance in read_instances([path], args):
            group = instance.name if args.split and instance.name else name
            groups.setdefault(group, []).append(instance)
    _warn_of_overload(groups)
    return groups


def _warn_of_overload(groups: dict[str, list[Instance]]) -> None:
    """Of instances that are not from a log, whose reader does so itself."""
    notices = [
        f"{group}: {notice}"
        for group, instances in groups.items()
        for instance in instances
        if log_facts(instance) is None and (notice := overload(instance))
    ]
    if notices:
        others = f". The same holds for {len(notices) - 1:,} more" * (len(notices) > 1)
        warnings.warn(notices[0] + others, InputWarning, stacklevel=1)


def _source(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `benchmark` that say which instances to take."""
    settings = comma_separated(args.setting)
    if args.task is not None:
        from obsrp.envs.tasks import as_task

        given = {
            "setting": settings,
            "orders": args.orders,
            **forecast(args),
            **input_options(args),
        }
        as_task(args.task).refuse(FILE=args.files or None, **{flag(k): v for k, v in given.items()})
        return {"task": args.task, "instances": args.instances, "split": args.seeds}
    if not args.files:
        return {
            "setting": [read_setting(name, args) for name in settings or PAPER_SETTINGS],
            "instances": args.instances,
            "orders": args.orders,
            "split": args.seeds,
        }
    for name in ("instances", "orders", "seeds"):
        if getattr(args, name) is not None:
            raise InputError(f"--{name} is for drawn instances, and does not go with a file")
    return {"setting": settings and list(map(as_setting, settings)), "instances": file_groups(args)}


def _policies(args: argparse.Namespace, source: dict[str, Any]) -> list[str]:
    from obsrp.envs.tasks import as_task
    from obsrp.evaluation.benchmarking import usual_policies
    from obsrp.evaluation.outcomes import RECORDED

    if args.task is not None:
        source = {"setting": [as_task(args.task).setting]}
    sources = chain(*source["instances"].values()) if args.files else source["setting"]
    policies = named_policies(args)
    if policies is None:
        has_due_times = any(one.has_due_times for one in sources)
        policies = usual_policies(has_due_times, bool(args.task), args.objective)
    if args.baseline not in (None, RECORDED, *policies):
        policies.insert(0, args.baseline)
    return policies


def run(args: argparse.Namespace) -> int:
    from obsrp.evaluation import benchmark

    if args.report is not None:
        from obsrp.report import benchmark as reporting

        page = report_page(args, reporting.SHEETS)
    options = {**_source(args), "time_limit": args.time_limit}
    result = finished_part(
        benchmark,
        _policies(args, options),
        objective=args.objective,
        seed=args.seed,
        actions=args.actions,
        baseline=args.baseline,
        jobs=args.jobs,
        scheduler=args.scheduler,
        progress=sys.stderr.isatty(),
        schedules=0 if args.report is None else reporting.KEPT_SCHEDULES,
        **forecast(args),
        **{name: value for name, value in options.items() if value is not None},
    )
    code = print_result(result, args)
    if args.report is not None:
        reporting.write_benchmark_report(result, page)
        print(f"wrote {page}", file=sys.stderr)
    return code

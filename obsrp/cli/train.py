"""Train an agent on a named task, on settings or on your own files."""

import argparse
import dataclasses
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obsrp import fields
from obsrp.cli.answers import print_failed_checks, print_json
from obsrp.cli.inputs import add_input_flags, input_options, read_instances
from obsrp.cli.runs import add_job_flags
from obsrp.cli.settings import (
    DEFAULT_SETTING,
    add_forecast_flags,
    add_objective_flag,
    comma_separated,
    forecast,
    read_setting,
)
from obsrp.errors import InputError, import_extra
from obsrp.files.options import flag
from obsrp.forecast import Forecast
from obsrp.instance import Instance
from obsrp.objective import objective_of

if TYPE_CHECKING:
    from obsrp.agents.training.mix import Part
    from obsrp.agents.training.run import Run

_LEVELS = ("plans", "orders", "prices")

# For each whole number: its defaults by level, its least, its most, and its meaning.
_COUNTS = {
    "imitation_steps": ((200_000, 0, 0), 0, 5 * 10**6, "steps of imitation, which come first"),
    "steps": ((10**6, 5 * 10**7, 4 * 10**6), 0, 4 * 10**9, "steps of reinforcement learning"),
    "validation": ((1000,) * 3, 2, 100_000, "instances that choose the best checkpoint"),
    "varied": ((0,) * 3, 0, 1000, "add N random warehouses, for an agent that suits unseen ones"),
    "seed": ((0,) * 3, 0, 2**32 - 1, "the same seed trains the same agent"),
}

#: Of the days in files, every so many is kept from the training of prices, to compare them on.
_HELD_OUT = 4

#: There are only so many seeds for the stages of one run.
_MOST_STEPS = {"plans": 4 * 10**8, "prices": 10**9}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="*", help="train on these, and on demand fitted to them")
    add("--task", help="a named task, such as Cart, which fixes the setting and the objective")
    add(
        "--setting",
        "--settings",
        action="append",
        help=f"a name or a JSON file; repeatable, or with commas (default {DEFAULT_SETTING})",
    )
    add_objective_flag(parser, None)
    add(
        "--actions",
        choices=_LEVELS,
        help="the action level (default: prices for labour, orders for a task, a team or "
        "tardiness, and else plans)",
    )
    add(
        "--batching",
        choices=("reopt-tuned",),
        help="let this rule choose each tour's orders, and learn only the moves",
    )
    add("--orders", type=int, metavar="N", help="orders an episode (default: the setting's own)")
    add(
        "-o",
        "--out",
        "--output",
        default="training",
        metavar="DIR",
        help="for the agent, logs and checkpoints; the same command resumes (default: training)",
    )
    for name, (defaults, _, _, meaning) in _COUNTS.items():
        by_level = ", ".join(f"{n} on {level}" for n, level in zip(defaults, _LEVELS, strict=True))
        default = by_level if len(set(defaults)) > 1 else defaults[0]
        add(flag(name), type=int, metavar="N", help=f"{meaning} (default {default})")
    add_job_flags(parser)
    add_forecast_flags(parser)
    add("--also-notice", type=float, action="append", metavar="SECONDS", help="train with this too")
    add_input_flags(parser)


def _parts(args: argparse.Namespace) -> "tuple[list[Part], list[Instance]]":
    """What to train on, and the days that are held out."""
    from obsrp.agents.training.mix import make_mix
    from obsrp.envs.tasks import as_task

    if args.task is not None:
        task = as_task(args.task)
        given = {name: getattr(args, name) for name in ("setting", "objective", "orders", "varied")}
        given |= forecast(args) | input_options(args) | {"also_notice": args.also_notice}
        task.refuse(FILE=args.files or None, **{flag(name): one for name, one in given.items()})
        args.task, args.objective = task.name, task.objective
        return make_mix([task.setting], [], [task.forecast], None, 0), []
    args.objective = args.objective or "turnover"
    if args.files and args.setting:
        raise InputError("give files or --setting, not both: the files' demand is fitted to them")
    names = [] if args.files else comma_separated(args.setting) or [DEFAULT_SETTING]
    settings = [read_setting(name, args) for name in names]
    instances = [instance for instance in read_instances(args.files, args) if instance.orders]
    held_out = []
    if _learns_prices(args) and len(instances) > 1:
        held_out = instances[::-_HELD_OUT][::-1]
        del instances[::-_HELD_OUT]
    first = Forecast(**forecast(args))
    forecasts = [first, *(dataclasses.replace(first, notice=n) for n in args.also_notice or ())]
    if settings or instances:
        parts = make_mix(settings, instances, forecasts, args.orders, args.varied or 0)
        if all(part.orders for part in parts):
            return parts, held_out
    raise InputError("there is nothing to learn from episodes with no orders")


def _learns_prices(args: argparse.Namespace) -> bool:
    if args.actions is None and args.batching is None:
        return objective_of(args.objective).labour > 0
    return bool(args.actions == "prices")


def _fill_in_level(args: argparse.Namespace, parts: "list[Part]") -> None:
    """Choose the action level, and give the counts its defaults."""
    pickers = [part.setting.picker for part in parts]
    has_team = any(picker.count > 1 or picker.roster for picker in pickers)
    is_papers = args.objective in fields.DEFAULT_OBJECTIVES
    needs_orders = has_team or args.batching is not None or not is_papers
    if needs_orders and args.actions == "plans":
        raise InputError(
            "a team, a roster, tardiness, labour or --batching is trained with --actions orders"
        )
    if args.objective == "tardiness" and not all(part.setting.has_due_times for part in parts):
        raise InputError("there is no tardiness to learn from orders with no due times")
    if _learns_prices(args):
        args.actions = "prices"
    args.actions = args.actions or ("orders" if needs_orders or args.task else "plans")
    unused = ("batching", "imitation_steps") if args.actions == "prices" else ("jobs", "scheduler")
    for name in unused:
        if getattr(args, name):
            raise InputError(f"{flag(name)} does not go with --actions {args.actions}")
    for name, (defaults, *_) in _COUNTS.items():
        if getattr(args, name) is None:
            setattr(args, name, defaults[_LEVELS.index(args.actions)])
    if args.actions in _MOST_STEPS:
        fields.integer(args.steps, "--steps", 0, _MOST_STEPS[args.actions])


def _command(args: argparse.Namespace) -> str:
    """The command in full, so that it keeps its meaning if a default changes."""
    options: dict[str, Any] = {
        "objective": args.objective,
        "setting": None if args.files else args.setting or [DEFAULT_SETTING],
    }
    options = {"task": args.task} if args.task else options
    options |= {
        "actions": args.actions if args.task or args.actions != "plans" else None,
        "batching": args.batching,
        "orders": args.orders,
        **{name: seconds for name, seconds in forecast(args).items() if seconds},
        "also_notice": args.also_notice,
        **{name: getattr(args, name) for name in _COUNTS},
        **input_options(args),
    }
    words = ["obsrp", "train", *args.files]
    for name, value in options.items():
        if name == "columns":
            value = [f"{role}={header}" for role, header in value.items()]
        for one in value if name in ("setting", "also_notice", "columns") and value else [value]:
            words += _words(name, one)
    return shlex.join(words)


def _words(name: str, value: object) -> list[str]:
    if value is None or value is True:
        return [flag(name)] if value else []
    parts = value if isinstance(value, list) else [value]
    # A single aisle at x = 3 must not read back as 3 aisles.
    text = ",".join(repr(p) if isinstance(p, float) else str(p) for p in parts)
    text = text.removesuffix(".0") if isinstance(value, float) else text
    return [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]


def _describe(record: dict[str, Any], level: str) -> str:
    if "gap" in record:
        scale, mean, rule = 100, f"gap {100 * record['gap']:.2f}%", "reopt-star"
    else:
        scale, mean = 1, f"mean {record['value']:.2f} s"
        rule = "the untrained prices" if level == "prices" else "reopt-tuned"
    interval = "" if record["interval"] is None else f" +/- {scale * record['interval']:.2f}"
    return (
        f"{record['stage']:<9} {record['steps']:>11,} steps: validation {mean}, "
        f"{scale * record['difference']:+.2f}{interval} on {rule}"
    )


def _verdict(found: dict[str, Any]) -> str:
    count, difference, interval = found["instances"], found["difference"], found["interval"]
    kind = "held-out day" if found["held_out"] else "newly drawn shift"
    figures = (
        f"on {count} {kind if count == 1 else kind + 's'} the agent costs {found['value']:.2f} s "
        f"and {found['rule']} {found['rule_value']:.2f} s, a difference of {difference:+.2f}"
    )
    if interval is None:
        return f"{figures}. One is too few to say which is better"
    if abs(difference) <= interval:
        return f"{figures} +/- {interval:.2f}. That does not show which is better"
    better = "The agent" if difference < 0 else found["rule"]
    return f"{figures} +/- {interval:.2f}. {better} is better"


def _train(training: "Run", quiet: bool) -> None:
    from tqdm import tqdm

    recipe, log = training.recipe, sys.stderr if quiet else sys.stdout
    history = training.checkpoint.history
    done, total = history[-1]["steps"] if history else 0, recipe.stages()[-1].steps.stop
    if history:
        print(f"resuming {training.folder} after {done:,} steps", file=log)
    with tqdm(total=total, initial=done, unit="step", unit_scale=True, disable=None) as bar:
        # A stage ends on a whole batch of environments, so it may run a little over.
        for record in training.train(lambda steps: bar.update(min(steps, total - bar.n))):
            bar.n = record["steps"]
            bar.write(_describe(record, recipe.actions), file=log)
            log.flush()


def run(args: argparse.Namespace) -> int:
    for name, (_, least, most, _) in _COUNTS.items():
        if getattr(args, name) is not None:
            fields.integer(getattr(args, name), flag(name), least, most)
    parts, held_out = _parts(args)
    if not args.json:
        print_failed_checks(args)
    _fill_in_level(args, parts)
    if args.actions != "prices":
        for module in ("torch", "sb3_contrib", "tensorboard"):
            import_extra(module, "rl")
    from obsrp.agents.loading import AGENT_FILE
    from obsrp.agents.training.evolution import Workers
    from obsrp.agents.training.recipe import Recipe
    from obsrp.agents.training.run import Run
    from obsrp.evaluation.benchmarking import checked_jobs

    counts = args.imitation_steps, args.steps, args.validation
    method = args.objective, args.actions, args.batching
    recipe = Recipe(parts, *method, *counts, args.seed, _command(args), held_out)
    workers = Workers(checked_jobs(args.jobs, args.scheduler), args.scheduler)
    training = Run(recipe, Path(args.out), workers)
    try:
        _train(training, args.json)
        comparison = training.compare() if args.actions == "prices" else None
    except KeyboardInterrupt:
        command = training.resuming(recipe.command)
        print(f"obsrp: to resume from the last checkpoint, run `{command}`", file=sys.stderr)
        raise
    path, state = str(Path(args.out, AGENT_FILE)), training.checkpoint
    if args.json:
        result = {"agent": path, "command": recipe.command, "best": state.best_stage()}
        if comparison is not None:
            result["comparison"] = comparison
        print_json(args, {"format": 1, **result, "history": state.history})
    else:
        print(f"wrote {path}, the best of these:\n{_describe(state.best_stage(), args.actions)}")
        if comparison is not None:
            print(f"With its full search, {_verdict(comparison)}.")
    return 0

"""Find the best schedule that knowing every order in advance allows."""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from obsrp import solver
from obsrp.analysis.service import service_of
from obsrp.cli.answers import print_json
from obsrp.cli.check import read_schedule
from obsrp.cli.inputs import add_input_flags, refuse_to_overwrite_inputs
from obsrp.cli.parts import run_on_each
from obsrp.cli.settings import add_objective_flag
from obsrp.errors import InputError
from obsrp.files import write
from obsrp.files.atomic import require_writable
from obsrp.files.writing import schedule_suffix
from obsrp.instance import Instance
from obsrp.methods.mps import write_mps
from obsrp.objective import objective_of
from obsrp.result import Result, gap_of, gap_text, has_gap_in_seconds
from obsrp.solver import solve

SHOWN_TOURS = 20


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the instance")
    add_objective_flag(parser)
    add("--method", choices=solver.METHODS, default="auto", help="default: auto")
    add(
        "--time-limit",
        type=float,
        default=solver.TIME_LIMIT,
        metavar="SECONDS",
        help="inf is no limit (default: %(default)g)",
    )
    add(
        "--memory-limit",
        type=float,
        default=solver.MEMORY_LIMIT,
        metavar="MB",
        help="for the search (default: %(default)g)",
    )
    add("--gap", default="0", help="stop within this gap: 0.01 or 1%%, or seconds for tardiness")
    add("--start-from", metavar="SCHEDULE", help="a schedule to improve on")
    add("--seed", type=int, default=0, help="for the search's random choices (default: 0)")
    add("--threads", type=int, metavar="N", help="default: one for each core")
    add(
        "-o",
        "--out",
        "--output",
        metavar="FILE",
        help="write the schedule: JSON, or a pick list for .csv",
    )
    add(
        "--dominance",
        type=_rules,
        default=True,
        metavar="RULES",
        help="for --method paper: all, none, or some of D1,D2,D3 (default: all)",
    )
    add("--write-mps", metavar="FILE", help="write the paper's MIP for another solver, and stop")
    add_input_flags(parser)


def _rules(text: str) -> bool | list[str]:
    if text.lower() in ("all", "none"):
        return text.lower() == "all"
    return [name.strip().upper() for name in text.split(",")]


def _gap(text: str, objective: str) -> float:
    in_seconds = has_gap_in_seconds(objective)
    try:
        if in_seconds:
            return float(text.removesuffix("s"))
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        expected = f"seconds for {objective}" if in_seconds else "0.01 or 1%"
        raise InputError(f"--gap: expected {expected}, not {text!r}") from None


@contextmanager
def _progress_line(objective: str) -> Iterator[solver.Progress]:
    """Shows value and bound on standard error: in place on a terminal, else as they change."""
    began, live = time.monotonic(), sys.stderr.isatty()
    shown, shown_at = "", began

    def show(value: float, bound: float) -> None:
        nonlocal shown, shown_at
        now = time.monotonic()
        gap = gap_text(objective, gap_of(objective, value, bound))
        line = f"value {value:.3f}  bound {bound:.3f}  gap {gap}"
        if live:
            print(f"\r{now - began:6.1f} s  {line}\033[K", end="", file=sys.stderr, flush=True)
        elif line != shown and now - shown_at >= 1:
            print(f"{now - began:6.1f} s  {line}", file=sys.stderr, flush=True)
        else:
            return
        shown, shown_at = line, now

    try:
        yield show
    finally:
        if live and shown:
            print("\r\033[K", end="", file=sys.stderr, flush=True)


def _solve(instance: Instance, args: argparse.Namespace) -> Result:
    start = None if args.start_from is None else read_schedule(args.start_from, instance)
    with _progress_line(args.objective) as progress:
        try:
            return solve(
                instance,
                args.objective,
                time_limit=args.time_limit,
                method=args.method,
                memory_limit=args.memory_limit,
                gap=_gap(args.gap, args.objective),
                start=start,
                threads=args.threads,
                progress=progress,
                dominance=args.dominance,
                seed=args.seed,
            )
        except KeyboardInterrupt as interrupt:
            best: Result | None = getattr(interrupt, "result", None)
            if best is None:
                raise
            return best


def _print_summary(result: Result, instance: Instance) -> None:
    print(result)
    tours, is_team = result.schedule.tours, instance.picker.count > 1
    weights = objective_of(result.objective).weights
    if len(weights) > 1:
        terms = (f"{term} {getattr(result.schedule, term):.3f}" for term in weights)
        print(f"seconds an order, before their weights: {', '.join(terms)}")
    if instance.picker.roster and (
        overtime := service_of(instance, result.schedule).overtime_seconds
    ):
        print(f"overtime: {overtime:,.1f} s")
    if tours:
        print(f"{'tour':>4}  {'picker  ' * is_team}{'back at':>10}  orders")
    for number, tour in enumerate(tours[:SHOWN_TOURS], 1):
        names = (name if name.isprintable() else repr(name) for name in tour.orders)
        picker = f"{tour.picker:>6}  " * is_team
        print(f"{number:>4}  {picker}{tour.end:>10.2f}  {', '.join(names)}")
    if len(tours) > SHOWN_TOURS:
        print(f"and {len(tours) - SHOWN_TOURS} more: --json or --out gives the whole schedule")


def _export(instance: Instance, args: argparse.Namespace) -> int:
    if args.out is not None:
        raise InputError("--write-mps does not solve, so there is no schedule for --out")
    write_mps(args.write_mps, instance, args.objective)
    summary = {"objective": args.objective, "mps": args.write_mps}
    print(json.dumps(summary) if args.json else f"wrote {args.write_mps}")
    return 0


def run(args: argparse.Namespace) -> int:
    if args.out is not None:
        schedule_suffix(args.out)
    refuse_to_overwrite_inputs([args.out, args.write_mps], [args.file], args)
    require_writable(args.out, args.write_mps)
    return run_on_each(_run, args, reads=["start_from"], writes=["out", "write_mps"])


def _run(instance: Instance, args: argparse.Namespace) -> int:
    if args.write_mps is not None:
        return _export(instance, args)
    result = _solve(instance, args)
    # Printing comes first, so that a full disk does not lose a long solve.
    try:
        if args.json:
            print_json(args, result.to_dict())
        else:
            _print_summary(result, instance)
    finally:
        if args.out is not None:
            write(args.out, result.schedule, instance=instance)
    return 130 if result.reason == "interrupt" else 0

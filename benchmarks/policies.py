"""Rules against each other, by paired intervals on test seeds.

python benchmarks/policies.py [prices] [teams] [labour] [--instances N] [--split validation]

It takes a few minutes, and on the test seeds rewrites its sections of docs/policies.md.
"""

import argparse
import time
from collections.abc import Iterator
from statistics import mean
from typing import Any, NamedTuple

import obsrp
from obsrp import Hours, Picker, Policy, Setting, Warehouse
from obsrp.agents.seeds import SPLITS, evaluation_seed
from obsrp.envs.tasks import TASKS
from obsrp.evaluation.statistics import paired as paired_mean
from page import ROOT, paragraph, table, write_section

PRICES = (0, 0.35, 0.7, 1, 1.5, 2, 3, 4.5)
RULES = ("fifo", "edd", "seed", "savings", "waves", "vtwb", "reopt-star", "reopt-tuned")


class Case(NamedTuple):
    setting: Setting
    objective: str = "turnover"
    forecast: Any = None


def shifts(name: str, **changes: Any) -> Setting:
    return Setting.named(name).replace(orders=200, **changes)


SLACKS = (240, 480, 960)
TEAMS = ("small_c2_r450_p2", "small_c4_r1200_p4", "peaks_c8_r4000_p10")


def values(case: Case, policy: str | Policy, args: argparse.Namespace) -> list[float]:
    """On as many orders as `args.instances` shifts of 200 have."""
    found = []
    for index in range(args.instances * 200 // case.setting.orders):
        seed = evaluation_seed(case.setting.name, index, args.split)
        instance = obsrp.generate(case.setting, seed=seed)
        schedule = obsrp.simulate(
            instance, policy, case.objective, setting=case.setting, seed=seed, **case.forecast or {}
        )
        found.append(schedule.value(case.objective))
    return found


def paired(own: list[float], other: list[float]) -> str:
    centre, half = paired_mean(own, other)
    return f"{centre:+.2f} ± {half:.2f}"


def price_rows(args: argparse.Namespace) -> Iterator[list[str]]:
    star = Policy.named("reopt-star")
    for name, task in TASKS.items():
        if task.objective not in ("turnover", "tardiness"):
            continue
        case = Case(task.setting, task.objective, vars(task.forecast))
        fixed = {price: values(case, star.replace(price=price), args) for price in PRICES}
        best = min(PRICES, key=lambda price: mean(fixed[price]))
        tuned = values(case, "reopt-tuned", args)
        means = [f"{mean(column):.1f}" for column in (fixed[0], fixed[best], tuned)]
        yield [name, f"{best:g}", *means, paired(tuned, fixed[best])]


def prices(args: argparse.Namespace) -> list[str]:
    header = ["Task", "Best price", "`reopt-star`", "With that price", "`reopt-tuned`"]
    method = f"""The table compares `reopt-tuned` with the best fixed price for each task, chosen
        in hindsight from {", ".join(map(str, PRICES))}. Values are mean seconds of turnover, or
        for Deadlines of tardiness, over {args.instances * 200:,} orders on test seeds. The last
        column is `reopt-tuned` less that price, paired by instance, with its 95% interval: below
        0, `reopt-tuned` is better. `python benchmarks/policies.py prices` measures this."""
    return [paragraph(method), table([*header, "Difference"], price_rows(args))]


def team_rows(args: argparse.Namespace) -> Iterator[list[str]]:
    for objective, usual in (("turnover", "fifo"), ("tardiness", "edd")):
        for name in TEAMS:
            case = Case(shifts(name, due_slack=SLACKS), objective)
            found = {rule: values(case, rule, args) for rule in RULES}
            means = [f"{mean(column):.1f}" for column in found.values()]
            yield [f"`{name}`", objective, *means, paired(found["reopt-tuned"], found[usual])]


def teams(args: argparse.Namespace) -> list[str]:
    method = f"""These are mean seconds on {args.instances} test shifts of 200 orders, each of which
        is due {SLACKS[0]}, {SLACKS[1]} or {SLACKS[2]} s after its release. The last column is
        `reopt-tuned` less `fifo` for turnover, and less `edd` for tardiness, paired by shift, with
        its 95% interval. `python benchmarks/policies.py teams` measures this."""
    header = ["Setting", "Objective", *(f"`{rule}`" for rule in RULES), "Difference"]
    return [paragraph(method), table(header, team_rows(args))]


def floor(aisles: int) -> Warehouse:
    return Warehouse(aisles=range(0, 3 * aisles, 3), cross_aisles=(0, 40), depot=(0, 0))


def hours(start: float, first_break: float) -> Hours:
    breaks = [(first_break, first_break + 900), (first_break + 8100, first_break + 9900)]
    return Hours(start=start, end=start + 28800, breaks=[(start + a, start + b) for a, b in breaks])


SHIFT = Setting(
    name="labour shift",
    warehouse=floor(20),
    picker=Picker(speed=1, pick_time=10, setup_time=30, capacity=8, count=2),
    orders=400,
    items=(1, 2, 3),
    orders_per_hour=70,
)
ROSTER = [hours(0 if number < 7 else 14400, 7200 + 900 * (number % 3)) for number in range(12)]
DAY = SHIFT.replace(
    name="labour day",
    warehouse=floor(30),
    picker=Picker(speed=1, pick_time=10, setup_time=100, capacity=12, roster=ROSTER),
    orders=3000,
    backlog=1000,
    orders_per_hour=190,
    due_slack=(3600,),
    cut_offs=(21600, 32400, 43200),
    cut_off_mix=(6, 1, 1),
)
# Each with the share of `--instances` that it gets.
LABOUR_CASES = {
    "Staggered": (SHIFT.replace(due_slack=(1800, 3600, 7200)), 0.5),
    "Cut-offs": (SHIFT.replace(due_slack=(1800,), cut_offs=(7200,), cut_off_period=7200), 0.5),
    "Day": (DAY, 0.125),
}
LABOUR_RULES: dict[str, str | Policy] = {
    "edd": "edd",
    "edd+wait_for=24": Policy.named("edd").replace(wait_for=24),
    "reopt": "reopt",
    "reopt-tuned+work_limit=60000": Policy.named("reopt-tuned").replace(work_limit=60_000),
    "reopt-tuned": "reopt-tuned",
}


def share_late(schedule: obsrp.Schedule) -> float:
    picks = [(tour.end, pick) for tour in schedule.tours for pick in tour.picks if pick.item == 0]
    return mean(pick.due is not None and end > pick.due for end, pick in picks)


def labour_rows(args: argparse.Namespace) -> Iterator[list[str]]:
    for name, (setting, share) in LABOUR_CASES.items():
        count = max(round(share * args.instances), 2)
        seeds = [evaluation_seed(setting.name, index, args.split) for index in range(count)]
        instances = [obsrp.generate(setting, seed=seed) for seed in seeds]
        usual: list[float] = []
        for label, rule in LABOUR_RULES.items():
            began = time.process_time()
            schedules = [obsrp.simulate(instance, rule, "labour") for instance in instances]
            seconds = (time.process_time() - began) / count
            found = [schedule.value("labour") for schedule in schedules]
            usual = usual or found
            yield [
                f"{name}, {count} instances" if found is usual else "",
                f"`{label}`",
                f"{mean(schedule.labour for schedule in schedules):.1f}",
                f"{mean(map(share_late, schedules)):.2%}",
                "" if found is usual else paired(found, usual),
                f"{seconds:.2f}",
            ]


def labour(args: argparse.Namespace) -> list[str]:
    method = """Orders have 1 to 3 items, anywhere in one block of aisles that are 40 m long. The
        first two cases are shifts of 400 orders in 20 aisles, for two pickers with carts of 8. An
        order is due 30, 60 or 120 minutes after its release, or else at a cut-off every two hours.
        The day has 3,000 orders in 30 aisles, a third of them there at the start, and three
        cut-offs. Its 12 pickers have carts of 12, and work in two shifts with breaks. Labour is in
        seconds an order. The difference is in the objective `labour`, which counts lateness too. It
        is against `edd`, paired by instance on test seeds, with its 95% interval. `python
        benchmarks/policies.py labour` measures this."""
    header = ["Case", "Policy", "Labour", "Late", "Difference", "CPU s an instance"]
    return [paragraph(method), table(header, labour_rows(args))]


SECTIONS = {
    "prices": ("Results of the tuned price", prices),
    "teams": ("Results for teams", teams),
    "labour": ("Results for labour", labour),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("sections", nargs="*", default=SECTIONS, help=" or ".join(SECTIONS))
    parser.add_argument("--instances", type=int, default=40, help="shifts of 200 orders")
    parser.add_argument("--split", choices=SPLITS, default="test", help="tune on validation only")
    args = parser.parse_args()
    for heading, measure in (SECTIONS[name] for name in args.sections):
        blocks = measure(args)
        print(blocks[-1], flush=True)
        if args.split == "test":
            write_section(ROOT / "docs" / "policies.md", heading, *blocks)


if __name__ == "__main__":
    main()

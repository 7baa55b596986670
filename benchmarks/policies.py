"""Rules against each other, by paired intervals on test seeds.

python benchmarks/policies.py [prices] [teams] [--instances N] [--split validation]

It takes a few minutes, and on the test seeds rewrites its sections of docs/policies.md.
"""

import argparse
from collections.abc import Iterator
from statistics import mean
from typing import Any, NamedTuple

import obsrp
from obsrp import Policy, Setting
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


SECTIONS = {"prices": ("Results of the tuned price", prices), "teams": ("Results for teams", teams)}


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

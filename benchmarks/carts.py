"""The solver on large carts, awkward instances and teams.

python benchmarks/carts.py [carts] [awkward] [teams] [team-shifts]

It takes about twenty minutes, and rewrites its sections of docs/performance.md.
"""

import argparse
from pathlib import Path
from statistics import mean, median

from deep_queues import KINDS, solve_awkward

import obsrp
from obsrp.policies import PRESETS
from page import PERFORMANCE, ROOT, duration, machine, paragraph, table, write_section
from scaling import cases, checked, in_new_process, summary
from solvers import A_STAR, OURS, measure, require_agreement

OBJECTIVES = ("makespan", "turnover", "tardiness")
DATA = ROOT / "tests" / "data"
AWKWARD_SEEDS = range(1000, 1200)
LARGE_TEAM, LARGE_ORDERS = "large_c8_r5000_p20_d600", 5000


def carts() -> list[str]:
    rows = []
    for case in cases(DATA / "carts.jsonl"):
        instance, known = case["instance"], case["turnover_range"]
        short, long = (checked(instance, "turnover", limit, known) for limit in (10, 60))
        setting, _, seed = instance.name.partition("_n200_")
        own = [f"{short.value:.1f}", f"{short.gap:.1%}", f"{long.value:.1f}", f"{long.gap:.1%}"]
        rows.append([f"`{setting}`", seed, *own])
        print(*rows[-1], f"{short.value / known[1] - 1:.2%}", flush=True)
    method = f"""Each is a shift of 200 orders from `tests/data/carts.jsonl`, solved for turnover
        with all cores. The number after `c` is the cart's size in orders. The gap is
        `value / bound - 1`. `python benchmarks/carts.py carts` measures this, on {machine()}. The
        solver was tuned on these shifts."""
    header = ["Setting", "Seed", "Value in 10 s", "Gap", "Value in 60 s", "Gap"]
    return [paragraph(method), table(header, rows)]


def awkward() -> list[str]:
    every = cases(DATA / "awkward.jsonl")
    results = [checked(case["instance"], case["objective"], 2, case["range"]) for case in every]
    sizes = [len(case["instance"].orders) for case in every]
    least = min((n for n, own in zip(sizes, results, strict=True) if not own.optimal), default=None)
    smallest = f"The smallest that stays open has {least} orders." if least else ""
    text = f"""`tests/data/awkward.jsonl` has instances of {min(sizes)} to {max(sizes)} orders with
        backlogs, bursts, ties and sizes, which were chosen for being slow to prove. With a limit of
        2 s and all cores: {summary(results)}. {smallest} `python benchmarks/carts.py awkward`
        measures this."""
    fresh = [solve_awkward(seed) for seed in AWKWARD_SEEDS]
    rows = [
        [kind, objective, summary([result for own, result in fresh if own == kind])]
        for kind, objective in KINDS.items()
    ]
    drawn = f"""The table has {len(fresh)} more from `benchmarks/deep_queues.py`, on seeds that the
        solver was not tuned on, with the same limit. Each has one picker, 18 to 30 orders and a
        cart of 2 to 4. The orders come at once, in a few bursts, or faster than they are picked."""
    return [paragraph(text), paragraph(drawn), table(["Releases", "Objective", "Result"], rows)]


def teams() -> list[str]:
    rows, limit = [], 5
    for objective in OBJECTIVES:
        for solver in (OURS, A_STAR):
            runs = []
            for case in cases(DATA / "teams.jsonl"):
                runs.append(measure(solver, case["instance"], objective, limit))
                require_agreement(case["instance"].name, case[objective], runs[-1])
            seconds = [run.seconds for run in runs]
            worst = f"{'over ' if max(seconds) >= limit else ''}{duration(max(seconds))}"
            proven = f"{sum(run.proven for run in runs)} of {len(runs)}"
            rows.append([objective, solver, proven, duration(median(seconds)), worst])
            print(*rows[-1], flush=True)
    method = f"""The time to a proof on `tests/data/teams.jsonl`, which has 1 to 4 pickers and 15 or
        18 orders, on one thread and with a limit of {limit} s. didppy has the model of
        [the paper's sizes](#the-papers-sizes). For a team it gives each tour to the picker who is
        free first, as obsrp does, and all free times count for dominance.
        `python benchmarks/carts.py teams` measures this, on {machine("didppy")}."""
    return [paragraph(method), table(["Objective", "Solver", "Proven", "Median", "Worst"], rows)]


def large_team(setting: str) -> list[str]:
    result, megabytes = in_new_process(setting, LARGE_ORDERS, 0, "turnover", 60, 0)
    instance = obsrp.generate(setting, LARGE_ORDERS)
    best = min(obsrp.simulate(instance, policy, "turnover").turnover for policy in PRESETS)
    hours = max(order.release for order in instance.orders) / 3600
    name = f"{LARGE_ORDERS:,} orders in {hours:.0f} hours, 20 pickers, carts of 8, turnover"
    figures = f"{result.value:.1f} s with a bound of {result.bound:.1f} s, in {megabytes:.0f} MB"
    return [name, "60 s", f"{figures}. The best preset has {best:.1f} s"]


def team_shifts() -> list[str]:
    rows, every = [], cases(DATA / "team-shifts.jsonl")
    for objective in OBJECTIVES:
        results = [checked(case["instance"], objective, 10) for case in every]
        text = summary(results)
        if objective == "tardiness":
            gaps = [result.value - result.bound for result in results]
            text = f"`value - bound` is {mean(gaps):.2f} s on average, {max(gaps):.1f} s at worst"
        rows.append([f"200 orders, 2 or 5 pickers, {objective}", "10 s", text])
        print(*rows[-1], flush=True)
    rows.append(large_team(LARGE_TEAM))
    method = f"""The shifts of 200 orders are `tests/data/team-shifts.jsonl`, and the large one is
        `{LARGE_TEAM}`. `python benchmarks/carts.py team-shifts` measures this with all cores."""
    return [table(["Input", "Limit", "Result"], rows), paragraph(method)]


SECTIONS = {
    "carts": ("Large carts", carts),
    "awkward": ("Small but awkward instances", awkward),
    "teams": ("Small teams", teams),
    "team-shifts": ("Whole shifts of a team", team_shifts),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(SECTIONS))
    parser.add_argument("--page", type=Path, default=PERFORMANCE)
    args = parser.parse_args()
    for part in args.parts or SECTIONS:
        heading, measure_part = SECTIONS[part]
        write_section(args.page, heading, *measure_part())


if __name__ == "__main__":
    main()

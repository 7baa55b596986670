"""Look for a false bound: solve each seeded case in many ways, and hold each run's bound against
every other run's schedule. That needs no optimum, so it reaches sizes that enumeration cannot.

    python tests/campaign.py --minutes 60
    python tests/campaign.py --seed 1234 --cases 1

A case repeats exactly from its seed, but for its run on two threads.
"""

import argparse
import itertools
import math
import random
import sys
import time
from typing import NamedTuple

from obsrp import Instance, Schedule, check
from obsrp._solver import search
from obsrp.objective import objective_of
from support.enumeration import value_of
from support.solver_paths import PATHS

#: Of a case's longest run. The others are cut off at up to a thousandth of it.
WORK = 10**7
STEPS_A_SECOND = 3e7
MIXES = ("turnover=1,tardiness=3", "turnover=0.1,tardiness=1")
LABOUR = ("labour=1", "labour", "labour=1,tardiness=1", "labour=1,tardiness=1000")
LABOUR_MIXES = ("labour=1,turnover=0.2", "labour=0.5,turnover=0.1,tardiness=2")
OBJECTIVES = ("makespan",) * 5 + ("turnover", "tardiness") * 2 + MIXES + LABOUR + LABOUR_MIXES


class Run(NamedTuple):
    options: dict
    value: float
    bound: float
    reason: str


def draw_table(rng):
    rows = range(rng.randint(8, 30))
    table = [[0 if i == j else rng.randint(2, 60) for j in rows] for i in rows]
    if rng.random() < 0.5:
        table = [[table[min(i, j)][max(i, j)] for j in rows] for i in rows]
    for k in rows:
        table = [[min(table[i][j], table[i][k] + table[k][j]) for j in rows] for i in rows]
    return {"distances": table, "depot": rng.choice(rows)}, lambda: rng.choice(rows)


def draw_aisles(rng):
    """A coarse grid makes many schedules tie, and lets the solver round its bounds up."""
    grid = rng.choice([4, 4, 4, 1, 0.7391])
    blocks, depth = rng.choice([1, 1, 2, 2, 3, 3, 3, 4, 5]), rng.choice([3, 4, 6, 10])
    aisles = [4 * number for number in range(rng.choice([3, 6, 12, 16, 20]))]
    cross_aisles = [grid * depth * number for number in range(blocks + 1)]
    depot = rng.choice(
        [(0, 0)] * 4
        + [(rng.choice(aisles), rng.choice(cross_aisles)), (6, 0)]
        + [(0, -3), (4, cross_aisles[-1] + 2), (rng.choice(aisles), grid)]
    )
    warehouse = {"aisles": aisles, "cross_aisles": cross_aisles, "depot": depot}
    if rng.random() < 0.2 and depot[1] in cross_aisles:
        warehouse["one_way"] = [1, -1, *(rng.choice([1, -1, 0]) for _ in aisles[2:])]
    return warehouse, lambda: (rng.choice(aisles), grid * rng.randrange(blocks * depth))


def draw_releases(rng, count, span):
    """`span` is about the time that the team needs."""
    kind = rng.choice(["backlog", "backlog", "early", "bursts", "busy", "busy", "quiet"])
    end = span * {"backlog": 0, "early": 0.15, "bursts": 0.8, "busy": 0.8, "quiet": 2.5}[kind]
    times = [round(rng.uniform(0, end)) for _ in range(3 if kind == "bursts" else count)]
    return rng.choices(times, k=count)


def draw_hours(rng, start, span, tour):
    """Some windows are too short for a full cart."""
    begin = start + round(rng.choice([0, 0, rng.uniform(0, span)]))
    times = [begin]
    for _ in range(rng.choice([0, 1, 1, 2])):
        times.append(times[-1] + math.ceil(rng.uniform(0.5, 3) * tour))
        times.append(times[-1] + math.ceil(rng.uniform(0.1, 1) * tour))
    hours = {"start": begin, "breaks": list(zip(times[1::2], times[2::2], strict=True))}
    if rng.random() < 0.6:
        hours["end"] = times[-1] + math.ceil(rng.uniform(0.5, 3) * tour)
    return hours


def draw_instance(rng, name):
    warehouse, draw_place = draw_table(rng) if rng.random() < 0.15 else draw_aisles(rng)
    cart, stops = rng.choice([2, 2, 3, 3, 4, 5, 8]), rng.choice([5, 5, 8, 12, 12, 16, 22, 30])
    count, team = rng.choice([6, 9, 12, 15, 18, 21, 24, 30, 45]), rng.choice([1, 1, 1, 2, 2, 3, 5])
    lengths = [max(1, round(stops / cart) + rng.choice([-1, 0, 0, 1])) for _ in range(count)]
    counts_items = rng.random() < 0.25
    picker = {
        "speed": rng.choice([1, 1, 0.5, 1.3]),
        "pick_time": rng.choice([0, 3, 10]),
        "setup_time": rng.choice([0, 0, 0, 12, 45.5]),
        "capacity": max(stops, *lengths) if counts_items else cart,
        "count": team,
    }
    tour = 35 * math.sqrt(stops) / picker["speed"] + stops * picker["pick_time"]
    span, start = tour * count / cart / team, rng.choice([0] * 7 + [10**6])
    leeway, lorry = rng.choice([tour, 3 * tour, span]), rng.choice([1, 1, round(2 * tour)])
    orders = []
    for length, release in zip(lengths, draw_releases(rng, count, span), strict=True):
        due = lorry * math.ceil((release + rng.uniform(0.3, 2) * leeway) / lorry)
        order = {"id": str(len(orders)), "release": start + release}
        order |= {"size": length if counts_items else 1}
        order |= {"due": start + due} if rng.random() < 0.9 else {}
        is_twin = orders and rng.random() < 0.05
        twin = {key: orders[-1][key] for key in ("items", "size")} if is_twin else {}
        orders.append(order | {"items": [draw_place() for _ in range(length)]} | twin)
    if rng.random() < 0.2:
        picker["roster"] = [draw_hours(rng, start, span, tour) for _ in range(team)]
    return Instance.from_dict(
        {"name": name, "warehouse": warehouse, "picker": picker, "orders": orders}
    )


def draw_options(rng, work):
    """The longest run comes first, since its value is the likeliest to show a false bound."""
    yield {"work_limit": work}
    yield {"work_limit": int(work * 10 ** rng.uniform(-2, -0.3))}
    for path in rng.sample(sorted(PATHS), 4):
        yield {"work_limit": int(work * 10 ** rng.uniform(-3, 0)), "without": PATHS[path]}
    yield {"seconds": work / STEPS_A_SECOND * rng.uniform(0.1, 1), "threads": 2}


def solve_once(instance, objective, options):
    """`seconds` counts processor time, so that a busy machine gets as far as an idle one."""
    arguments = dict(options)
    end = time.process_time() + arguments.pop("seconds", math.inf)
    value, bound, reason, packed, error = search(
        instance._packed, objective, progress=lambda *_: time.process_time() > end, **arguments
    )
    if error is not None:
        raise error
    schedule = Schedule._from_packed(packed)
    check(instance, schedule)
    real = value_of(instance, schedule, objective)
    assert math.isclose(value, real, rel_tol=1e-9, abs_tol=1e-6), (instance.name, options, real)
    return Run(options, value, bound, reason)


def run_case(seed, work=WORK, only_threads=False):
    """Return the runs, and a line for each bound that a schedule beats."""
    rng = random.Random(seed)
    objective = rng.choice(OBJECTIVES)
    instance = draw_instance(rng, f"campaign_{seed}")
    ways = [way for way in draw_options(rng, work) if "threads" in way or not only_threads]
    runs = [solve_once(instance, objective, options) for options in ways]
    best = min(runs, key=lambda run: run.value)
    rounding = 1e-5 * max(1, sum(objective_of(objective).weights.values()))
    false = [run for run in runs if run.bound > best.value + rounding]
    return runs, [f"seed {seed}, {objective}: {run} is beaten by {best}" for run in false]


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n\n")[0])
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--cases", type=int, help="stop after so many")
    parser.add_argument("--minutes", type=float, default=1, help="or after so long")
    parser.add_argument("--work", type=int, default=WORK, help="of a case's longest run")
    parser.add_argument("--objective", default="", help="only those whose name holds this text")
    parser.add_argument("--only-threads", action="store_true", help="for ThreadSanitizer")
    options = parser.parse_args()
    seeds = (
        seed
        for seed in itertools.count(options.seed)
        if options.objective in random.Random(seed).choice(OBJECTIVES)
    )
    end, cases, proven, faults = time.monotonic() + 60 * options.minutes, 0, 0, 0
    for seed in itertools.islice(seeds, options.cases):
        runs, false = run_case(seed, options.work, options.only_threads)
        cases, faults = cases + 1, faults + len(false)
        proven += any(run.reason == "optimal" for run in runs)
        for line in false:
            print(line, flush=True)
        if time.monotonic() > end:
            break
    print(f"{cases} cases from seed {options.seed}, {proven} proven, {faults} false bounds")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())

"""Small instances that are slow to prove: deep queues for a small cart.

python benchmarks/deep_queues.py [--first SEED] [--count N] [--kind KIND] [--threads N]

It prints each that stays open, and the share that is proven in the time limit. The solver was
tuned on seeds below 1,000. `python benchmarks/carts.py awkward` reports on later ones.
"""

import argparse
import math
import random
from collections.abc import Callable
from typing import Any

import obsrp

TIME_LIMIT = 2
#: By name: the objective, and how the orders are released.
KINDS = {
    "backlog": "turnover",
    "bursts": "makespan",
    "turnover rush": "turnover",
    "makespan rush": "makespan",
}


def draw_floor(rng: random.Random) -> tuple[dict[str, Any], Callable[[], Any], float]:
    """A warehouse, a way to draw a place in it, and about the metres from one to the next."""
    if rng.random() < 0.4:
        rows = range(rng.randint(8, 25))
        table = [[0 if i == j else rng.randint(5, 80) for j in rows] for i in rows]
        for k in rows:
            table = [[min(table[i][j], table[i][k] + table[k][j]) for j in rows] for i in rows]
        return {"distances": table, "depot": 0}, lambda: rng.choice(rows[1:]), 25
    aisles = sorted(rng.sample(range(0, 60, 2), rng.choice([1, 2, 4, 6, 10, 14])))
    crossings = [0, *sorted(rng.sample(range(4, 70, 2), rng.choice([1, 1, 2, 2, 3, 5])))]
    depot = rng.choice(aisles), rng.choice(crossings)
    warehouse = {"aisles": aisles, "cross_aisles": crossings, "depot": depot}
    metres = (aisles[-1] - aisles[0] + crossings[-1]) / 2.5
    return warehouse, lambda: (rng.choice(aisles), rng.randint(0, crossings[-1])), metres


def draw_releases(rng: random.Random, kind: str, count: int, busy: float) -> list[float]:
    """`busy` is about the time that the picker needs for all orders."""
    if kind == "backlog":
        return [0] * count
    if kind == "bursts":
        bursts = [0, *(round(rng.uniform(0, busy), 1) for _ in range(rng.randint(2, 7)))]
        return rng.choices(bursts, k=count)
    span = busy * rng.choice([0.15, 0.3, 0.6])
    return [round(rng.uniform(0, span), 1) for _ in range(count)]


def awkward_instance(seed: int) -> tuple[obsrp.Instance, str]:
    """The instance and its kind. The kinds take turns."""
    rng, kind = random.Random(seed), list(KINDS)[seed % len(KINDS)]
    warehouse, draw_place, metres = draw_floor(rng)
    count, cart, most_items = rng.choice([18, 22, 26, 30]), rng.randint(2, 4), rng.randint(1, 4)
    speed, pick_time = rng.choice([0.5, 0.8, 1.3]), rng.choice([0, 0, 1, 3, 10, 30])
    setup_time, sizes = rng.choice([0, 0, 0, 2, 60, 300]), rng.choice([[1], [1], [1], [1, 1, 2]])
    stops = cart * (1 + most_items) / 2
    tour = setup_time + stops * pick_time + 2 * math.sqrt(stops) * metres / speed
    orders = [
        {
            "id": str(number),
            "release": release,
            "items": [draw_place() for _ in range(rng.randint(1, most_items))],
            "size": rng.choice(sizes),
        }
        for number, release in enumerate(draw_releases(rng, kind, count, tour * count / cart))
    ]
    picker = {"speed": speed, "pick_time": pick_time, "capacity": cart, "setup_time": setup_time}
    document = {"name": f"awkward_{seed}", "warehouse": warehouse, "picker": picker}
    return obsrp.Instance.from_dict(document | {"orders": orders}), kind


def solve_awkward(seed: int, threads: int | None = None) -> tuple[str, obsrp.Result]:
    instance, kind = awkward_instance(seed)
    result = obsrp.solve(instance, KINDS[kind], time_limit=TIME_LIMIT, threads=threads)
    obsrp.check(instance, result.schedule)
    return kind, result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--count", type=int, default=40, metavar="N")
    parser.add_argument("--kind", choices=KINDS)
    parser.add_argument("--threads", type=int, metavar="N")
    args = parser.parse_args()
    proven = []
    for seed in range(args.first, args.first + args.count):
        if args.kind in (None, list(KINDS)[seed % len(KINDS)]):
            kind, result = solve_awkward(seed, args.threads)
            proven.append(result.optimal)
            if not result.optimal:
                print(f"seed {seed}, {kind}: {result}", flush=True)
    print(f"{sum(proven)} of {len(proven)} proven in {TIME_LIMIT} s")


if __name__ == "__main__":
    main()

"""Instances and data that the tests share."""

import json
import random
from functools import cache
from pathlib import Path

import pytest

from obsrp import Instance, Order, Picker, Schedule, Warehouse

ROOT = Path(__file__).resolve().parents[2]
PUBLIC = ROOT.parent / "shared" / "public"
OBJECTIVES = ("makespan", "turnover")
COMPLETION_OBJECTIVES = (*OBJECTIVES, "tardiness")

needs_public_data = pytest.mark.skipif(not PUBLIC.is_dir(), reason="third-party data is absent")


def read_cases(path):
    """Each line of a reference file, with its instance parsed."""
    cases = [json.loads(line) for line in Path(path).read_text().splitlines()]
    return [{**case, "instance": Instance.from_dict(case["instance"])} for case in cases]


@cache
def reference(name):
    """The cases of a file in tests/data, with their optima."""
    return read_cases(ROOT / "tests" / "data" / f"{name}.jsonl")


def tiny_document():
    """Alone, a takes 10 + 2 s and b takes 20 + 2 s. Together they take 30 + 4 s."""
    return {
        "format": 1,
        "name": "tiny",
        "warehouse": {"aisles": [0, 4], "cross_aisles": [0, 20], "depot": [0, 0]},
        "picker": {"speed": 1, "pick_time": 2, "capacity": 2},
        "orders": [
            {"id": "a", "release": 0, "items": [[0, 5]]},
            {"id": "b", "release": 30, "items": [[4, 6]]},
        ],
    }


def tiny():
    return Instance.from_dict(tiny_document())


def team_document():
    """`tiny` with two pickers, due times, and an order c that has none."""
    document = tiny_document() | {"format": 2, "name": "team"}
    document["picker"]["count"] = 2
    a, b = document["orders"]
    c = {"id": "c", "release": 0, "items": [[0, 11]]}
    return document | {"orders": [a | {"due": 10}, b | {"due": 50}, c]}


def team():
    return Instance.from_dict(team_document())


def team_schedule():
    """Picker 0 takes a, which is 2 s late, and then b. Picker 1 takes c."""
    tours = [("a", 7, 12, 0), ("c", 13, 24, 1), ("b", 32, 44, 0)]
    document = [
        {"picks": [{"order": order, "item": 0, "done": done}], "end": end, "picker": picker}
        for order, done, end, picker in tours
    ]
    return Schedule.from_dict({"tours": document}, team())


def worked_example():
    """Section 3.6 of the paper, on a table fitted to its times: makespan 76, turnover 104 / 3."""
    distances = [
        [0, 10, 16, 4, 15, 1],
        [10, 0, 14, 14, 21, 11],
        [16, 14, 0, 20, 7, 17],
        [4, 14, 20, 0, 13, 5],
        [15, 21, 7, 13, 0, 16],
        [1, 11, 17, 5, 16, 0],
    ]
    orders = [Order("o1", 10, [1, 2]), Order("o2", 42, [3, 4]), Order("o3", 50, [5])]
    picker = Picker(speed=1, pick_time=5, capacity=2)
    return Instance(Warehouse(distances=distances, depot=0), picker, orders, "worked example")


def odd_instance(seed, most_orders=5, most_items=2):
    """A small instance with awkward features: any depot, ties, sizes, set-up, one-way tables."""
    rng = random.Random(seed)
    warehouse, draw_place = _odd_table(rng) if rng.random() < 0.25 else _odd_aisles(rng)
    capacity = rng.randint(1, 4)
    picker = Picker(
        speed=rng.choice([0.5, 1, 1.3]),
        pick_time=rng.choice([0, 3, 10]),
        capacity=capacity,
        setup_time=rng.choice([0, 0, 5, 40]),
    )
    spread, step = rng.choice([0, 5, 15, 60]), rng.choice([10, 10, 7.31])
    orders = [
        Order(
            f"o{index}",
            rng.randint(0, spread) * step,
            [draw_place() for _ in range(rng.randint(1, most_items))],
            rng.choice([1, 1, 1, 0.7, rng.randint(1, capacity)]),
        )
        for index in range(rng.randint(1, most_orders))
    ]
    return Instance(warehouse, picker, orders, f"odd_{seed}")


def _odd_aisles(rng):
    aisles = rng.sample(range(0, 40, 2), rng.randint(1, 6))
    cross_aisles = [0, *sorted(rng.sample(range(2, 40, 2), rng.randint(0, 4)))]
    front, back = (0, cross_aisles[-1]) if len(cross_aisles) > 1 else (-10, 20)
    depot = (
        rng.choice([*aisles, rng.randint(-3, 42)]),
        rng.choice([*cross_aisles, -1.5, rng.randint(0, back + 2)]),
    )
    warehouse = Warehouse(aisles=aisles, cross_aisles=cross_aisles, depot=depot)
    return warehouse, lambda: (rng.choice(aisles), rng.randint(front, back))


def _odd_table(rng):
    rows = range(rng.randint(2, 9))
    table = [[0 if i == j else rng.randint(1, 40) for j in rows] for i in rows]
    for k in rows:
        table = [[min(table[i][j], table[i][k] + table[k][j]) for j in rows] for i in rows]
    return Warehouse(distances=table, depot=rng.choice(rows)), lambda: rng.choice(rows)

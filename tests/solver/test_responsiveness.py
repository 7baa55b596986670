"""A solve looks at its limits often, even where one step of it is very long."""

import random
import time
from itertools import pairwise

import pytest

from obsrp import Instance, Order, Picker, Warehouse, check, solve


def scattered(orders, items, capacity, cross_aisles, interval):
    rng = random.Random(0)
    aisles, crossings = range(0, 150, 3), range(0, 20 * cross_aisles, 20)

    def places():
        return [(rng.choice(aisles), rng.uniform(0, crossings[-1])) for _ in range(items)]

    return Instance(
        Warehouse(depot=(0, 0), aisles=list(aisles), cross_aisles=list(crossings)),
        Picker(speed=1, pick_time=0, capacity=capacity),
        [Order(str(number), number * interval, places()) for number in range(orders)],
    )


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    "shape",
    [
        pytest.param((40_000, 1, 1e9, 2, 0.01), id="a tour of thousands of orders"),
        pytest.param((2, 390, 1, 1000, 0), id="a thousand cross-aisles"),
    ],
)
def test_a_solve_is_never_silent_for_long(shape):
    instance, calls = scattered(*shape), []

    def progress(value, bound):
        calls.append(time.process_time())
        return calls[-1] - calls[0] > 1.5

    result = solve(instance, "makespan", threads=1, progress=progress)
    calls.append(time.process_time())
    check(instance, result.schedule)
    assert max(later - sooner for sooner, later in pairwise(calls)) < 0.25

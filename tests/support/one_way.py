"""Random floors with one-way aisles, and their distances by a plain search of the floor's graph."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np

from obsrp import Instance, Order, Picker, Warehouse


def one_way_floor(rng, most_aisles=7, most_blocks=3):
    aisles = rng.sample(range(0, 40, 2), rng.randint(2, most_aisles))
    cross_aisles = [0, *sorted(rng.sample(range(2, 40, 2), rng.randint(1, most_blocks)))]
    choices = rng.choice([(1, -1), (1, -1), (1, -1, 0), (1,), (-1,)])
    ways = [1, rng.choice([-1, -1, 0]), *(rng.choice(choices) for _ in aisles[2:])]
    depot = rng.choice([*aisles, rng.randint(-3, 42)]), rng.choice(cross_aisles)
    return Warehouse(aisles=aisles, cross_aisles=cross_aisles, depot=depot, one_way=ways)


def draw_place(rng, floor):
    return rng.choice(floor.aisles), rng.randint(0, int(floor.cross_aisles[-1]))


def one_way_instance(seed, orders):
    rng = random.Random(seed)
    floor, spread = one_way_floor(rng), rng.choice([0, 60, 400])
    picker = Picker(
        speed=rng.choice([0.5, 1, 1.3]),
        pick_time=rng.choice([0, 3]),
        capacity=rng.randint(1, 6),
        setup_time=rng.choice([0, 5]),
    )
    drawn = [
        Order(
            f"o{index}",
            rng.randint(0, spread),
            [draw_place(rng, floor) for _ in range(rng.randint(1, 3))],
        )
        for index in range(orders)
    ]
    return Instance(floor, picker, drawn, f"one_way_{seed}")


def graph_distances(floor, places):
    """Floyd and Warshall's algorithm on the crossings and the places."""
    points = sorted({*places, *((x, y) for x in floor.aisles for y in floor.cross_aisles)})
    number = {point: index for index, point in enumerate(points)}
    table = np.where(np.eye(len(points)), 0, np.inf)
    lines = [([p for p in points if p[1] == y], 0) for y in floor.cross_aisles]
    for x, way in zip(floor.aisles, floor.one_way, strict=True):
        lines.append(([p for p in points if p[0] == x], way))
    for line, way in lines:
        for low, high in pairwise(line):
            length = high[0] - low[0] + high[1] - low[1]
            table[number[low], number[high]] = length if way >= 0 else np.inf
            table[number[high], number[low]] = length if way <= 0 else np.inf
    for via in range(len(points)):
        table = np.minimum(table, table[:, [via]] + table[[via]])
    rows = [number[place] for place in places]
    return table[np.ix_(rows, rows)]


def as_table(instance):
    floor = instance.warehouse
    places = [floor.depot, *{item for order in instance.orders for item in order.items}]
    orders = [o._replace(items=[places.index(item) for item in o.items]) for o in instance.orders]
    table = Warehouse(distances=graph_distances(floor, places), depot=0)
    return replace(instance, warehouse=table, orders=orders)

"""Backlogs of one-item orders, which are plain vehicle routing, against PyVRP.

pip install pyvrp
python benchmarks/vehicle_routing.py

It takes about five minutes, and rewrites its section of docs/performance.md.
"""

import argparse
import random
import time
from statistics import mean

import numpy as np
import pyvrp
from matplotlib.figure import Figure

import obsrp
from obsrp.files.atomic import replacing
from obsrp.plots import style
from page import PERFORMANCE, machine, paragraph, table, write_section

AISLES = [3 * aisle for aisle in range(30)]
CROSS_AISLES = [0, 40, 80]
#: Orders, and the cart.
SIZES = [(200, 12), (1000, 12), (1000, 24), (3000, 12)]
FIRST_SEED = 100
PLOT = "images/vehicle-routing.png"

#: The seconds at which a solver reported, each with the metres of its best solution by then.
Curve = list[tuple[float, float]]


def backlog(orders: int, cart: int, seed: int) -> obsrp.Instance:
    """The makespan is the distance, since only walking takes time."""
    rng = random.Random(seed)
    depths = [y for y in range(CROSS_AISLES[-1]) if y not in CROSS_AISLES]
    return obsrp.Instance(
        obsrp.Warehouse(aisles=AISLES, cross_aisles=CROSS_AISLES, depot=(0, 0)),
        obsrp.Picker(speed=1, pick_time=0, capacity=cart),
        [
            obsrp.Order(str(order), 0, [(rng.choice(AISLES), rng.choice(depths))])
            for order in range(orders)
        ],
    )


def run_obsrp(instance: obsrp.Instance, limit: float) -> Curve:
    curve: Curve = []
    began = time.perf_counter()

    def note(value: float, bound: float) -> None:
        curve.append((time.perf_counter() - began, value))

    result = obsrp.solve(instance, "makespan", time_limit=limit, threads=1, progress=note)
    obsrp.check(instance, result.schedule)
    return [*curve, (result.seconds, result.value)]


def for_pyvrp(instance: obsrp.Instance) -> pyvrp.ProblemData:
    places = np.array([(0, 0), *(order.items[0] for order in instance.orders)], dtype=np.int64)
    x, y = places.T
    along = np.min([abs(y[:, None] - cross) + abs(y - cross) for cross in CROSS_AISLES], axis=0)
    metres = np.where(x[:, None] == x, abs(y[:, None] - y), abs(x[:, None] - x) + along)
    cart, orders = int(instance.picker.capacity), len(instance.orders)
    return pyvrp.ProblemData(
        [pyvrp.Location(*place) for place in places],
        [pyvrp.Client(1 + order, delivery=[1]) for order in range(orders)],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(2 * orders // cart, capacity=[cart])],
        [metres],
        [np.zeros_like(metres)],
    )


def run_pyvrp(instance: obsrp.Instance, limit: float) -> Curve:
    """Its clock starts at its first iteration, so its set-up is free."""
    result = pyvrp.solve(for_pyvrp(instance), pyvrp.stop.MaxRuntime(limit))
    seconds = np.cumsum(result.stats.runtimes)
    curve = [
        (float(moment), float(step.best_cost))
        for moment, step in zip(seconds, result.stats.data, strict=True)
        if step.best_feas
    ]
    return [*curve, (result.runtime, result.cost())]


def plot(first_runs: list[tuple[Curve, Curve]]) -> Figure:
    figure = style.new_figure(9, 3)
    axes = figure.subplots(1, len(SIZES), sharey=True)
    for ax, (orders, cart), curves in zip(axes, SIZES, first_runs, strict=True):
        for index, (solver, curve) in enumerate(zip(("obsrp", "PyVRP"), curves, strict=True)):
            seconds, metres = np.array(curve).T
            above = 100 * (metres / curves[1][-1][1] - 1)
            ax.step(seconds, above, where="post", color=style.colour_of(index), label=solver)
        ax.set(ylim=(-3, 5), xlabel="seconds", ylabel="% above PyVRP's last value")
        ax.grid(axis="y", color=style.RACK)
        ax.label_outer()
        style.set_title(ax, f"{orders:,} orders, cart {cart}")
        style.quieten(ax, "left", "bottom")
    axes[-1].legend(frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="instances of each size")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each solver")
    args = parser.parse_args()
    rows, first_runs, differences = [], [], []
    for orders, cart in SIZES:
        instances = [backlog(orders, cart, FIRST_SEED + seed) for seed in range(args.seeds)]
        runs = [(run_obsrp(each, args.limit), run_pyvrp(each, args.limit)) for each in instances]
        ours, theirs = ([run[side][-1][1] for run in runs] for side in (0, 1))
        each = [own / other - 1 for own, other in zip(ours, theirs, strict=True)]
        metres = (f"{mean(values):,.0f}" for values in (ours, theirs))
        rows.append((f"{orders:,}", cart, *metres, f"{mean(each):+.2%}", f"{max(each):+.2%}"))
        print(*rows[-1], flush=True)
        first_runs.append(runs[0])
        differences += each
    with replacing(PERFORMANCE.parent / PLOT) as file:
        file.write(style.image_bytes(plot(first_runs), "png"))
    method = f"""
        A backlog of one-item orders is plain vehicle routing, which [PyVRP](https://pyvrp.org)
        solves. The items lie at random in 30 aisles that are 3 m apart, with cross-aisles at 0, 40
        and 80 m. Each solver has one thread and {args.limit:g} s, and PyVRP's set-up is free.
        A row has the mean of {args.seeds} instances, which played no part in tuning. Over all of
        them, obsrp's distance differs from PyVRP's by {mean(differences):+.2%} on average. `python
        benchmarks/vehicle_routing.py` measures this, on {machine("pyvrp")}.
    """
    header = ("Orders", "Cart", "obsrp, metres", "PyVRP, metres", "Difference", "At worst")
    picture = f"![The distance against time, on the first instance of each size]({PLOT})"
    write_section(PERFORMANCE, "Against PyVRP", paragraph(method), table(header, rows), picture)


if __name__ == "__main__":
    main()

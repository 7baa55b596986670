"""The CPU time of routing and walking tours among one-way aisles, over that among two-way ones.

python benchmarks/one_way.py

Each order is a tour of its own, played by `fifo`. It takes a few seconds.
"""

import random
import time

import obsrp
from obsrp import Instance, Order, Picker, Warehouse
from page import table

BLOCKS, STOPS, TOURS = (1, 2, 3), (8, 16, 32, 64), 500


def seconds(floor: Warehouse, stops: int) -> float:
    rng, length = random.Random(0), int(floor.cross_aisles[-1])
    tours = [
        [(rng.choice(floor.aisles), rng.randrange(length) + 0.5) for _ in range(stops)]
        for _ in range(TOURS)
    ]
    orders = [Order(str(number), 0, items) for number, items in enumerate(tours)]
    instance = Instance(floor, Picker(speed=1, pick_time=0, capacity=1), orders)
    times = []
    for _ in range(3):
        began = time.process_time()
        obsrp.simulate(instance, "fifo", "makespan")
        times.append(time.process_time() - began)
    return min(times)


def main() -> None:
    rows = []
    for blocks in BLOCKS:
        crossings = range(0, 40 * blocks + 1, 40)
        floor = Warehouse(aisles=range(0, 90, 3), cross_aisles=crossings, depot=(0, 0))
        ratios = (seconds(floor.with_one_way(), n) / seconds(floor, n) for n in STOPS)
        rows.append((blocks, *(f"{ratio:.2f}" for ratio in ratios)))
    print(table(("Blocks", *(f"{stops} stops" for stops in STOPS)), rows))


if __name__ == "__main__":
    main()

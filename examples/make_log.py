"""Makes up the export of a small warehouse: `python make_log.py` writes picks.csv and aisles.json.

It shares no code with obsrp, and its pickers are not the model's. Each has a pace of their own,
pauses now and then, and finishes a tour before taking a break. The tests change its habits, and
hold `obsrp assess` against the true hours and metres.
"""

import csv
import json
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

HOUR = 3600
COLUMNS = ("Order", "Released", "Cut-off", "SKU", "Aisle", "Position (m)", "Picker", "Tour")
Point = tuple[float, float]


@dataclass(frozen=True)
class Site:
    """Times of day are in hours, and all other times in seconds."""

    days: int = 2
    orders: int = 450
    aisles: int = 20
    length: int = 36
    shifts: Sequence[tuple[float, float]] = ((7, 15), (11, 17))
    cut_offs: Sequence[float] = (12, 14.5, 17)
    #: The share of the orders that wait when the first shift starts.
    backlog: float = 0.25
    cart: int = 8
    #: Which orders go first: "due", "oldest", or those "near" the one that is due first.
    rule: str = "due"
    #: How long a picker waits for a full cart.
    patience: float = 600
    #: "s-shape", "return" (in and out by the front), or "nearest" (the nearest item next).
    route: str = "s-shape"
    speed: float = 1.0
    seed: int = 0


class Order(NamedTuple):
    name: str
    release: float
    due: float
    articles: Sequence[int]


@dataclass
class Log:
    """The rows of the export, and the totals that it does not show."""

    rows: list[tuple[object, ...]] = field(default_factory=list)
    hours: float = 0
    metres: float = 0
    turnover: float = 0


def simulate(site: Site) -> Log:
    rng, log = random.Random(site.seed), Log()
    places = [(3.0 * a, float(y)) for a in range(site.aisles) for y in range(1, site.length)]
    rng.shuffle(places)
    paces = [rng.uniform(0.9, 1.1) for _ in site.shifts]
    for day in range(site.days):
        _play_day(site, day, list(_orders(site, day, len(places), rng)), places, paces, rng, log)
    log.rows.sort(key=lambda row: str(row[-1]))
    return log


def _orders(site: Site, day: int, articles: int, rng: random.Random) -> Iterator[Order]:
    opening, cut_offs = site.shifts[0][0] * HOUR, [hour * HOUR for hour in site.cut_offs]
    popularity = [1 / (rank + 10) for rank in range(articles)]
    for number in range(site.orders):
        waits = rng.random() < site.backlog
        release = opening if waits else round(rng.uniform(opening, cut_offs[-1] - 1.5 * HOUR))
        reachable = [time for time in cut_offs if time >= release + 1.5 * HOUR]
        due = rng.choice(reachable[:2])
        lines = set(rng.choices(range(articles), popularity, k=rng.choice((1, 1, 1, 2, 2, 3, 4))))
        yield Order(f"{day + 1}{number:04}", release, due, sorted(lines))


def _play_day(
    site: Site,
    day: int,
    orders: list[Order],
    places: Sequence[Point],
    paces: Sequence[float],
    rng: random.Random,
    log: Log,
) -> None:
    def clock(seconds: float) -> str:
        return str(datetime(2026, 3, 2 + day) + timedelta(seconds=round(seconds)))

    free = {picker: start * HOUR for picker, (start, _) in enumerate(site.shifts)}
    breaks = {picker: (start + end) / 2 * HOUR for picker, (start, end) in enumerate(site.shifts)}
    idle_since: dict[int, float] = {}
    closing = max(end for _, end in site.shifts)
    while orders:
        now, picker = min((time, picker) for picker, time in free.items())
        waiting = [order for order in orders if order.release <= now]
        is_short = len(waiting) < min(site.cart, len(orders))
        if site.shifts[picker][1] < closing and now >= site.shifts[picker][1] * HOUR - 300:
            del free[picker]
        elif now >= breaks.get(picker, now + 1):
            free[picker] = now + HOUR / 2
            del breaks[picker]
        elif not waiting or (is_short and now < idle_since.setdefault(picker, now) + site.patience):
            free[picker] = now + 10
        else:
            idle_since.pop(picker, None)
            batch, time = _batch(site, waiting, places), now
            stops = {places[article] for order in batch for article in order.articles}
            time += paces[picker] * (40 + 5 * len(batch))
            tour = f"T{len(log.rows)}"
            for metres, place in _route(site, stops):
                time += paces[picker] * metres / site.speed
                log.metres += metres
                for order, sku in ((o, a) for o in batch for a in o.articles if places[a] == place):
                    pause = rng.uniform(30, 150) if rng.random() < 0.02 else 0
                    time += paces[picker] * rng.gammavariate(9, 1.2) + pause
                    times = clock(order.release), clock(order.due)
                    where = f"K{sku}", round(place[0] / 3) + 1, round(place[1])
                    log.rows.append(
                        (order.name, *times, *where, f"P{picker + 1}", tour, clock(time))
                    )
            free[picker], orders = time, [order for order in orders if order not in batch]
            log.hours += (time - now) / HOUR
            log.turnover += sum(time - order.release for order in batch)


def _batch(site: Site, waiting: list[Order], places: Sequence[Point]) -> list[Order]:
    waiting.sort(key=lambda order: (0 if site.rule == "oldest" else order.due, order.release))
    if site.rule == "near":
        aisles = [places[article][0] for article in waiting[0].articles]
        waiting[1:] = sorted(
            waiting[1:],
            key=lambda o: sum(min(abs(places[a][0] - x) for x in aisles) for a in o.articles),
        )
    return waiting[: site.cart]


def _route(site: Site, stops: set[Point]) -> Iterator[tuple[float, Point]]:
    """Each stop with the metres to it, and then the depot."""

    def walk(start: Point, end: Point, crossings: Sequence[float] = (0, site.length)) -> float:
        if start[0] == end[0]:
            return abs(start[1] - end[1])
        return abs(start[0] - end[0]) + min(abs(start[1] - y) + abs(end[1] - y) for y in crossings)

    route, aisles = [(0.0, 0.0)], sorted({x for x, _ in stops})
    downwards = set(aisles[1::2]) if site.route == "s-shape" else set()
    left = sorted(stops, key=lambda at: (at[0], -at[1] if at[0] in downwards else at[1]))
    while left:
        nearest = min(left, key=lambda at: walk(route[-1], at))
        route.append(left.pop(left.index(nearest) if site.route == "nearest" else 0))
    for start, end in pairwise(route):
        crossing = site.length if end[0] in downwards else 0
        yield walk(start, end) if site.route == "nearest" else walk(start, end, [crossing]), end
    yield walk(route[-1], route[0]), route[0]


def write(site: Site, folder: Path) -> Log:
    log = simulate(site)
    with open(folder / "picks.csv", "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([(*COLUMNS, "Picked at"), *log.rows])
    aisles = [3 * aisle for aisle in range(site.aisles)]
    floor = {"aisles": aisles, "cross_aisles": [0, site.length], "depot": [0, 0]}
    (folder / "aisles.json").write_text(json.dumps({"warehouse": floor}) + "\n")
    return log


if __name__ == "__main__":
    made = write(Site(), Path(__file__).parent)
    print(f"{len(made.rows):,} picks, which took {made.hours:.1f} hours")

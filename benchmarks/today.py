"""Hold the row `today` of `obsrp assess` against warehouses whose true figures are known.

examples/make_log.py simulates them, each with its own floor, shifts, cart, load and habits.
"""

import argparse
import dataclasses
import random
import runpy
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import obsrp
from obsrp.analysis.service import pooled_service
from obsrp.planning.pace import at_real_pace, fit_pace
from obsrp.planning.practice import fit_practice
from obsrp.planning.what_if import changed
from page import ROOT, table

SCRIPT = runpy.run_path(str(ROOT / "examples" / "make_log.py"))
ROSTERS = (
    ((7, 15), (11, 17)),
    ((6, 14), (6, 14), (9, 17), (9, 17)),
    ((8, 17),) * 3,
    ((5, 13),) * 4 + ((9, 17),) * 2,
)
GOALS = {
    "hours": 0.05,
    "metres": 0.05,
    "turnover": 0.15,
    "hours with a cart half as large again": 0.05,
}


def draw(seed: int) -> Any:
    rng = random.Random(seed)
    shifts = rng.choice(ROSTERS)
    return SCRIPT["Site"](
        orders=round(len(shifts) * rng.uniform(110, 230)),
        aisles=rng.randint(10, 30),
        length=rng.randint(20, 50),
        shifts=shifts,
        backlog=rng.uniform(0.05, 0.4),
        cart=rng.choice((6, 8, 12, 16)),
        rule=rng.choice(("due", "oldest", "near")),
        patience=rng.choice((0, 300, 600, 1200)),
        route=rng.choice(("s-shape", "return", "nearest")),
        speed=rng.uniform(0.8, 1.3),
        seed=seed,
    )


def errors(site: Any) -> list[float]:
    """The shares by which the simulation is off, for each of the goals."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", obsrp.InputWarning)
        truth, floor = SCRIPT["write"](site, Path(scratch)), Path(scratch, "aisles.json")
        log = Path(scratch, "picks.csv")
        days = obsrp.read_all(log, warehouse=floor, split="day", roster="recorded")
    pace = fit_pace(days)
    assert pace is not None
    days = at_real_pace(days, pace)
    practice = fit_practice(days, pace)
    assert practice is not None
    larger = dataclasses.replace(site, cart=site.cart * 3 // 2)
    now, then = (
        pooled_service(practice.play(day)[1] for day in own)
        for own in (days, changed(days, f"cart={larger.cart}")[0])
    )
    found = now["labour"] / 3600, now["metres_per_order"], now["turnover"], then["labour"] / 3600
    real = truth.hours, truth.metres, truth.turnover, SCRIPT["simulate"](larger).hours
    return [own * site.orders * site.days / true - 1 for own, true in zip(found, real, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1000, help="that of the first warehouse")
    parser.add_argument("--warehouses", type=int, default=40)
    args = parser.parse_args()
    found = []
    for site in map(draw, range(args.seed, args.seed + args.warehouses)):
        found.append(own := errors(site))
        habits = f"{site.rule}, {site.route}, carts of {site.cart}, waits {site.patience} s"
        print(site.seed, *(f"{error:+6.1%}" for error in own), habits, flush=True)
    rows = [
        [
            name,
            f"{np.median(own):.1%}",
            f"{own.max():.1%}",
            f"{(own <= goal).sum()} within {goal:.0%}",
        ]
        for (name, goal), own in zip(GOALS.items(), np.abs(found).T, strict=True)
    ]
    print(table(["`today`", "Median error", "Largest", f"Of {args.warehouses}"], rows))


if __name__ == "__main__":
    main()

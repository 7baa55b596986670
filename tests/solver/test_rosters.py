"""Pickers who have hours: the optimum, true bounds at any cut-off, and the missing hours."""

import random

import pytest

import obsrp
from obsrp import Hours, Instance, Order, Picker
from obsrp._solver import PARTS, search
from obsrp.objective import objective_of
from support import odd_instance, reference, tiny
from support.enumeration import enumerated_optimum
from support.solver_paths import PATHS, assert_brackets


def rostered_instance(seed):
    """Windows of a few tours each, on a coarse clock, so that tours often end right at a break."""
    base, rng = odd_instance(seed), random.Random(seed)
    step = round(obsrp.solve(base, "makespan", threads=1).value / 8) + 1
    roster = []
    for _ in range(rng.choice([1, 1, 2, 3])):
        start, *breaks, end = (
            step * n for n in sorted(rng.sample(range(16), rng.choice([2, 4, 6])))
        )
        roster.append(
            Hours(start=start, end=end, breaks=list(zip(breaks[::2], breaks[1::2], strict=True)))
        )
    orders = [order._replace(due=order.release + rng.randrange(4) * step) for order in base.orders]
    return Instance(base.warehouse, base.picker.with_team(roster), orders, base.name)


def test_reference_optima_are_proven_and_bracketed_at_any_cut_off():
    rng = random.Random(0)
    for case in reference("rosters-small"):
        instance, objective = case["instance"], objective_of(case["weights"]).name
        for path in ("everything", "sets"):
            assert assert_brackets(instance, objective, case["optimum"], PATHS[path], 10**8, 1e-4)
        for without in (*rng.sample(sorted(PATHS.values()), 4), rng.sample(PARTS, 5)):
            work = int(10 ** rng.uniform(0, 5))
            assert_brackets(instance, objective, case["optimum"], without, work, 1e-4)


@pytest.mark.parametrize("objective", ["makespan", "turnover", "tardiness"])
def test_every_path_brackets_the_enumerated_optimum(objective):
    for seed in range(60):
        instance, rng = rostered_instance(seed), random.Random(seed)
        optimum = enumerated_optimum(instance, objective)
        assert assert_brackets(instance, objective, optimum, (), 10**8)
        for without in PATHS.values():
            assert_brackets(instance, objective, optimum, without, int(10 ** rng.uniform(0, 5)))


@pytest.mark.parametrize("path", ["prices alone", "generation alone"])
def test_prices_count_the_missing_hours(path):
    shares = []
    for seed in range(6):
        base, rng = obsrp.generate("small_c3_r300", orders=10, seed=seed), random.Random(seed)
        starts = [rng.randrange(200, 900) for _ in range(1 + seed % 2)]
        roster = [Hours(breaks=[(start, start + 1500)]) for start in starts]
        instance = Instance(base.warehouse, base.picker.with_team(roster), base.orders)
        optimum, _, reason, *_ = search(instance._packed, "turnover", without=PATHS["sets"])
        queue = search(instance._packed, "turnover", work_limit=1000)[1]
        bound = search(instance._packed, "turnover", work_limit=4 * 10**6, without=PATHS[path])[1]
        assert reason == "optimal"
        assert queue <= bound <= optimum + 1e-6
        shares.append(bound / optimum)
    # The queue alone reaches 0.73.
    assert sum(shares) > 0.85 * len(shares)


def one_order_a_tour(count, roster):
    """Each tour takes 12 s."""
    orders = [Order(str(number), 0, [(0, 5)]) for number in range(count)]
    picker = Picker(speed=1, pick_time=2, capacity=1, roster=roster)
    return Instance(tiny().warehouse, picker, orders)


@pytest.mark.parametrize(
    ("objective", "optimum"), [("makespan", 1000 + 30 * 12), ("turnover", 366 + (1000 - 360) / 2)]
)
def test_the_bound_counts_the_missing_hours_of_many_orders(objective, optimum):
    # The thirtieth tour is back just as the break begins.
    instance = one_order_a_tour(60, [Hours(breaks=[(360, 1000)])])
    value, bound, *_ = search(instance._packed, objective, work_limit=1000)
    assert optimum - 1e-3 < bound <= optimum == pytest.approx(value)


def test_work_that_just_fills_a_window_is_not_bounded_past_the_break():
    # Two orders at one place take 14 s. The first schedule pairs them badly, and overruns.
    orders = [Order(str(number), 0, [[(0, 5), (4, 1)][number % 2]]) for number in range(60)]
    picker = tiny().picker.with_team([Hours(breaks=[(30 * 14, 1000)])])
    instance = Instance(tiny().warehouse, picker, orders)
    value, bound, *_ = search(instance._packed, "makespan", work_limit=1000, without=PARTS)
    assert 419.999 < bound <= 420
    assert value > 1000


def test_two_shifts_in_a_row_are_bounded_as_one_picker():
    base = obsrp.generate("small_c2_r200", orders=60, seed=3)
    alone = obsrp.solve(base, "turnover", threads=1)
    # A change of shifts at the end of a tour costs nothing.
    change = alone.schedule.tours[12].end
    picker = base.picker.with_team([Hours(end=change), Hours(start=change)])
    shifts = obsrp.solve(Instance(base.warehouse, picker, base.orders), "turnover", threads=1)
    assert alone.optimal and shifts.optimal
    assert shifts.value == pytest.approx(alone.value)

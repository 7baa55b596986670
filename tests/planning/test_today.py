"""The real pace and today's practice, against warehouses whose habits are known."""

import dataclasses

import pytest

import obsrp
from obsrp.analysis.service import pooled_service
from obsrp.files.logs.facts import recorded_schedule
from obsrp.planning import assess
from obsrp.planning.pace import at_real_pace, fit_pace, recorded_service, with_paths
from obsrp.planning.practice import fit_practice
from obsrp.planning.what_if import changed
from obsrp.schedule import tour_metres
from support import ROOT
from support.warehouses import Site, logged, simulate_site, write_site

THREE = ((6, 14), (6, 14), (9, 17))
#: Each with the way, the batching and the orders to wait for that should be found. Where the
#: queue never runs short, waiting does not show.
SITES = [
    (Site(seed=11), "s-shape", "edd", None),
    (Site(route="return", rule="oldest", cart=6, patience=0, shifts=THREE), "return", "fifo", 1),
    (Site(route="nearest", cart=12, patience=600, orders=220, speed=0.8), "shortest", "edd", 12),
    (Site(orders=200, backlog=0.1, patience=0, rule="oldest", seed=3), "s-shape", "fifo", 1),
]


def totals(services):
    measures, orders = pooled_service(services), sum(len(one.turnovers) for one in services)
    keys = {"labour": 1 / 3600, "metres_per_order": 1, "turnover": 1}
    return [measures[key] * orders * scale for key, scale in keys.items()]


@pytest.mark.parametrize(("site", "way", "batching", "wait_for"), SITES)
def test_the_log_and_its_simulation_have_the_true_hours(site, way, batching, wait_for, tmp_path):
    days, truth = logged(site, tmp_path)
    pace = fit_pace(days)
    days = at_real_pace(days)
    recorded = totals([recorded_service(day, recorded_schedule(day), pace) for day in days])
    assert recorded[:2] == pytest.approx([truth.hours, truth.metres], rel=0.02)
    practice = fit_practice(days, pace)
    assert (pace.way, practice.policy.batching, practice.policy.wave) == (way, batching, 0)
    assert wait_for in (None, practice.policy.wait_for)
    hours, metres, turnover = totals([practice.play(day)[1] for day in days])
    assert (hours, metres) == pytest.approx((truth.hours, truth.metres), rel=0.05)
    assert turnover == pytest.approx(truth.turnover, rel=0.15)


def test_a_larger_cart_saves_what_it_would_in_the_warehouse(tmp_path):
    site = Site(seed=12, orders=600, patience=1800)
    days = at_real_pace(logged(site, tmp_path)[0])
    practice = fit_practice(days, fit_pace(days))
    hours, metres, _ = totals([practice.play(day)[1] for day in changed(days, "cart=14")[0]])
    truth = simulate_site(dataclasses.replace(site, cart=14))
    assert (hours, metres) == pytest.approx((truth.hours, truth.metres), rel=0.05)


def test_short_routes_do_not_empty_the_carts_of_pickers_who_never_had_to_wait(tmp_path):
    days = at_real_pace(logged(Site(seed=11, patience=0), tmp_path)[0])
    practice = fit_practice(days, fit_pace(days)).with_short_routes()
    assert pooled_service(practice.play(day)[1] for day in days)["cart_fill"] > 0.85


def test_a_cart_that_is_never_filled_and_a_stated_speed_stay(tmp_path):
    days, _ = logged(Site(orders=300, days=1), tmp_path, capacity=16, speed=1.03)
    (day,) = at_real_pace(days)
    assert day.picker.speed == 1.03 and day.picker.pick_time > days[0].picker.pick_time
    practice = fit_practice([day], fit_pace(days))
    assert practice.fill == 0.5 and "fills at most 50% of the cart" in str(practice)


def test_the_replay_s_recorded_paths_are_the_ones_that_were_walked(tmp_path):
    (day,), truth = logged(Site(orders=300, days=1), tmp_path)
    shown = with_paths(day, recorded_schedule(day), fit_pace([day]))
    orders = {order.id: order for order in day.orders}
    metres = sum(tour_metres(day.warehouse, orders, tour) for tour in shown.tours)
    assert metres == pytest.approx(truth.metres)


def test_an_instance_without_recorded_picks_keeps_its_picker():
    day = obsrp.generate("small_c2_r200", 8)
    assert fit_pace([day]) is None and at_real_pace([day]) == [day]


def test_the_example_is_what_its_script_writes(tmp_path):
    write_site(Site(), tmp_path)
    for name in ("picks.csv", "aisles.json"):
        assert (tmp_path / name).read_text() == (ROOT / "examples" / name).read_text()


def example_days(**options):
    examples = ROOT / "examples"
    return obsrp.read_all(
        examples / "picks.csv", warehouse=examples / "aisles.json", split="day", **options
    )


@pytest.mark.filterwarnings("ignore::obsrp.InputWarning")
def test_a_stated_pace_stays_also_where_it_is_the_fitted_one():
    read = example_days()[0].picker
    stated = {name: getattr(read, name) for name in ("speed", "pick_time", "setup_time")}
    assert at_real_pace(example_days())[0].picker != read
    assert at_real_pace(example_days(**stated))[0].picker == read


@pytest.mark.filterwarnings("ignore::obsrp.InputWarning")
def test_a_roster_or_a_floor_that_was_not_the_real_one_is_referred_to_a_what_if():
    day = example_days(roster="4x07:00-17:00")[0]
    found = assess(day, "turnover", policies=["fifo"], time_limit=0, jobs=1)
    assert "give it as a what-if" in " ".join(str(found).split())
    assert "--what-if one-way" in obsrp.log_facts(example_days(one_way=True)[0]).notices[0].text

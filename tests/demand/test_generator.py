import json
import pickle
from collections import Counter

import numpy as np
import pytest

import obsrp
from obsrp import InputError, Picker, Setting, Warehouse, generate
from obsrp.demand import NAMED_SETTINGS
from support import ROOT, odd_instance


def releases(setting, orders, seed=0):
    return np.array([order.release for order in generate(setting, orders, seed).orders])


def test_a_seed_gives_the_same_instance_in_every_release():
    first, second = generate("small_c2_r200", orders=2, seed=0).orders
    assert first == ("o1", 21.503, ((8, 43), (36, 3)), 1)
    assert second == ("o2", 175.91, ((32, 39),), 1)


@pytest.mark.parametrize("name", NAMED_SETTINGS)
def test_a_longer_instance_starts_with_the_shorter_one(name):
    assert generate(name, 40, 3).orders[:15] == generate(name, 15, 3).orders
    assert generate(name, 15, 3).orders != generate(name, 15, 4).orders
    assert len(generate(name).orders) in (15, 200)


@pytest.mark.parametrize(
    ("name", "most_items", "capacity", "rate"),
    [
        ("large_c2_r200", 4, 2, 200),
        ("small_c2_r200", 2, 2, 200),
        ("small_c2_r250", 2, 2, 250),
        ("small_c4_r250", 2, 4, 250),
        ("large_c7_r90", 4, 7, 90),
    ],
)
def test_the_papers_settings(name, most_items, capacity, rate):
    instance = generate(name, 8000)
    assert instance.picker == Picker(speed=0.8, pick_time=10, capacity=capacity)
    assert {item for order in instance.orders for item in order.items} == {
        (x, y) for x in range(0, 37, 4) for y in [*range(2, 27), *range(30, 55)]
    }
    counts = Counter(len(order.items) for order in instance.orders)
    assert counts == pytest.approx(dict.fromkeys(range(1, most_items + 1), 8000 / most_items), 0.07)
    gaps = np.diff([order.release for order in instance.orders])
    assert (gaps.mean(), gaps.std()) == pytest.approx((8 * 3600 / rate,) * 2, rel=0.05)


def test_the_rate_follows_the_profile_and_repeats():
    setting = Setting(orders_per_hour=30, profile=(1, 0, 3), period=100)
    times = releases(setting, 8000)
    shares = np.bincount((np.floor((times - 5e-4) / 100) % 3).astype(int)) / len(times)
    assert shares == pytest.approx([0.25, 0, 0.75], abs=0.015)
    assert shares[1] == 0
    assert times[-1] == pytest.approx(8000 * 120, rel=0.04)


def test_bursts_keep_the_mean_rate_and_spread_the_counts():
    times = releases(Setting(burst_share=0.5, burst_time=30), 20_000)
    counts = np.bincount((times // 3600).astype(int))[:-1]
    assert counts.mean() == pytest.approx(25, rel=0.05)
    # Over long windows a Hawkes process has a variance of 1 / (1 - share)^2 times its mean.
    assert counts.var() / counts.mean() == pytest.approx(4, rel=0.15)


def test_abc_classes_get_their_shares():
    setting = Setting().with_hot_spots([(0, 28)])
    ranked = sorted(setting.places, key=lambda place: setting.warehouse.distance((0, 28), place))
    seen = Counter(item for order in generate(setting, 6000).orders for item in order.items)
    classes = ranked[:100], ranked[100:250], ranked[250:]
    shares = [sum(seen[place] for place in members) / seen.total() for members in classes]
    assert shares == pytest.approx([0.8, 0.15, 0.05], abs=0.015)


def test_a_table_with_sizes_and_weights():
    setting = Setting(
        warehouse=Warehouse(distances=[[0, 1, 2], [1, 0, 1], [2, 1, 0]], depot=1),
        picker=Picker(speed=1, pick_time=0, capacity=5),
        items=(1, 2, 3),
        sizes=(0.5, 1, 5),
        mix=(3, 0, 1),
    )
    orders = generate(setting, 4000).orders
    kinds = Counter((len(order.items), order.size) for order in orders)
    assert kinds == pytest.approx({(1, 0.5): 3000, (3, 5): 1000}, rel=0.08)
    assert {item for order in orders for item in order.items} == {0, 2}


@pytest.mark.parametrize("seed", range(25))
def test_any_warehouse_gives_instances_and_a_true_median(seed):
    odd = odd_instance(seed)
    setting = Setting(warehouse=odd.warehouse, picker=odd.picker)
    assert len(generate(setting).orders) == 15
    fitted = Setting.fit(odd)

    def total_walk(start):
        pairs = zip(fitted.places, fitted.popularity, strict=True)
        return sum(weight * odd.warehouse.distance(start, place) for place, weight in pairs)

    assert total_walk(fitted.median) <= min(map(total_walk, setting.places)) + 1e-6


def test_settings_survive_json_and_pickle():
    setting = Setting.named("mixed_c4_r250")
    expected = generate(setting)
    assert Setting.from_dict(json.loads(json.dumps(setting.to_dict()))) == setting
    assert generate(pickle.loads(pickle.dumps(setting))) == expected


def test_a_stored_setting_of_format_1_opens():
    instance = generate(ROOT / "tests" / "data" / "setting-format-1.json")
    assert (instance.name, len(instance.orders)) == ("spares_n40_0", 40)


def test_replacing_a_column_resets_those_beside_it():
    setting = Setting.named("hotspot_c2_r200").replace(items=(1, 2, 3), places=[(0, 5)])
    assert (setting.sizes, setting.popularity) == ((1, 1, 1), (1,))


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"format": 4}, "newer"),
        ({"orders_per_hours": 3}, "did you mean 'orders_per_hour'"),
        ({"orders_per_hour": 0}, "orders_per_hour must be positive"),
        ({"orders_per_hour": 1e-9}, "too low"),
        ({"profile": [0, 0]}, "profile must be positive"),
        ({"profile": [1, float("nan")]}, r"profile\[1\]"),
        ({"burst_share": 1}, "below 1"),
        ({"items": []}, "at least one"),
        ({"items": [0]}, r"items\[0\]"),
        ({"items": [10_000], "orders": 5_000}, "limit"),
        ({"sizes": [1]}, "sizes has 1 entries, but items has 2"),
        ({"sizes": [1, 3]}, "larger than the cart"),
        ({"places": [[1, 5]]}, "off every aisle"),
        ({"hot_spots": []}, "at least one place"),
        ({"hot_spots": [[0, 5]], "popularity": []}, "both"),
        ({"orders": []}, "an instance, not a setting"),
    ],
)
def test_bad_settings_are_refused(document, message):
    with pytest.raises(InputError, match=message):
        generate(document)


@pytest.mark.parametrize(
    "arguments", [("basis",), (None,), ("small_c2_r200", -1), ("small_c2_r200", 5, 2**64)]
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        obsrp.generate(*arguments)


def test_a_team_and_due_times_leave_the_orders_as_they_are():
    plain = obsrp.generate("small_c4_r1000", 200)
    team = obsrp.generate("small_c4_r1000_p4_d300", 200)
    assert team.picker.count == 4
    assert [order._replace(due=None) for order in team.orders] == list(plain.orders)
    assert [o.due - o.release for o in team.orders] == pytest.approx([300] * 200)


def test_each_slack_is_as_likely():
    orders = obsrp.generate(obsrp.Setting(due_slack=(240, 960, None)), 3000).orders
    slacks = [order.due and round(order.due - order.release) for order in orders]
    assert all(900 < slacks.count(slack) < 1100 for slack in (240, 960, None))


@pytest.mark.parametrize("slack", [(), (600,)])
def test_an_order_is_due_at_the_first_cut_off_that_leaves_its_slack(slack):
    setting = obsrp.Setting(due_slack=slack, cut_offs=(3600, 1000), cut_off_period=3600)
    cut_offs = [3600 * hour + time for hour in range(20) for time in (1000, 3600)]
    for order in obsrp.generate(setting, 200).orders:
        assert order.due == min(time for time in cut_offs if time >= order.release + sum(slack))
    with pytest.raises(obsrp.InputError, match="beyond the cut_off_period"):
        setting.replace(cut_off_period=3000)


def test_a_backlog_waits_at_the_start_and_express_orders_pass_the_cut_offs():
    setting = Setting(backlog=50, cut_offs=[43200], express_share=0.25, express_slack=600)
    orders = generate(setting, 850).orders
    assert [order.release == 0 for order in orders] == [True] * 50 + [False] * 800
    express = [order for order in orders if order.due % 86400 != 43200]
    assert 160 < len(express) < 240
    assert all(o.release > 0 and o.due == pytest.approx(o.release + 600) for o in express)
    assert generate(setting, 20).orders == orders[:20]
    assert setting.to_dict()["format"] == 3
    assert Setting.from_dict(setting.to_dict()) == setting

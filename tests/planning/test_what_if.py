"""The changes that `obsrp assess --what-if` makes."""

from collections import Counter

import pytest

import obsrp
from obsrp.planning.what_if import changed, with_volume

HOUSE = obsrp.Warehouse(aisles=[0, 4, 8], cross_aisles=[0, 10, 30], depot=(0, 0))
NEAR, MIDDLE, FAR = (0, 1), (4, 15), (8, 29)


def day(*places):
    orders = [obsrp.Order(f"o{n}", 10 * n, [place], due=900) for n, place in enumerate(places)]
    return obsrp.Instance(HOUSE, obsrp.Picker(speed=1, pick_time=5, capacity=2), orders)


def test_changes_combine_and_leave_the_pace_alone():
    (found,), title = changed([day(FAR)], "cross_aisles=20 + cart=1e+1+depot=middle+one-way")
    assert found.warehouse.cross_aisles == (0, 20, 30) and found.warehouse.depot == (4, 0)
    assert any(found.warehouse.one_way)
    assert found.picker == obsrp.Picker(speed=1, pick_time=5, capacity=10)
    assert title.startswith("carts of 10, and cross-aisles at 0, 20, 30 m")


def test_a_roster_says_whether_it_has_breaks():
    (found,), title = changed([day(FAR)], "roster=2x06:00-14:00+breaks=30min after 4h")
    assert found.picker.windows[1][0] == (0, 4 * 3600)
    assert "15.0 hours in all, not counting breaks" in title
    assert "7.50 hours in all, not" in changed([found], "roster=10:00-18:00")[1]
    assert "16.0 hours in all, with no breaks" in changed([day(FAR)], "roster=2x06:00-14:00")[1]


def test_articles_are_chosen_on_the_other_days_and_swap_places():
    days = [day(FAR, FAR, FAR, MIDDLE, NEAR), day(MIDDLE, MIDDLE, FAR, NEAR)]
    first, second = ([o.items[0] for o in one.orders] for one in changed(days, "slotting=1")[0])
    assert first == [FAR, FAR, FAR, NEAR, MIDDLE]
    assert second == [MIDDLE, MIDDLE, NEAR, FAR]


def test_added_orders_follow_the_day_but_are_no_copies():
    real = obsrp.generate("small_c4_r300_d200", 200)
    fewer, more = (with_volume(real, factor).orders for factor in (0.5, 2))
    assert len(fewer) == 100 and set(fewer) < set(real.orders)
    assert set(Counter((order.release, order.due) for order in more).values()) == {2}
    twins = sum(
        set(one.items) == set(other.items)
        for one in more[200:]
        for other in real.orders
        if one.release == other.release
    )
    assert twins < 5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("trolley=3", "unknown change"),
        ("cart", "like cart=16"),
        ("cart=nan", "like cart=16"),
        ("cart=0.5", "larger than the cart"),
        ("cart=3+cart=4", "twice"),
        ("cross-aisles=31", "run from 0 to 30"),
        ("depot=3", "like depot=40,0"),
        ("one-way=maybe", "yes"),
        ("volume=+20%", "give a factor"),
        ("volume=", "like volume=1.2"),
        ("slotting=5", "two days or more"),
        ("slotting=0.5", "number of articles"),
        ("breaks=10:00-10:30", "go with a roster"),
        ("roster=absent.csv", "absent.csv"),
    ],
)
def test_a_bad_change_is_named(change, message):
    with pytest.raises(obsrp.InputError, match=f"--what-if .*{message}"):
        changed([day(FAR)], change)

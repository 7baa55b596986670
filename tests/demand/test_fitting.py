import pytest

from obsrp import InputError, Instance, Order, Setting, generate
from support import tiny, worked_example


def refitted(setting, days=20):
    return Setting.fit([generate(setting, 200, seed) for seed in range(days)])


def test_plain_demand_is_given_no_pattern():
    fitted = refitted("small_c2_r200")
    assert (fitted.profile, fitted.burst_share, fitted.orders) == ((1,), 0, 200)
    assert fitted.orders_per_hour == pytest.approx(25, rel=0.04)


def test_peaks_bursts_and_hot_spots_are_found_together():
    true = Setting.named("mixed_c4_r250")
    fitted = refitted(true, days=30)
    assert fitted.profile[:6] == pytest.approx(true.profile[:6], abs=0.15)
    assert fitted.burst_share == pytest.approx(0.3, abs=0.05)
    assert fitted.burst_time == 60
    assert true.warehouse.distance(fitted.median, true.median) <= 4


def test_sizes_stay_with_their_numbers_of_items():
    fitted = refitted(Setting(items=(1, 3), sizes=(0.5, 2), mix=(3, 1)), days=5)
    assert (fitted.items, fitted.sizes) == ((1, 3), (0.5, 2))
    assert fitted.mix[0] / fitted.mix[1] == pytest.approx(3, rel=0.2)


def test_orders_released_at_once_give_a_wave():
    day = tiny()
    orders = [Order(str(index), 0, [(0, 5)]) for index in range(50)]
    again = generate(Setting.fit(Instance(day.warehouse, day.picker, orders)))
    assert len(again.orders) == 50
    assert again.orders[-1].release < 5


def test_what_cannot_be_fitted_is_refused():
    with pytest.raises(InputError, match="no orders"):
        Setting.fit([generate("small_c2_r200", 0)])
    with pytest.raises(InputError, match="one warehouse"):
        Setting.fit([tiny(), worked_example()])


def test_due_times_are_fitted_as_slacks_or_as_cut_offs():
    def fitted(**due):
        setting = Setting.named("small_c4_r1000_p3").replace(**due)
        return Setting.fit(generate(setting, 400))

    assert (fitted().picker.count, fitted().has_due_times) == (3, False)
    assert fitted(due_slack=300).due_slack == (300,)
    slacks = fitted(due_slack=(300, 300, 300, None)).due_slack
    assert set(slacks) == {300, None}
    assert slacks.count(None) / len(slacks) == pytest.approx(0.25, abs=0.06)
    hourly = fitted(due_slack=600, cut_offs=[900], cut_off_period=1800)
    assert (hourly.cut_offs, hourly.cut_off_period) == ((900,), 1800)
    assert 600 <= hourly.due_slack[0] < 630


def test_a_morning_backlog_and_a_choice_among_cut_offs_are_kept():
    true = Setting(
        backlog=1000,
        orders_per_hour=180,
        cut_offs=[21600, 32400, 43200],
        due_slack=3600,
        cut_off_mix=[0.6, 0.3, 0.1],
        express_share=0.1,
        express_slack=1800,
    )
    fitted = Setting.fit([generate(true, 2800, seed) for seed in range(2)])
    assert (fitted.backlog, fitted.cut_offs, fitted.express_slack) == (1000, true.cut_offs, 1800)
    assert fitted.orders_per_hour == pytest.approx(180, rel=0.1)
    assert fitted.cut_off_mix == pytest.approx(true.cut_off_mix, abs=0.04)
    assert fitted.express_share == pytest.approx(0.1, abs=0.03)

import dataclasses

import pytest

import obsrp
from obsrp.demand import assumed_setting
from obsrp.demand.assumed import uniformity_test
from support import odd_instance, tiny


def test_the_default_in_the_papers_warehouse_is_its_basis():
    basis = obsrp.Setting.named("small_c2_r200")
    assumed = assumed_setting(obsrp.generate("hotspot_c2_r250"), None)
    assert assumed.orders_per_hour == pytest.approx(basis.orders_per_hour)
    assert assumed.replace(name=basis.name, orders_per_hour=25) == basis


@pytest.mark.parametrize("seed", range(30))
def test_the_default_fits_any_instance_and_ignores_its_orders(seed):
    instance = odd_instance(seed)
    assumed = assumed_setting(instance, None)
    assert assumed == assumed_setting(dataclasses.replace(instance, orders=()), None)
    assert obsrp.generate(assumed).warehouse == instance.warehouse


def test_a_setting_takes_the_instances_picker():
    assumed = assumed_setting(obsrp.generate("small_c4_r250"), "hotspot_c2_r200")
    assert (assumed.name, assumed.picker.capacity) == ("hotspot_c2_r200", 4)


def test_a_setting_of_another_warehouse_is_refused():
    with pytest.raises(obsrp.InputError, match="another warehouse than the instance 'tiny'"):
        assumed_setting(tiny(), "small_c2_r200")


def test_only_released_items_refute_the_default():
    uniform = obsrp.generate("small_c2_r200", 40)
    late = [order._replace(items=[(0, 30)]) for order in uniform.orders[10:]]
    skewed = dataclasses.replace(uniform, orders=[*uniform.orders[:10], *late])
    honest, test = uniformity_test(uniform), uniformity_test(skewed)
    assert not any(honest(order.release) for order in uniform.orders)
    assert not any(test(order.release - 1e-3) for order in uniform.orders[:11])
    assert test(uniform.orders[-1].release)

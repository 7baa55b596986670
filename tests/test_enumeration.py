"""The enumeration that the other tests trust, against optima found independently."""

import pytest

from obsrp import Instance
from support import OBJECTIVES, reference, tiny, worked_example
from support.enumeration import enumerated_optimum


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_meets_the_reference_optima(objective):
    for case in reference("small"):
        optimum = enumerated_optimum(case["instance"], objective)
        assert optimum == pytest.approx(case[objective], abs=1e-4), case["instance"].name


def test_meets_the_optima_of_the_worked_example():
    assert enumerated_optimum(worked_example(), "makespan") == 76
    assert enumerated_optimum(worked_example(), "turnover") == pytest.approx(104 / 3)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_orders_cost_nothing(objective):
    assert enumerated_optimum(Instance(tiny().warehouse, tiny().picker, []), objective) == 0

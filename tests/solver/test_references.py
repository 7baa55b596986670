"""Optima that were found by other means."""

import pytest

import obsrp
from support import (
    OBJECTIVES,
    PUBLIC,
    needs_public_data,
    read_cases,
    reference,
    tiny,
    worked_example,
)


def assert_proves(instance, objective, optimum, tolerance=1e-4):
    result = obsrp.solve(instance, objective, time_limit=None, threads=1)
    obsrp.check(instance, result.schedule)
    assert result.optimal, instance.name
    assert result.value == pytest.approx(optimum, abs=tolerance), instance.name
    assert result.bound == result.value == result.schedule.value(objective)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", ["small", "paper"])
def test_reference_optima(name, objective):
    for case in reference(name):
        assert_proves(case["instance"], objective, case[objective])


@pytest.mark.parametrize("objective", [*OBJECTIVES, "tardiness"])
def test_reference_optima_of_teams(objective):
    for case in [*reference("teams-small"), *reference("teams")[::4]]:
        assert_proves(case["instance"], objective, case[objective])


def test_the_papers_worked_example():
    assert_proves(worked_example(), "makespan", 76)
    assert_proves(worked_example(), "turnover", 104 / 3)


def test_the_picker_walks_to_an_item_before_its_release():
    result = obsrp.solve(tiny(), "turnover")
    assert [(tour.orders, tour.end) for tour in result.schedule.tours] == [
        (("a",), 12),
        (("b",), 42),
    ]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("index", [1, 4, 10, 13, 21, 22, 25, 33, 38])
def test_whole_shifts(index, objective):
    case = reference("shifts")[index]
    result = obsrp.solve(case["instance"], objective, work_limit=2 * 10**7)
    obsrp.check(case["instance"], result.schedule)
    known = case[objective]
    low, high = (known, known) if known else case.get(f"{objective}_range", (0, result.value))
    assert result.bound <= high + 1e-3
    assert result.value >= low - 1e-3
    assert result.optimal or (index, objective) == (4, "turnover")


@needs_public_data
def test_published_routes():
    for case in read_cases(PUBLIC / "hessler-irnich" / "routes.jsonl"):
        assert_proves(case["instance"], "makespan", case["makespan"])


@needs_public_data
@pytest.mark.parametrize(("name", "optimum"), [("29s-40-30-0", 6721), ("9l-40-30-0", 9690)])
def test_published_batchings(name, optimum):
    assert_proves(obsrp.read(PUBLIC / "henn" / f"{name}.txt"), "makespan", optimum)


@needs_public_data
def test_a_real_day():
    day = obsrp.read(PUBLIC / "picking-route" / "day.json")
    assert_proves(day, "makespan", 14366.906, tolerance=1e-3)
    assert_proves(day, "turnover", 135.470, tolerance=1e-3)


@pytest.mark.parametrize("number", [10, 11, 17])
def test_deep_queues_of_up_to_thirty_orders_are_proven(number):
    case = reference("awkward")[number]
    result = obsrp.solve(case["instance"], case["objective"], work_limit=6 * 10**7)
    obsrp.check(case["instance"], result.schedule)
    assert result.optimal
    assert case["range"][0] <= result.value <= case["range"][1]

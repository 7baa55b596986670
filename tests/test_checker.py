"""Each rule that a schedule can break."""

import pytest

import obsrp
from obsrp import Instance, Pick, Schedule, ScheduleError, Tour
from support import tiny, tiny_document

A, B = Pick("a", 0, 7), Pick("b", 0, 32)


@pytest.mark.parametrize(
    "tours",
    [[Tour((A,), 12), Tour((B,), 42)], [Tour((A, B), 42)], [Tour((A,), 20), Tour((B,), 1000)]],
)
def test_feasible_schedules_pass_even_if_slow(tours):
    assert obsrp.check(tiny(), Schedule(tours)) is None
    assert obsrp.check(tiny(), Schedule(tours).to_dict()) is None


@pytest.mark.parametrize(
    ("tours", "message"),
    [
        ([Tour((A,), 12)], "order 'b' is never picked"),
        ([Tour((), 0)], "picks nothing"),
        ([Tour((Pick("c", 0, 7),), 12)], "'c' is not in the instance"),
        ([Tour((Pick("a", 1, 7),), 12)], "has no item 1"),
        ([Tour((A,), 12), Tour((A, B), 42)], r"tours\[1\].*picked twice"),
        ([Tour((Pick("a", 0, 6.9), B), 42)], "takes until 7"),
        ([Tour((A, Pick("b", 0, 31)), 42)], "before the order's release at 30"),
        ([Tour((A, B), 41.9)], "the walk back takes until 42"),
        ([Tour((A,), 21), Tour((B,), 42)], "takes until 33"),
        ([Tour((A, B), float("nan"))], "ends at nan"),
        ([Tour((A._replace(release=1), B), 42)], "has the release 1"),
    ],
)
def test_broken_rules_are_named(tours, message):
    with pytest.raises(ScheduleError, match=message):
        obsrp.check(tiny(), Schedule(tours))


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("picker", {"capacity": 1}, "load of 2 is over the cart's capacity of 1"),
        ("picker", {"setup_time": 1}, "takes until 8"),
        ("order", {"items": [[0, 5], [0, 6]]}, "never split over tours"),
    ],
)
def test_the_instance_decides_what_is_feasible(part, change, message):
    document = tiny_document()
    (document["picker"] if part == "picker" else document["orders"][0]).update(change)
    with pytest.raises(ScheduleError, match=message):
        obsrp.check(Instance.from_dict(document), Schedule([Tour((A, B), 42)]))


def test_a_result_in_place_of_its_schedule_is_named(tmp_path):
    result = obsrp.solve(tiny(), "turnover")
    with pytest.raises(obsrp.InputError, match=r"pass its \.schedule"):
        obsrp.check(tiny(), result)
    with pytest.raises(obsrp.InputError, match=r"pass its \.schedule"):
        obsrp.write(tmp_path / "result.json", result)

"""What to switch off so that one of the solver's methods does the work, and how to check it."""

import pytest

from obsrp import Schedule, check
from obsrp._solver import search

METHODS = ("suffixes", "annealing", "beam", "sets", "positions", "greedy")


def only(*methods):
    return tuple(method for method in METHODS if method not in methods)


POSITIONS = (*only("positions", "beam"), "partitions", "listing", "generation")
PATHS = {
    "everything": (),
    "suffixes": only("suffixes"),
    "suffixes on rough routes": ("annealing", "eager_routes"),
    "rough routes throughout": ("eager_routes", "exact_routes"),
    "narrow window": ("wide_window", "annealing", "greedy"),
    "beams": (*only("beam", "sets"), "pieces"),
    "narrow beams": (*only("beam", "sets"), "wide_window"),
    "beams without prices": (*only("beam", "sets", "greedy"), "prices"),
    "beams on rough routes": (*only("beam", "sets", "greedy"), "eager_routes", "exact_routes"),
    "positions": POSITIONS,
    "positions on rough routes": (*POSITIONS, "eager_routes", "wide_window"),
    "generation": (*only("beam", "sets"), "pieces", "listing"),
    "generation alone": (*only("greedy"), "listing"),
    "generation without cuts": (*only("greedy"), "listing", "cuts"),
    "generation on rough routes": (*only("greedy"), "listing", "exact_routes"),
    "prices alone": only("greedy"),
    "annealing": (*only("annealing"), "prices"),
    "sets": (*only("sets"), "prices", "generation"),
    "greedy": (*only("greedy"), "prices", "generation"),
}


def assert_brackets(instance, objective, optimum, without, work_limit, tolerance=1e-6):
    value, bound, reason, packed, _ = search(
        instance._packed, objective, work_limit=work_limit, without=without
    )
    schedule = Schedule._from_packed(packed)
    check(instance, schedule)
    where = (instance.name, objective, without, work_limit, reason)
    assert schedule.value(objective) == pytest.approx(value, abs=1e-7), where
    assert bound - tolerance <= optimum <= value + tolerance, where
    assert bound <= value, where
    if reason == "optimal":
        assert value == pytest.approx(optimum, abs=10 * tolerance), where
    return reason == "optimal"

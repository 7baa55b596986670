"""What to switch off so that one of the solver's methods does the work, and how to check it."""

import pytest

from obsrp import Schedule, check
from obsrp._solver import search

SEARCHES = ("suffixes", "annealing", "beam", "branching", "sets")
PATHS = {
    "everything": (),
    "suffixes": ("greedy", "annealing", "beam", "branching", "sets"),
    "suffixes on rough routes": ("annealing", "eager_routes"),
    "rough routes throughout": ("eager_routes", "exact_routes"),
    "narrow window": ("wide_window", "annealing", "greedy"),
    "beams": ("suffixes", "annealing", "branching", "greedy", "pieces"),
    "narrow beams": ("suffixes", "annealing", "branching", "greedy", "wide_window"),
    "beams without prices": ("suffixes", "annealing", "branching", "prices"),
    "beams on rough routes": ("suffixes", "annealing", "eager_routes", "exact_routes"),
    "branching": ("suffixes", "annealing", "beam", "sets", "greedy"),
    "generation": ("suffixes", "annealing", "branching", "greedy", "pieces", "listing"),
    "generation alone": ("suffixes", "annealing", "branching", "beam", "sets", "listing"),
    "generation without cuts": (
        "suffixes",
        "annealing",
        "branching",
        "beam",
        "sets",
        "listing",
        "cuts",
    ),
    "generation on rough routes": (
        "suffixes",
        "annealing",
        "beam",
        "sets",
        "listing",
        "exact_routes",
    ),
    "annealing": ("suffixes", "beam", "branching", "sets", "greedy", "prices"),
    "sets": ("suffixes", "annealing", "beam", "branching", "greedy", "prices", "generation"),
    "greedy": (*SEARCHES, "prices", "generation"),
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

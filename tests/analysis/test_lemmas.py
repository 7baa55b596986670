from itertools import product

import pytest

import obsrp
from obsrp.analysis import wait_at_start, without_relocation
from obsrp.analysis.activities import WAITS, activities
from obsrp.analysis.lemmas import routes_of, total_wait
from support import OBJECTIVES, odd_instance, tiny


def optima():
    for seed in range(150):
        instance = odd_instance(seed, most_orders=7)
        yield instance, obsrp.solve(instance, OBJECTIVES[seed % 2]).schedule


def longest_walk(instance):
    places = [instance.warehouse.depot, *(item for o in instance.orders for item in o.items)]
    return max(instance.warehouse.distance(a, b) for a, b in product(places, places))


def test_lemma_1_by_eye():
    # The tours take 12 s and 22 s. The second is at b's item from 22 until its release at 30.
    instance = tiny()
    moved = wait_at_start(instance, obsrp.solve(instance, "turnover").schedule)
    assert [tour.end for tour in moved.tours] == [8 + 12, 8 + 12 + 22]


def test_lemma_1_keeps_picks_and_makespan_and_waits_only_at_the_start():
    for instance, optimum in optima():
        moved = wait_at_start(instance, optimum)
        obsrp.check(instance, moved)
        assert routes_of(moved) == routes_of(optimum)
        assert moved.makespan == pytest.approx(optimum.makespan)
        waited = sum(s.seconds for s in activities(instance, optimum) if s.kind in WAITS)
        assert total_wait(instance, optimum) == pytest.approx(waited, abs=1e-5)
        assert all(s.end <= waited + 1e-5 for s in activities(instance, moved) if s.kind in WAITS)


def test_the_total_wait_is_not_the_cost_of_the_releases():
    # Without releases one tour of 24 s does both. The optimum makes two, of 34 s, and ends at 42.
    instance = tiny()
    at_once = obsrp.Instance(
        instance.warehouse, instance.picker, [o._replace(release=0) for o in instance.orders]
    )
    optimum = obsrp.solve(instance, "turnover").schedule
    assert optimum.makespan == obsrp.solve(instance, "makespan").value == 42
    assert total_wait(instance, optimum) == 8
    assert obsrp.solve(at_once, "makespan").value < 34 + 1e-9


def test_lemma_2_by_eye():
    # The picker leaves for b at its release at 30, not at 12.
    instance = tiny()
    timid = without_relocation(instance, obsrp.solve(instance, "turnover").schedule)
    assert [tour.end for tour in timid.tours] == [12, 30 + 22]


def test_lemma_2_bounds_every_delay_by_the_longest_walk_in_seconds():
    beyond_the_distance = 0
    for instance, optimum in optima():
        timid = without_relocation(instance, optimum)
        obsrp.check(instance, timid)
        assert routes_of(timid) == routes_of(optimum)
        assert obsrp.analyse(instance, timid)["relocations"] == []
        for late, early in zip(timid.tours, optimum.tours, strict=True):
            delay = late.end - early.end
            assert -1e-6 <= delay <= longest_walk(instance) / instance.picker.speed + 1e-6
            beyond_the_distance += delay > longest_walk(instance) + 1e-6
    assert beyond_the_distance, "the bound must be divided by the speed"

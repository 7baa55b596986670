"""Instances, warehouses and schedules."""

import pickle
import subprocess
import sys

import pytest

import obsrp
from obsrp import InputError, InputWarning, Instance, Schedule, Warehouse
from support import odd_instance, tiny, tiny_document


def test_distances_along_aisles():
    warehouse = Warehouse(aisles=[0, 4, 8], cross_aisles=[0, 28, 56], depot=(0, 28))
    assert warehouse.distance((4, 7), (4, 40)) == 33
    assert warehouse.distance((4, 7), (8, 3)) == 4 + 7 + 3
    assert warehouse.distance((4, 20), (8, 40)) == 4 + 8 + 12


def test_a_table_is_shortened_to_obey_the_triangle_inequality():
    with pytest.warns(InputWarning, match="triangle inequality"):
        warehouse = Warehouse(distances=[[0, 1, 9], [2, 0, 1], [3, 5, 0]], depot=0)
    assert warehouse.distances.tolist() == [[0, 1, 2], [2, 0, 1], [3, 4, 0]]


def test_instances_and_schedules_survive_json_and_pickle():
    for seed in range(40):
        instance = odd_instance(seed)
        schedule = obsrp.solve(instance, "turnover").schedule
        assert Instance.from_dict(instance.to_dict()) == instance
        assert Schedule.from_dict(schedule.to_dict()) == schedule
        assert pickle.loads(pickle.dumps((instance, schedule))) == (instance, schedule)


def test_a_schedule_without_releases_takes_them_from_its_instance():
    picks = [{"order": "a", "item": 0, "done": 7}, {"order": "b", "item": 0, "done": 32}]
    document = {"format": 1, "tours": [{"picks": picks, "end": 42}]}
    assert Schedule.from_dict(document, tiny()).turnover == (42 + 12) / 2
    with pytest.raises(InputError, match="no releases"):
        Schedule.from_dict(document).value("turnover")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("format",), 4, "newer than this obsrp reads"),
        (("picker",), {"speed": 1, "capacity": 2}, "lacks the key 'pick_time'"),
        (("picker", "setup"), 5, "did you mean 'setup_time'"),
        (("picker", "speed"), 0, "picker.speed must be positive"),
        (("picker", "speed"), "fast", "picker.speed must be a number"),
        (("picker", "capacity"), True, "picker.capacity must be a number"),
        (("warehouse", "aisles"), [], "at least one position"),
        (("warehouse", "aisles"), [0, 4, 4], "holds 4 twice"),
        (("warehouse",), {"distances": [[0, 1], [1]], "depot": 0}, "has 1 entries"),
        (("orders",), {}, "orders must be a list"),
        (("orders", 0, "release"), float("nan"), "release must be a finite number"),
        (("orders", 0, "release"), -1, "release must not be negative"),
        (("orders", 0, "id"), "b", "duplicate id 'b'"),
        (("orders", 0, "items"), [], "at least one item"),
        (("orders", 0, "items"), [[2, 5]], "off every aisle: x is 2"),
        (("orders", 0, "items"), [[0, 21]], "off every aisle: y is 21"),
        (("orders", 0, "size"), 3, "larger than the cart's capacity"),
    ],
)
def test_bad_instances_name_the_cause(path, value, message):
    document = part = tiny_document()
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    with pytest.raises(InputError, match=message):
        Instance.from_dict(document)


@pytest.mark.unsanitized
def test_importing_obsrp_needs_only_numpy():
    program = """if True:
        import sys, numpy
        before = set(sys.modules)
        import obsrp
        new = {name.partition(".")[0] for name in set(sys.modules) - before}
        print(*sorted(name for name in new - sys.stdlib_module_names if name[0] != "_"))
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert set(done.stdout.split()) - {"numpy", "cython_runtime"} == {"obsrp"}, done.stderr

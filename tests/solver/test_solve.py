"""Limits, warm starts, interruptions and bad arguments."""

import json
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import obsrp
from obsrp import InputError, Instance, Order, Picker, Result
from obsrp._solver import search
from obsrp.linear_program import LinearProgram
from support import OBJECTIVES, ROOT, reference, tiny


def overloaded(orders=150, capacity=12):
    """Far beyond any proof, so that only a limit ends its solve."""
    base = obsrp.generate("large_c2_r200", orders=orders, seed=0)
    rushed = [Order(order.id, order.release / 5, order.items) for order in base.orders]
    return Instance(base.warehouse, Picker(speed=0.8, pick_time=10, capacity=capacity), rushed)


def large_backlog():
    base = overloaded(300, 12)
    return Instance(base.warehouse, base.picker, [o._replace(release=0) for o in base.orders])


def assert_sound(instance, result, reason):
    obsrp.check(instance, result.schedule)
    assert (result.reason, result.optimal) == (reason, False)
    assert 0 < result.bound < result.value == result.schedule.value(result.objective)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_orders_give_an_empty_schedule(objective):
    result = obsrp.solve(Instance(tiny().warehouse, tiny().picker, []), objective)
    assert (result.value, result.bound, result.optimal, result.schedule.tours) == (0, 0, True, ())


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("time_limit", [0, 0.2])
def test_the_time_limit_leaves_a_schedule_and_a_bound(objective, time_limit):
    instance = overloaded()
    assert_sound(instance, obsrp.solve(instance, objective, time_limit=time_limit), "time")


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("megabytes", [1e-6, 0.05, 0.3, 1])
def test_the_memory_limit_leaves_the_best_so_far(objective, megabytes):
    instance = overloaded()
    result = obsrp.solve(instance, objective, memory_limit=megabytes, time_limit=None)
    assert_sound(instance, result, "memory")


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_any_allocation_may_fail(objective):
    instance = reference("shifts")[8]["instance"]
    for kilobytes in range(20, 1500, 131):
        result = obsrp.solve(
            instance, objective, memory_limit=kilobytes / 1024, work_limit=4 * 10**6
        )
        obsrp.check(instance, result.schedule)
        assert result.bound <= result.value


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_work_limit_repeats_exactly(objective):
    instance = overloaded()
    first, second = (obsrp.solve(instance, objective, work_limit=10**6) for _ in range(2))
    assert_sound(instance, first, "work")
    assert (first.bound, first.schedule) == (second.bound, second.schedule)


def test_the_target_gap_stops_the_search():
    instance = reference("shifts")[4]["instance"]
    result = obsrp.solve(instance, "turnover", gap=0.4, time_limit=None)
    assert_sound(instance, result, "gap")
    assert result.gap <= 0.4


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_start_is_never_made_worse(objective):
    instance = overloaded(60)
    good = obsrp.solve(instance, objective, work_limit=2 * 10**6)
    assert obsrp.solve(instance, objective, work_limit=1).value > good.value
    for work in (1, 10**4, 10**6):
        result = obsrp.solve(instance, objective, work_limit=work, start=good.schedule)
        obsrp.check(instance, result.schedule)
        assert result.value <= good.value + 1e-9


def test_a_start_has_to_be_feasible():
    with pytest.raises(obsrp.ScheduleError, match="start: order 'a' is never picked"):
        obsrp.solve(tiny(), "makespan", start=obsrp.Schedule())


def test_threads_do_not_change_an_optimum():
    case = reference("shifts")[21]
    for threads in (1, 2, 7):
        result = obsrp.solve(case["instance"], "turnover", threads=threads, time_limit=None)
        assert result.optimal
        assert result.value == pytest.approx(case["turnover"], abs=1e-4)


def test_solves_run_side_by_side():
    cases = reference("paper")[::4]
    with ThreadPoolExecutor(4) as pool:
        values = pool.map(lambda case: obsrp.solve(case["instance"], "turnover").value, cases)
    assert list(values) == pytest.approx([case["turnover"] for case in cases], abs=1e-4)


def test_progress_closes_in_and_can_stop_the_search():
    instance, seen = overloaded(), []

    def watch(value, bound):
        seen.append((value, bound))
        return len(seen) == 5

    result = obsrp.solve(instance, "turnover", time_limit=None, progress=watch)
    assert_sound(instance, result, "interrupt")
    values, bounds = zip(*seen, (result.value, result.bound), strict=True)
    assert values == pytest.approx(sorted(values, reverse=True))
    assert bounds == pytest.approx(sorted(bounds))


def test_an_error_in_progress_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        obsrp.solve(overloaded(), "turnover", time_limit=None, progress=lambda *_: 1 / 0)


def test_any_allocation_of_column_generation_may_fail():
    shift, backlog = overloaded(30, 6), large_backlog()
    backlog = Instance(backlog.warehouse, backlog.picker, backlog.orders[:40])
    for instance, objective in ((shift, "turnover"), (backlog, "makespan")):
        for kilobytes in range(100, 1500, 97):
            value, bound, *_ = search(
                instance._packed, objective, 0, 3 * 10**6, 1024 * kilobytes, without=("suffixes",)
            )
            assert 0 < bound <= value


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_inside_the_linear_solver_carries_the_best_so_far(threads, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(LinearProgram, "solve", interrupt)
    instance = large_backlog()
    with pytest.raises(KeyboardInterrupt) as caught:
        obsrp.solve(instance, "makespan", time_limit=None, threads=threads)
    assert_sound(instance, caught.value.result, "interrupt")


def test_ctrl_c_carries_the_best_so_far():
    instance = overloaded()
    with pytest.raises(KeyboardInterrupt) as caught:
        obsrp.solve(
            instance,
            "makespan",
            time_limit=None,
            progress=lambda *_: signal.raise_signal(signal.SIGINT),
        )
    assert_sound(instance, caught.value.result, "interrupt")


@pytest.mark.unsanitized
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_running_out_of_memory_is_a_memory_error():
    program = """if True:
        import resource, obsrp
        instance = obsrp.generate("small_c2_r200", orders=100_000, seed=0)
        obsrp.solve(instance, "turnover", time_limit=0)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used, used))
        try:
            obsrp.solve(instance, "turnover", memory_limit=None)
        except MemoryError:
            print("MemoryError")
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "MemoryError\n", done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "speed"}, "unknown objective 'speed'"),
        ({"method": "magic"}, "unknown method 'magic'"),
        ({"time_limit": -1}, "time_limit must not be negative"),
        ({"time_limit": float("nan")}, "time_limit must be a finite number"),
        ({"memory_limit": 0}, "memory_limit must be positive"),
        ({"gap": "1%"}, "gap must be a number"),
        ({"threads": 0}, "threads must be from 1"),
        ({"work_limit": 0.5}, "work_limit must be a whole number"),
        ({"progress": True}, "progress must be a function"),
        ({"instance": "shift.json"}, "use obsrp.read"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        obsrp.solve(**{"instance": tiny(), "objective": "makespan", **options})


def test_a_result_survives_json_and_pickle():
    result = obsrp.solve(tiny(), "turnover")
    assert Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(InputError, match="newer"):
        Result.from_dict({**result.to_dict(), "format": 4})


def test_a_stored_result_of_format_1_opens():
    result = Result.from_dict(json.loads((ROOT / "tests/data/result-format-1.json").read_text()))
    obsrp.check(tiny(), result.schedule)
    assert (result.value, result.optimal, result.schedule.turnover) == (12, True, 12)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("capacity", [2, 7, 200])
def test_a_deep_queue_gets_a_far_better_plan_than_first_come_first_served(objective, capacity):
    instance = overloaded(200, capacity)
    result = obsrp.solve(instance, objective, work_limit=3 * 10**6)
    obsrp.check(instance, result.schedule)
    assert result.value < 0.9 * obsrp.solve(instance, objective, work_limit=1).value


def test_a_shift_that_is_overloaded_for_hours_gets_a_close_bound():
    """Its best schedules leave some orders until more than 64 later ones are done."""
    instance = obsrp.generate("large_c2_r200", orders=200, seed=7151)
    result = obsrp.solve(instance, "turnover", gap=0.05, work_limit=2 * 10**8, time_limit=None)
    obsrp.check(instance, result.schedule)
    assert result.reason == "gap"
    assert result.bound <= result.value <= 1.05 * result.bound

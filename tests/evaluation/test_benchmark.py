import dataclasses
import json
import math
import statistics
from itertools import pairwise

import pytest

import obsrp
from obsrp.agents import Benchmark, benchmark, run
from obsrp.agents.seeds import evaluation_seed, training_seed
from obsrp.demand import NAMED_SETTINGS
from obsrp.evaluation import matches
from obsrp.evaluation.outcomes import Outcome, Play
from support import OBJECTIVES, odd_instance, tiny, worked_example

#: Student's t for 95%, with 2 and 5 degrees of freedom.
T_2, T_5 = 4.302653, 2.570582


def pooled(result, objective="turnover"):
    rows = result.rows()
    return {row.policy: row for row in rows if row.group is None and row.objective == objective}


def outcome(value, bound, **values):
    plays = {name: Play(own, decisions=2, seconds=1.0) for name, own in values.items()}
    return Outcome("g", tiny(), "turnover", value, bound, value == bound, None, plays, {})


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_rows_match_a_computation_by_hand(objective):
    names = ["small_c2_r200", "hotspot_c4_r250"]
    result = benchmark(["vtwb", "reopt-star"], 3, objective, setting=names, notice=20, jobs=1)
    instances = [obsrp.generate(s, seed=evaluation_seed(s, n)) for s in names for n in range(3)]
    gaps = {
        policy: [
            obsrp.simulate(one, policy, objective, notice=20).value(objective)
            / obsrp.solve(one, objective).value
            - 1
            for one in instances
        ]
        for policy in result.policies
    }
    differences = [own - other for own, other in zip(*gaps.values(), strict=True)]
    row = pooled(result, objective)["vtwb"]
    assert row.gap == row.gap_high == pytest.approx(statistics.mean(gaps["vtwb"]))
    assert row.worst == pytest.approx(max(gaps["vtwb"]))
    assert row.interval == pytest.approx(T_5 * statistics.stdev(gaps["vtwb"]) / 6**0.5)
    assert row.difference == pytest.approx(statistics.mean(differences))
    assert row.difference_interval == pytest.approx(T_5 * statistics.stdev(differences) / 6**0.5)
    first = result.rows()[0]
    assert (first.group, first.instances) == (names[0], 3)
    assert first.interval == pytest.approx(T_2 * statistics.stdev(gaps["vtwb"][:3]) / 3**0.5)


def test_an_unproven_optimum_gives_a_range():
    result = Benchmark([outcome(100, 80, a=120), outcome(100, 100, a=110)], ["a"])
    row = pooled(result)["a"]
    assert (row.gap, row.gap_high) == pytest.approx((0.15, 0.30))
    assert (row.worst, row.worst_high) == pytest.approx((0.2, 0.5))
    assert "15.0 to 30.0" in str(result)
    assert "1 of their optima proven" in str(result)


def test_the_range_of_a_stopped_solve_holds_the_true_gap():
    instance = obsrp.generate("small_c4_r400", 22, seed=1)
    optimum = obsrp.solve(instance, "turnover")
    (found,) = benchmark("reopt-star", instance, "turnover", time_limit=0, jobs=1).outcomes
    least, most = found.gaps("reopt-star")
    assert optimum.optimal
    assert not found.optimal
    assert 0 <= least <= found.plays["reopt-star"].value / optimum.value - 1 <= most


def test_zero_optima_and_bounds_stay_valid_json():
    result = Benchmark([outcome(0, 0, a=5, b=0), outcome(10, 0, a=20, b=10)], ["a", "b"], "b")
    rows = pooled(result)
    assert (rows["a"].instances, rows["a"].gap, rows["a"].gap_high) == (1, 1, math.inf)
    assert "100.0 or more" in str(result)
    assert "optimum is 0 on 1 instance" in str(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["rows"][0]["gap_high"] is None


def test_every_policy_plays_odd_and_empty_instances():
    instances = [*map(odd_instance, range(25)), dataclasses.replace(tiny(), orders=())]
    result = benchmark(instances=instances, notice=7, jobs=1)
    for found in result.outcomes:
        is_table = found.instance.warehouse.distances is not None
        assert set(found.skipped) == ({"vtwb"} if is_table else set())
        assert all(play.value >= found.value - 1e-6 for play in found.plays.values())
    assert {"lookahead", "ppo"} <= set(result.policies)


def test_a_skipped_policy_has_its_reason():
    result = benchmark(["vtwb", "reopt"], [worked_example(), tiny()], "makespan", jobs=1)
    assert pooled(result, "makespan")["vtwb"].instances == 1
    assert "Skipped vtwb on 1 of 2 instances: S-shape routes need" in str(result)


def test_a_policy_below_the_bound_is_reported_as_a_bug(monkeypatch):
    def overstated(*args, **options):
        return dataclasses.replace(obsrp.solve(*args, **options), value=1e6, bound=1e6)

    monkeypatch.setattr(matches, "solve", overstated)
    with pytest.raises(RuntimeError, match="below the bound"):
        benchmark("reopt", tiny(), jobs=1)


@pytest.mark.unsanitized
def test_values_do_not_depend_on_the_number_of_processes():
    policies = {"last": lambda _, mask: mask.nonzero()[0][-1], "look": "lookahead+rollouts=4"}
    options = {"orders": 40, "notice": 30, "noise": 10, "false_share": 0.2}
    one, two = (benchmark(policies, 2, "turnover", jobs=jobs, **options) for jobs in (1, 2))
    assert [row.gap for row in one.rows()] == [row.gap for row in two.rows()]


def test_schedules_are_kept_on_request():
    first, second = benchmark(
        "reopt", 2, "turnover", setting="abc_c2_r200", schedules=1, jobs=1
    ).outcomes
    assert first.plays["reopt"].schedule == run("reopt", first.instance, "turnover")
    assert first.schedule.turnover == pytest.approx(first.value)
    assert (second.schedule, second.plays["reopt"].schedule) == (None, None)


def test_names_cannot_steer_the_terminal():
    assert "\x1b" not in str(benchmark({"\x1b[2J": "reopt"}, {"\x1b[1m": [tiny()]}, jobs=1))


def test_the_splits_share_no_seed():
    blocks = [
        range(evaluation_seed(name, 0, split), evaluation_seed(name, 10**8 - 1, split) + 1)
        for name in NAMED_SETTINGS
        for split in ("validation", "test")
    ]
    blocks.sort(key=lambda block: block.start)
    assert all(a.stop <= b.start for a, b in pairwise(blocks))
    assert blocks[-1].stop <= training_seed(0, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"policies": []}, "at least one policy"),
        ({"policies": "best"}, "unknown policy 'best'"),
        ({"policies": "reopt+idle=roof"}, "unknown idle place"),
        ({"policies": "reopt+speed=2"}, "unknown switch"),
        ({"policies": dict}, "is a class"),
        ({"policies": lambda _: "go"}, "an action must be a whole number"),
        ({"policies": lambda: 0}, "arguments must be"),
        ({"objective": "cost"}, "unknown objective"),
        ({"baseline": "mine"}, "unknown baseline"),
        ({"instances": 0}, "instances must be from 1"),
        ({"instances": []}, "no instances"),
        ({"instances": ["day.json"]}, "expected an Instance"),
        ({"instances": 100_000, "orders": 200}, "the limit is"),
        ({"instances": tiny(), "orders": 3}, "instances are given"),
        ({"instances": tiny(), "setting": "small_c2_r200"}, "another warehouse"),
        ({"setting": [{"items": [1]}, {"items": [2]}]}, "have the name 'custom'"),
        ({"time_limit": -1}, "must not be negative"),
        ({"notice": math.nan}, "notice"),
        ({"split": "train"}, "unknown split"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(obsrp.InputError, match=message):
        benchmark(**{"policies": "reopt", "instances": 1, "jobs": 1, **arguments})


def test_a_tardiness_gap_is_in_seconds_and_no_instance_is_left_out():
    found = [outcome(0, 0, a=5, b=0), outcome(10, 0, a=12, b=10)]
    result = Benchmark(
        [dataclasses.replace(o, objective="tardiness") for o in found], ["a", "b"], "b"
    )
    row = pooled(result, "tardiness")["a"]
    assert (row.instances, row.gap, row.gap_high, row.difference) == (2, 3.5, 8.5, 3.5)
    assert "in seconds" in str(result)
    assert "3.5 to 8.5" in str(result)
    assert result.to_dict()["format"] == 2


def test_the_json_has_a_managers_measures():
    found = benchmark("reopt", [tiny(), tiny()], "turnover", jobs=1).to_dict()
    row, (first, _) = found["rows"][-1], found["outcomes"]
    assert (row["turnover_median"], row["turnover_p95"], row["metres_per_order"]) == (17, 22, 15)
    assert (row["late_share"], found["format"]) == (0, 1)
    assert first["policies"]["reopt"]["busy_shares"] == pytest.approx([34 / 52])
    assert first["busy_shares"] == pytest.approx([34 / 42])


def interrupted(calls, monkeypatch, instances):
    """The partial result, where Ctrl-C comes in the solve after this many."""
    left = iter(range(calls))

    def solve(*args, **options):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return obsrp.solve(*args, **options)

    monkeypatch.setattr(matches, "solve", solve)
    with pytest.raises(KeyboardInterrupt) as caught:
        benchmark(["reopt", "lookahead+rollouts=1"], instances, "turnover", jobs=1)
    return caught.value.result


def test_ctrl_c_keeps_the_finished_instances(monkeypatch):
    monkeypatch.setattr(matches, "_ORDERS_PER_TASK", 1)
    result = interrupted(2, monkeypatch, [tiny()] * 5)
    assert [len(found.plays) for found in result.outcomes] == [2, 2]
    assert str(result).startswith("PARTIAL")
    assert result.to_dict()["partial"] is True


def test_ctrl_c_in_the_only_solve_keeps_the_finished_policies(monkeypatch):
    result = interrupted(0, monkeypatch, tiny())
    (found,) = result.outcomes
    assert (found.value, found.bound, found.optimal) == (17, 0, False)
    assert "0.0 or more" in str(result)
    assert "rollouts=1: the run was interrupted" in str(result)


def test_ctrl_c_before_anything_is_finished_leaves_no_result(monkeypatch):
    def solve(*args, **options):
        interrupt = KeyboardInterrupt()
        interrupt.result = obsrp.solve(*args, **options)
        raise interrupt

    monkeypatch.setattr(matches, "solve", solve)
    with pytest.raises(KeyboardInterrupt) as caught:
        benchmark("lookahead", tiny(), "turnover", jobs=1)
    assert not hasattr(caught.value, "result")


@pytest.mark.parametrize(("setting", "new"), [("", ["fifo"]), ("_d300", ["fifo", "edd"])])
def test_the_default_rows_and_objectives_follow_the_due_times(setting, new):
    found = benchmark(None, obsrp.generate(f"small_c2_r200{setting}", 2), jobs=1)
    assert list(found.policies[: len(new) + 1]) == [*new, "vtwb"]
    assert len(found.policies) == 10 + len(new)
    assert [o.objective for o in found.outcomes][2:] == ["tardiness"] * bool(setting)

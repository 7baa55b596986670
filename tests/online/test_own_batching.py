"""A Python function as a batching rule."""

import json
import math
from itertools import accumulate

import pytest

import obsrp
from obsrp import Policy, simulate
from obsrp.agents import advise
from obsrp.cli import main
from obsrp.envs import OnlinePickingEnv
from support.online import FORECASTS, odd_team, play, small_house


def earliest_due(state, site):
    load = sum(order["size"] for order in state["pickers"][state["picker"]]["cart"])
    queue = sorted(state["orders"], key=lambda o: math.inf if o["due"] is None else o["due"])
    loads = accumulate(order["size"] for order in queue)
    room = site.picker.capacity * (1 + 1e-9) - load
    return [order for order, size in zip(queue, loads, strict=True) if size <= room]


RULE = Policy(batching=earliest_due)


@pytest.mark.parametrize("forecast", FORECASTS)
@pytest.mark.parametrize("switches", [{}, {"intervention": True}, {"wave": 60}])
def test_a_function_that_restates_edd_gives_its_schedule(forecast, switches):
    for seed in range(25):
        instance = odd_team(seed, 9, 3)
        own, preset = (
            simulate(instance, policy.replace(**switches), "tardiness", seed=seed, **forecast)
            for policy in (RULE, Policy.named("edd"))
        )
        assert own.tours == preset.tours


def test_it_sees_the_orders_and_the_pickers_and_may_wait():
    shift, seen = small_house((0, (4, 5), (8, 5)), (1, (0, 3)), (37, (0, 9)), count=2), []

    def rule(state, site):
        assert (site.warehouse, site.picker, site.orders) == (shift.warehouse, shift.picker, ())
        seen.append(state)
        return 25 if state["time"] < 25 else [state["orders"][0]["id"]]

    schedule = simulate(shift, Policy(batching=rule), "turnover")
    obsrp.check(shift, schedule)
    assert min(pick.done for tour in schedule.tours for pick in tour.picks) == 25 + 3 + 2
    first = {"id": "a", "release": 0, "due": None, "size": 1, "items": [[4, 5], [8, 5]]}
    idle = {"place": [0, 0], "ready": 0, "cart": [], "claimed": []}
    start = {"time": 0, "closed": False, "picker": 0, "pickers": [idle] * 2, "orders": [first]}
    assert seen[0] == start
    second = next(state for state in seen if (state["time"], state["picker"]) == (25, 1))
    assert second["pickers"][0]["claimed"] == [first]
    assert [order["id"] for order in second["orders"]] == ["b"]
    (carried,) = seen[-1]["pickers"][0]["cart"]
    assert seen[-1]["closed"]
    assert (carried["id"], len(carried["picked"])) == ("a", 1)


def test_ids_do_not_tell_true_orders_from_false_ones():
    ids = set()

    def rule(state, site):
        ids.update(order["id"] for order in state["orders"])
        return earliest_due(state, site)

    shift = obsrp.generate("small_c2_r200", 20, 0)
    simulate(shift, Policy(batching=rule), "turnover", notice=300, false_share=0.5)
    assert len(ids) > 20
    assert {len(name) for name in ids} == {16}


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (["a", "b", "c"], "fills the cart with 3, but its capacity is 2"),
        (["a", "a"], "chose it twice"),
        (["z"], "chose 'z'"),
        ([["a"]], "no id"),
        ("a", "must return a list"),
        (True, "must return a list"),
        (0, "no later time"),
        (math.nan, "no later time"),
        (None, "none will come"),
    ],
)
def test_a_wrong_answer_is_named(answer, message):
    shift = small_house((0, (4, 5)), (0, (0, 3)), (0, (0, 9)))
    with pytest.raises(obsrp.InputError, match=message):
        simulate(shift, Policy(batching=lambda state, site: answer), "turnover")


def test_timed_waits_without_end_are_refused(monkeypatch):
    monkeypatch.setattr("obsrp.own_batching.MOST_WAITS", 50)
    shift = small_house((0, (4, 5)), (6000, (0, 3)), roster=[{"breaks": [[7000, 7100]]}])
    with pytest.raises(obsrp.InputError, match="waited 50 times in a row, until 10160 s"):
        simulate(shift, Policy(batching=lambda state, site: state["time"] + 60), "turnover")


def test_its_own_error_reaches_the_caller():
    shift, broken = small_house((0, (4, 5))), Policy(batching=lambda state, site: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        simulate(shift, broken, "turnover")
    env = OnlinePickingEnv(instances=shift, actions="picks")
    env.reset(seed=0)
    with pytest.raises(ZeroDivisionError):
        env.action_of(broken)
    value = play(env, lambda *_: env.action_of(RULE), seed=0)[-1][2]["value"]
    assert value == simulate(shift, RULE, "turnover").turnover


def test_it_dispatches():
    waiting = [{"id": n, "release": 0, "due": 90 - 9 * int(n), "items": [[4, 5]]} for n in "123"]
    carried = {"id": "9", "release": 0, "items": [[0, 2], [8, 2]], "picked": [0]}
    pickers = [{"place": [0, 0]}, {"place": [0, 2], "cart": [carried]}]
    state = {"time": 5, "pickers": pickers, "orders": waiting}
    assert advise(RULE, state, small_house()) == advise("edd", state, small_house())
    waits, goes_on = advise(Policy(batching=lambda state, site: 60), state, small_house())
    assert waits == [{"action": "wait", "place": [0, 0], "until": 60}]
    assert [stop["action"] for stop in goes_on] == ["pick", "deliver"]


def test_the_benchmark_takes_it_by_name(capsys):
    name = f"{__file__}:RULE"
    flags = ["--task", "Deadlines", "--instances", "1", "--jobs", "1", "--json"]
    assert main(["benchmark", "--policy", f"edd,{name}", *flags]) == 0
    plays = json.loads(capsys.readouterr().out)["outcomes"][0]["policies"]
    assert plays[name]["value"] == plays["edd"]["value"]

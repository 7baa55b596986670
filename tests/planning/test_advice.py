import copy
import random
from dataclasses import replace
from math import inf
from pathlib import Path

import pytest

import obsrp
from obsrp import InputError
from obsrp.agents import Agent, Lookahead, advise, run
from obsrp.envs.tasks import TASKS
from obsrp.policies import PRESETS
from support.dispatching import drive
from support.online import at_random, odd_roster, odd_team, small_house

OBJECTIVES = ("makespan", "turnover", "tardiness")
WITHOUT_PLAN = ("fifo", "edd", "seed", "savings", "waves", "vtwb", "vtwb-route")
SITE = small_house()
STATE = {
    "time": 50,
    "pickers": [
        {
            "place": [4, 5],
            "cart": [{"id": "a", "release": 0, "items": [[4, 5], [8, 9]], "picked": [0]}],
        },
        {"place": [0, 0]},
    ],
    "orders": [
        {"id": "b", "release": 40, "items": [[8, 12]]},
        {"id": "c", "release": 45, "items": [[0, 3]]},
    ],
}


def tours(schedule):
    return sorted(
        (tour.picker, round(tour.end, 5), [(pick.order, pick.item) for pick in tour.picks])
        for tour in schedule.tours
    )


def brief(answer):
    return [" ".join(stop.get("order", stop["action"]) for stop in stops) for stops in answer]


def changed(path, value):
    state = parent = copy.deepcopy(STATE)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    return state


def cases(policy, seeds):
    for seed in seeds:
        instance = odd_team(seed, 12, 3)
        if policy != "vtwb" or instance.warehouse.distances is None:
            yield instance, OBJECTIVES[seed % 3]


@pytest.mark.parametrize("policy", WITHOUT_PLAN)
def test_a_preset_without_a_plan_gives_the_schedule_of_simulate(policy):
    shifts = [
        (obsrp.generate(name, 40), "turnover") for name in ("small_c4_r300", "small_c4_r1200_p4")
    ]
    # In seeds 194, 210 and 358, an order comes just as a set-up ends.
    for number, (instance, objective) in enumerate(
        [*shifts, *cases(policy, [*range(12), 194, 210, 358])]
    ):
        notice = 40 if number % 4 == 3 else 0
        expected = obsrp.simulate(instance, policy, objective, notice=notice)
        assert tours(drive(policy, instance, objective, notice=notice)) == tours(expected)


@pytest.mark.parametrize("policy", PRESETS)
def test_any_preset_gives_a_checked_schedule_even_if_pickers_are_late_and_forget(policy):
    rng = random.Random(policy)
    for instance, objective in cases(policy, rng.sample(range(1000), 4)):
        obsrp.check(instance, drive(policy, instance, objective, notice=rng.choice([0, 40])))
        late = drive(
            policy, instance, objective, remembers=False, lateness=lambda: rng.random() * 9
        )
        obsrp.check(instance, late)


@pytest.mark.parametrize("setting", ["small_c6_r400", "small_c4_r1200_p4"])
def test_a_policy_that_plans_loses_little_by_keeping_nothing(setting):
    instance = obsrp.generate(setting, 120)
    advised = drive("reopt-tuned", instance, "turnover", setting=setting)
    obsrp.check(instance, advised)
    assert advised.turnover < 1.1 * obsrp.simulate(instance, "reopt-tuned", "turnover").turnover
    assert advised.turnover < 0.9 * obsrp.simulate(instance, "fifo", "turnover").turnover


SHIPPED = sorted((Path(obsrp.agents.__file__).parent / "weights").glob("*.npz"))


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_shipped_agent_gives_a_checked_schedule_that_is_close_to_its_own(path):
    agent, task = Agent.load(path), TASKS.get(path.stem.title(), TASKS["Paper"])
    instance = obsrp.generate(task.setting, 60)
    options = {"setting": task.setting, "notice": task.forecast.notice}
    advised = obsrp.Schedule(drive(agent, instance, agent.objective, **options).tours, instance)
    obsrp.check(instance, advised)
    own = run(agent, instance, agent.objective, **options)
    assert advised.value(agent.objective) < 1.2 * own.value(agent.objective) + 10


@pytest.mark.parametrize("level", ["plans", "picks", "orders", "lookahead"])
def test_any_actions_give_a_checked_schedule(level):
    rng = random.Random(level)
    ways = [{}, {"notice": 40}, {"remembers": False, "lateness": lambda: rng.choice([0, 30, 300])}]
    for instance, objective in cases(level, range(24)):
        policy = at_random(0)
        policy.actions, policy.flat = level, False
        policy = Lookahead(rollouts=4) if level == "lookahead" else policy
        obsrp.check(instance, drive(policy, instance, objective, **rng.choice(ways)))


def test_an_agent_asks_again_when_a_picker_is_back_from_a_break():
    state = STATE | {"pickers": [{"place": [0, 0], "ready": 5000}, {"place": [8, 20]}]}
    resting, working = advise("lookahead", state, SITE)
    assert resting == [{"action": "wait", "place": [0, 0], "until": 5000}]
    assert working[-1]["action"] == "deliver"


def test_an_answer_by_eye_which_leaves_the_state_as_it_was():
    state = copy.deepcopy(STATE)
    first, second = advise("reopt-tuned", state, SITE)
    assert sorted(brief([first])[0].split()) == ["a", "b", "deliver"]
    assert second == [
        {"action": "pick", "place": [0, 3], "order": "c", "item": 0},
        {"action": "deliver", "place": [0, 0]},
    ]
    assert state == STATE
    assert advise("reopt-tuned", state, SITE) == [first, second]


def test_a_picker_on_a_long_break_gets_no_order_that_another_can_fetch():
    state = STATE | {"pickers": [{"place": [0, 0], "ready": 5000}, {"place": [8, 20]}]}
    for policy in ("fifo", "reopt-tuned"):
        assert brief(advise(policy, state, SITE))[0] == "wait"


def test_waiting_for_orders_ends_when_the_state_is_closed_or_the_wave_comes():
    state = {"time": 50, "pickers": [{"place": [0, 0]}], "orders": STATE["orders"][:1]}
    assert advise("vtwb-route", state, SITE) == [
        [{"action": "wait", "place": [0, 0], "until": None}]
    ]
    assert brief(advise("vtwb-route", state | {"closed": True}, SITE)) == ["b deliver"]
    assert advise("waves", state, SITE)[0][0]["until"] == 300


def test_earlier_stops_hold_unless_they_no_longer_fit():
    pick_b, pick_c = ({"action": "pick", "order": name, "item": 0} for name in "bc")
    home = {"action": "deliver"}

    def answer(*stops):
        pickers = [{"place": [0, 0]}, {"place": [4, 0], "stops": stops}]
        return [
            sorted(one.split()) for one in brief(advise("fifo", STATE | {"pickers": pickers}, SITE))
        ]

    assert answer(pick_c, home) == [["b", "deliver"], ["c", "deliver"]]
    assert answer(pick_b | {"order": "cancelled"}, pick_c, home) == answer(pick_c, home)
    assert answer({"action": "wait", "until": 45}, pick_c, home) == answer(pick_c, home)
    for stale in ([pick_c], [pick_c, pick_c, home], [pick_c | {"item": 7}, home], [home]):
        assert answer(*stale) == [["b", "c", "deliver"], ["wait"]]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["time"], inf, "time"),
        (["time"], None, "time"),
        (["format"], 2, "format"),
        (["closed"], "yes", "closed must be true or false"),
        (["closd"], True, "closed"),
        (["pickers"], [], "number of pickers"),
        (["pickers", 0, "place"], [2, 5], r"pickers\[0\]: place is off every aisle"),
        (["pickers", 1, "ready"], -1, r"pickers\[1\]: ready"),
        (["pickers", 0, "cart", 0, "picked"], [2], "number of an item"),
        (["pickers", 0, "cart", 0, "picked"], [0, 0], "twice"),
        (["pickers", 0, "cart", 0, "release"], 60, "after the state's time"),
        (["pickers", 0, "cart", 0, "size"], 3, "capacity"),
        (["pickers", 0, "stops"], [{"action": "run"}], "action in stops"),
        (["orders", 0, "id"], "a", "both in the waiting orders and in the cart"),
        (["orders", 0, "items"], [[3, 3]], "aisle"),
    ],
)
def test_a_bad_state_is_named(path, value, message):
    with pytest.raises(InputError, match=message):
        advise("fifo", changed(path, value), SITE)


@pytest.mark.parametrize("policy", ["fifo", "edd", "reopt-tuned", "lookahead"])
def test_advice_keeps_to_a_roster(policy):
    for seed in (*range(8), 21, 34, 39):
        instance = odd_roster(seed, 12, 3)
        objective = "labour" if seed % 2 and policy in PRESETS else "turnover"
        obsrp.check(instance, drive(policy, instance, objective))


@pytest.mark.parametrize("policy", ["fifo", "reopt-tuned", "lookahead"])
def test_no_tour_runs_into_a_break_or_past_the_end(policy):
    def answer(time, place=(0, 0), others=({"place": (0, 0), "start": 9000},), orders=1, **hours):
        state = {
            "time": time,
            "pickers": [{"place": place, **hours}, *others],
            "orders": STATE["orders"][:orders],
        }
        return advise(policy, state | {"closed": True}, SITE)[0]

    assert brief([answer(50, end=500, breaks=[[200, 300]])]) == ["b deliver"]
    assert brief([answer(190, breaks=[[200, 300]]), answer(490, end=500)]) == ["wait", "wait"]
    home = {"action": "wait", "place": [0, 0]}
    assert answer(250, breaks=[[200, 300]]) == [home | {"until": 300, "reason": "break"}]
    assert answer(190, (8, 2), breaks=[[200, 300]]) == [home | {"until": 300, "reason": "break"}]
    assert answer(600, end=500) == [home | {"until": None, "reason": "end of shift"}]
    # The last to leave stay on until all is delivered.
    assert brief([answer(time, others=(), end=500) for time in (490, 600)]) == ["b deliver"] * 2
    assert answer(600, others=(), orders=0, end=500)[0]["reason"] == "end of shift"


def test_a_frozen_list_outlasts_a_break():
    state = {"time": 50, "pickers": [{"place": "depot"}], "orders": STATE["orders"][:1]}
    (stops,) = advise("fifo", state, SITE)
    state["pickers"][0] |= {"stops": stops, "breaks": [[60, 900]]}
    assert advise("fifo", state | {"time": 70}, SITE, freeze=True) == [stops]


def test_a_picker_is_found_in_the_sites_roster_by_name():
    team = SITE.picker.with_team([{"name": "Ana", "breaks": [[40, 90]]}, {"name": "Bo"}, {}])
    pickers = [{"name": name, "place": "depot"} for name in ("Bo", "Ana")]
    bo, ana = advise("fifo", STATE | {"pickers": pickers}, replace(SITE, picker=team))
    assert (bo[-1]["action"], ana[0]["reason"]) == ("deliver", "break")


@pytest.mark.parametrize("policy", ["fifo", "reopt-tuned", "lookahead"])
def test_a_cancelled_order_keeps_its_tote_and_needs_no_pick(policy):
    capacity = int(SITE.picker.capacity)
    cart = [{"id": f"gone {number}", "cancelled": True} for number in range(capacity - 1)]
    state = STATE | {
        "pickers": [STATE["pickers"][0] | {"cart": [*cart, *STATE["pickers"][0]["cart"]]}]
    }
    assert brief(advise(policy, state, SITE)) == ["a deliver"]


@pytest.mark.parametrize("policy", ["fifo", "reopt-tuned", "lookahead"])
def test_a_frozen_list_only_gets_shorter(policy):
    instance, states = obsrp.generate("small_c4_r1200_p4", 60), []
    obsrp.check(instance, drive(policy, instance, "turnover", states=states, freeze=True))
    kept = 0
    for state in states:
        answer = advise(policy, state, instance, freeze=True)
        for picker, stops in zip(state["pickers"], answer, strict=True):
            if picker["stops"] and all(stop["action"] != "wait" for stop in picker["stops"]):
                assert stops == picker["stops"]
                kept += 1
    assert kept > 50


def test_a_bad_order_or_picker_stops_nobody_else():
    state = copy.deepcopy(STATE)
    state["orders"] += [{"id": "d", "release": 0, "items": ["Z-9"]}, 7, state["orders"][0]]
    state["orders"].append({"id": "e", "release": 0, "items": [[0, 1]]})
    state["pickers"].append(
        {"place": [2, 5], "stops": [{"action": "pick", "order": "e", "item": 0}]}
    )
    errors = []
    answer = advise("reopt-tuned", state, SITE, errors=errors, locations={})
    assert [sorted(own.split()) for own in brief(answer)] == [
        ["a", "b", "deliver"],
        ["c", "deliver"],
        [],
    ]
    assert [error.get("order", error.get("picker")) for error in errors] == [2, "d", None, "b"]
    assert "'Z-9' is not known" in errors[1]["error"]


def test_an_overdue_order_is_on_one_list_only():
    site, policy = small_house(count=3), obsrp.Policy(max_wait=20)
    for seed in range(30):
        rng = random.Random(seed)
        orders = [
            {"id": f"o{n}", "release": n, "items": [[rng.choice([0, 4, 8]), rng.randint(1, 19)]]}
            for n in range(3 + seed % 3)
        ]
        state = {"time": 100, "pickers": [{"place": "depot"}] * 3, "orders": orders}
        lists = advise(policy, state, site)
        picked = [stop["order"] for own in lists for stop in own if stop["action"] == "pick"]
        assert sorted(picked) == [order["id"] for order in orders]


def test_an_agent_waits_for_news_although_a_teammate_has_left():
    state = {"time": 100, "pickers": [{"place": "depot"}, {"place": "depot"}], "orders": []}
    lists = advise("lookahead", state, small_house(roster=[{}, {"end": 50}]))
    assert [[(stop["action"], stop["until"]) for stop in own] for own in lists] == 2 * [
        [("wait", None)]
    ]

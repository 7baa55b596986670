"""The paper's dynamic program, against enumeration and against a plain Python version."""

from dataclasses import replace
from itertools import combinations

import pytest

from obsrp import InputError, Order, _paper, check, generate, solve
from obsrp.methods.paper import RULES
from support import OBJECTIVES, odd_instance, reference, tiny, worked_example
from support.enumeration import enumerated_optimum
from support.paper_program import in_the_papers_model, paper_program

RULE_SETS = [rules for count in range(4) for rules in combinations(RULES, count)]


def solved(instance, objective, **options):
    result = solve(instance, objective, method="paper", **options)
    check(instance, result.schedule)
    assert result.value == pytest.approx(result.schedule.value(objective))
    return result


def count_states(instance, objective, rules):
    search = _paper.Search(lambda bound: False)
    search.run(instance._packed, objective, sum(RULES[name] for name in rules))
    return search.states


@pytest.mark.unsanitized
@pytest.mark.parametrize("rules", RULE_SETS, ids="".join)
def test_is_exact_for_makespan_with_any_rules(rules):
    for seed in range(1000 if len(rules) == 3 else 150):
        instance = in_the_papers_model(odd_instance(seed))
        result = solved(instance, "makespan", dominance=rules)
        assert result.optimal
        assert result.value == pytest.approx(enumerated_optimum(instance, "makespan")), seed


def test_never_claims_a_proof_for_turnover():
    for seed in range(600):
        instance = in_the_papers_model(odd_instance(seed))
        result = solved(instance, "turnover")
        assert result.reason == "exhausted"
        optimum = enumerated_optimum(instance, "turnover")
        assert result.bound - 1e-9 <= optimum <= result.value + 1e-9, seed


def test_is_exact_for_turnover_when_nothing_waits():
    for seed in range(100):
        instance = in_the_papers_model(odd_instance(seed))
        instance = replace(instance, orders=[o._replace(release=0) for o in instance.orders])
        optimum = enumerated_optimum(instance, "turnover")
        assert solved(instance, "turnover").value == pytest.approx(optimum), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rules", RULE_SETS, ids="".join)
def test_has_the_papers_states_and_value(objective, rules):
    for seed, setting in [(4, "small_c2_r200"), (4, "small_c4_r250"), (5, "small_c2_r200")]:
        instance = generate(setting, orders=5, seed=seed)
        value, states = paper_program(instance, objective, rules)
        assert count_states(instance, objective, rules) == states
        assert solved(instance, objective, dominance=rules).value == pytest.approx(value)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_saves_states(rule):
    instance = generate("small_c2_r200", orders=5, seed=4)
    others = [other for other in RULES if other != rule]
    assert count_states(instance, "makespan", RULES) < count_states(instance, "makespan", others)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_is_sound_wherever_it_is_cut_off(objective):
    reasons = set()
    for seed in range(200):
        instance = in_the_papers_model(odd_instance(seed))
        optimum = enumerated_optimum(instance, objective)
        limits = [{"work_limit": 3**power} for power in range(9)]
        for limit in [*limits, {"memory_limit": 0.001}, {"memory_limit": 0.01}]:
            result = solved(instance, objective, **limit)
            assert result.bound - 1e-9 <= optimum <= result.value + 1e-9, (seed, limit)
            reasons.add(result.reason)
    assert reasons == {"work", "memory", "optimal" if objective == "makespan" else "exhausted"}


def test_a_work_limit_repeats():
    instance = generate("small_c2_r200", orders=15, seed=0)
    first, second = (solved(instance, "makespan", work_limit=10**6) for _ in range(2))
    assert (first.reason, first.bound, first.schedule) == ("work", second.bound, second.schedule)


@pytest.mark.unsanitized
def test_meets_a_reference_of_the_papers_size():
    case = next(c for c in reference("paper") if c["instance"].name == "small_c2_r200_n15_4")
    assert solved(case["instance"], "makespan").value == pytest.approx(case["makespan"], abs=1e-4)


def test_takes_more_items_than_a_word_has_bits():
    bursts = generate("small_c2_r200", orders=100, seed=1)
    orders = [o._replace(release=index // 3 * 1500.0) for index, o in enumerate(bursts.orders)]
    instance = replace(bursts, orders=orders)
    # With time to spare only the last burst counts, but all 100 orders are in every state.
    result = solved(instance, "makespan")
    assert result.optimal
    assert result.value == pytest.approx(solve(instance, "makespan").value)


def test_solves_the_worked_example():
    assert solved(worked_example(), "makespan").value == 76
    assert solved(worked_example(), "turnover").value == pytest.approx(104 / 3)


def test_refuses_what_the_paper_does_not_model():
    instance = tiny()
    with pytest.raises(InputError, match="no set-up time"):
        solved(replace(instance, picker=replace(instance.picker, setup_time=3)), "makespan")
    with pytest.raises(InputError, match="order 'big' has size 2"):
        solved(replace(instance, orders=[Order("big", 0, [(0, 5)], 2)]), "makespan")


@pytest.mark.parametrize("rules", ["D1", ["D4"], [1], [["D1"]], None, 7])
def test_refuses_unknown_rules(rules):
    with pytest.raises(InputError, match="dominance"):
        solved(tiny(), "makespan", dominance=rules)


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_other_methods_refuse_its_option(method):
    with pytest.raises(InputError, match="option of the method paper"):
        solve(tiny(), "makespan", method=method, dominance=False)

from collections import Counter

import pytest

pytest.importorskip("pettingzoo")

from pettingzoo.test import api_test, seed_test

import obsrp
from obsrp.envs.team import TeamEnv
from support.online import at_random

pytestmark = [pytest.mark.unsanitized, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.mark.parametrize(
    "arguments", [{"flat": True}, {"setting": "small_c2_r600_p3", "actions": "picks"}]
)
def test_pettingzoos_own_tests(arguments):
    api_test(TeamEnv(**arguments), num_cycles=300)
    seed_test(lambda: TeamEnv(**arguments), num_cycles=100)


def test_each_picker_gets_the_teams_return():
    env, choose, returns = TeamEnv(setting="small_c2_r600_p3"), at_random(0), Counter()
    env.reset(seed=0)
    for agent in env.agent_iter():
        observation, reward, is_over, _, info = env.last()
        returns[agent] += reward
        env.step(None if is_over else choose(None, observation["action_mask"]))
    obsrp.check(env.single.instance, env.single.schedule())
    assert returns == pytest.approx(dict.fromkeys(env.possible_agents, -15 * info["value"]))


def test_a_larger_team_than_there_are_agents_is_refused():
    with pytest.raises(obsrp.InputError, match="5 pickers, but there are 4 agents"):
        TeamEnv().reset(options={"instance": obsrp.generate("small_c2_r600_p5")})


def test_parts_the_shared_state_and_a_step_after_truncation():
    env, flat = TeamEnv(flat=False), TeamEnv()
    env.reset(seed=0)
    flat.reset(seed=0)
    for agent in env.agents:
        assert env.observe(agent) in env.observation_space(agent)
    assert env.state() in env.state_space
    assert (env.state() == flat.last()[0]["observation"]).all()
    env.truncations = dict.fromkeys(env.agents, True)
    for _ in env.agent_iter():
        env.step(None)
    assert not env.agents

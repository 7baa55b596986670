import copy
import json

import gymnasium
import numpy as np
import pytest

pytest.importorskip("sb3_contrib")

from sb3_contrib import MaskablePPO, RecurrentPPO
from sb3_contrib.common.maskable.callbacks import MaskableEvalCallback
from sb3_contrib.common.maskable.evaluation import evaluate_policy as evaluate_masked
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import A2C, DQN, PPO, SAC
from stable_baselines3.common.callbacks import CheckpointCallback, EvalCallback
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import SubprocVecEnv, VecNormalize

import obsrp
from obsrp.agents import benchmark, run
from obsrp.agents.loading import load_policy
from obsrp.cli import main
from obsrp.envs.attention import AttentionPolicy
from obsrp.envs.sb3 import OnlinePickingVecEnv
from support import tiny
from support.online import assert_same

pytestmark = [pytest.mark.unsanitized, pytest.mark.filterwarnings("error::UserWarning")]

ENV_ID = "obsrp/OnlinePicking-v0"
SHORT = {"n_steps": 16, "batch_size": 16, "n_epochs": 1, "seed": 0}


@pytest.mark.parametrize("actions", ["plans", "picks"])
@pytest.mark.parametrize("most_steps", [None, 11])
def test_it_gives_the_episodes_of_make_vec_env(actions, most_steps):
    arguments = {"orders": 3, "actions": actions, "notice": 20, "max_episode_steps": most_steps}
    native = OnlinePickingVecEnv(4, seed=5, **arguments)
    plain = make_vec_env(ENV_ID, 4, seed=5, env_kwargs=arguments)
    assert (native.reset() == plain.reset()).all()
    random, episodes = np.random.default_rng(0), 0
    for _ in range(150):
        assert (get_action_masks(native) == get_action_masks(plain)).all()
        assert_same(native.reset_infos, plain.reset_infos)
        chosen = random.integers(native.action_space.n, size=4)
        (*own, own_infos), (*other, other_infos) = native.step(chosen), plain.step(chosen)
        assert all((a == b).all() and a.dtype == b.dtype for a, b in zip(own, other, strict=True))
        for slot in np.flatnonzero(own[2]):
            info, expected = own_infos[slot], other_infos[slot]
            assert (info["terminal_observation"] == expected["terminal_observation"]).all()
            assert info["episode"]["r"] == pytest.approx(expected["episode"]["r"])
            assert info["episode"]["l"] == expected["episode"]["l"]
            for key in ("value", "schedule", "time", "TimeLimit.truncated"):
                assert info.get(key) == expected.get(key)
            episodes += 1
    assert episodes > 8


def test_options_attributes_and_copies():
    envs = OnlinePickingVecEnv(2, seed=0)
    envs.set_options([{"instance": tiny()}, {}])
    envs.reset()
    assert envs.get_attr("instance") == [tiny(), obsrp.generate("small_c2_r200", seed=1)]
    assert not envs.has_attr("absent")
    twin, zeros = copy.deepcopy(envs), np.zeros(2, int)
    assert (envs.step(zeros)[0] == twin.step(zeros)[0]).all()
    with pytest.raises(obsrp.InputError, match="2 whole numbers"):
        envs.step(np.zeros(3, int))


def test_maskable_ppo_with_wrappers_and_its_callback():
    def make():
        return VecNormalize(OnlinePickingVecEnv(2, orders=2), gamma=1)

    callback = MaskableEvalCallback(make(), eval_freq=16, n_eval_episodes=2, verbose=0)
    model = MaskablePPO("MlpPolicy", make(), **SHORT).learn(64, callback)
    assert model.ep_info_buffer
    assert -np.inf < callback.best_mean_reward < 0


def test_evaluation_returns_minus_the_total_turnover():
    envs = OnlinePickingVecEnv(1, instances=[tiny()])
    model = MaskablePPO("MlpPolicy", envs, **SHORT)
    mean, _ = evaluate_masked(model, envs, 1)
    assert mean == pytest.approx(-2 * run(model, tiny(), "turnover").turnover)


def test_subprocesses():
    # A new process imports a script's modules again, but not those of a test or a notebook.
    name = f"obsrp.envs:{ENV_ID}"
    envs = make_vec_env(name, 2, env_kwargs={"orders": 2}, vec_env_cls=SubprocVecEnv)
    try:
        assert MaskablePPO("MlpPolicy", envs, **SHORT).learn(64).ep_info_buffer
    finally:
        envs.close()


@pytest.mark.parametrize(
    ("algorithm", "options", "actions"),
    [
        (MaskablePPO, SHORT, "picks"),
        (PPO, SHORT, "plans"),
        (RecurrentPPO, SHORT, "plans"),
        (A2C, {}, "plans"),
        (DQN, {"learning_starts": 8, "buffer_size": 100}, "picks"),
    ],
)
def test_a_saved_model_gets_its_row(algorithm, options, actions, tmp_path, capsys):
    envs, judge = (OnlinePickingVecEnv(2, orders=2, actions=actions) for _ in range(2))
    callback = EvalCallback(judge, eval_freq=16, n_eval_episodes=1, verbose=0)
    model = algorithm(
        "MlpLstmPolicy" if algorithm is RecurrentPPO else "MlpPolicy", envs, **options
    ).learn(32, callback)
    assert evaluate_policy(model, judge, 1)[0] < 0
    model.save(path := str(tmp_path / "model.zip"))
    obsrp.write(file := str(tmp_path / "tiny.json"), tiny())
    assert main(["benchmark", file, "--policy", path, "--jobs", "1", "--json"]) == 0
    played = json.loads(capsys.readouterr().out)["outcomes"][-1]["policies"][path]
    assert played["value"] == run(model, tiny(), "turnover").turnover


def unsure(model):
    """A new network's choices hardly depend on its inputs. These do."""
    for weights in model.policy.parameters():
        weights.data.normal_()
    return model


def test_a_recurrent_model_keeps_its_state_for_one_episode():
    instance = obsrp.generate("small_c4_r250", 8, 0)
    envs = OnlinePickingVecEnv(1, instances=instance, actions="picks")
    model = unsure(
        RecurrentPPO("MlpLstmPolicy", envs, policy_kwargs={"lstm_hidden_size": 8}, **SHORT)
    )
    expected = -evaluate_policy(model, envs, 1)[0] / 8
    outcomes = benchmark(model, [instance] * 2, "turnover", jobs=1).outcomes
    assert [one.plays["RecurrentPPO"].value for one in outcomes] == pytest.approx([expected] * 2)


def test_a_model_is_played_on_the_observations_that_it_was_trained_on(tmp_path):
    instance = obsrp.generate("small_c4_r250", 8, 0)
    envs = VecNormalize(OnlinePickingVecEnv(1, instances=instance, actions="picks"))
    saver = CheckpointCallback(32, tmp_path / "saved", save_vecnormalize=True)
    model = unsure(MaskablePPO("MlpPolicy", envs, **SHORT).learn(32, saver))
    envs.training = False
    expected = pytest.approx(-evaluate_masked(model, envs, 1)[0] / 8)
    assert run(model, instance, "turnover").turnover == expected
    model.save(path := tmp_path / "model.zip")
    with pytest.raises(obsrp.InputError, match=r"normalised.*model_vecnormalize\.pkl"):
        run(path, instance, "turnover")
    (tmp_path / "vec_normalize.pkl").write_bytes(b"")
    with pytest.raises(obsrp.InputError, match="not this model's VecNormalize"):
        run(path, instance, "turnover")
    envs.save(tmp_path / "model_vecnormalize.pkl")
    assert run(path, instance, "turnover").turnover == expected
    # Loading with an environment erases the observations that show the scaling.
    MaskablePPO.load(path, envs).save(path)
    assert run(path, instance, "turnover").turnover == expected
    (tmp_path / "model_vecnormalize.pkl").unlink()
    (tmp_path / "vec_normalize.pkl").unlink()
    with pytest.warns(obsrp.InputWarning, match="played on raw observations"):
        run(path, instance, "turnover")
    obsrp.check(instance, run(tmp_path / "saved/rl_model_32_steps.zip", instance, "turnover"))


@pytest.mark.parametrize("flat", [False, True])
def test_a_model_of_version_1_is_scored_with_its_slots_and_its_statistics(flat, tmp_path):
    instance = obsrp.generate("small_c4_r900_p2", 8, 0)
    envs = VecNormalize(OnlinePickingVecEnv(1, version=1, instances=instance, slots=15, flat=flat))
    model = MaskablePPO("MlpPolicy" if flat else "MultiInputPolicy", envs, **SHORT)
    unsure(model.learn(32)).save(path := tmp_path / "model.zip")
    with pytest.raises(obsrp.InputError, match="normalised"):
        run(path, instance, "turnover")
    envs.training = False
    envs.save(tmp_path / "model_vecnormalize.pkl")
    expected = -evaluate_masked(model, envs, 1)[0] / 8
    assert run(path, instance, "turnover").turnover == pytest.approx(expected)


def test_a_model_never_gets_the_orders_to_come(monkeypatch):
    model = MaskablePPO("MultiInputPolicy", OnlinePickingVecEnv(1, task="Paper", future=3), **SHORT)
    seen, predict = [], model.policy.predict

    def spy(observation, action_masks, deterministic):
        seen.append(observation["future"])
        return predict(observation, action_masks=action_masks, deterministic=deterministic)

    monkeypatch.setattr(model.policy, "predict", spy)
    run(model, task="Paper")
    assert seen
    assert not any(future.any() for future in seen)


def test_normalised_rewards_alone_need_no_statistics(tmp_path):
    envs = VecNormalize(OnlinePickingVecEnv(1, orders=2), norm_obs=False)
    model = MaskablePPO("MlpPolicy", envs, **SHORT).learn(16)
    model.save(path := tmp_path / "model.zip")
    assert run(path, tiny(), "turnover") == run(model, tiny(), "turnover")


def test_a_model_of_another_environment_is_refused(tmp_path):
    PPO("MlpPolicy", gymnasium.make("CartPole-v1")).save(tmp_path / "pole.zip")
    with pytest.raises(obsrp.InputError, match=r"pole\.zip: the model does not fit"):
        run(tmp_path / "pole.zip", tiny(), "turnover")


def test_the_attention_network_treats_orders_alike_and_keeps_its_masks(tmp_path):
    instance = obsrp.generate("small_c4_r600", 12, 0)
    envs = OnlinePickingVecEnv(1, version=1, instances=instance, strict_masks=True)
    model = MaskablePPO(AttentionPolicy, envs, **SHORT).learn(32)
    observation = envs.observation_space.sample()
    flipped = observation | {
        key: observation[key][::-1].copy() for key in ("orders", "orders_mask")
    }
    one, other = (
        model.policy.get_distribution(model.policy.obs_to_tensor(each)[0]).distribution.probs[0]
        for each in (observation, flipped)
    )
    assert one[11:].tolist() == pytest.approx(other[11:].tolist()[::-1], abs=1e-6)
    model.save(path := tmp_path / "model.zip")
    expected = -evaluate_masked(model, envs, 1)[0] / 12
    assert load_policy(path).strict_masks
    assert run(path, instance, "turnover").turnover == pytest.approx(expected)


def test_sac_learns_prices_and_is_scored(tmp_path):
    instance = obsrp.generate("small_c4_r400_d1800", 20, 0)
    arguments = {"instances": instance, "objective": "labour", "actions": "prices", "slots": 8}
    envs = OnlinePickingVecEnv(1, version=1, raw=6, **arguments)
    options = {"buffer_size": 99, "learning_starts": 8, "batch_size": 4, "seed": 0}
    model = SAC("MultiInputPolicy", envs, policy_kwargs={"net_arch": [8]}, **options).learn(12)
    model.save(path := tmp_path / "model.zip")
    expected = -evaluate_policy(model, envs, 1)[0] / 20
    assert run(path, instance, "labour").value("labour") == pytest.approx(expected)

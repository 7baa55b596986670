"""Measures how much is left to gain online, by very costly rollouts on drawn futures.

    python benchmarks/headroom.py [TASK ...] [--instances 10] [--futures 256]

At each step, every alternative to a base policy's action is played on against the same futures. It
is taken if it gains more than one standard error. The base is `reopt-tuned`, or for labour the
task's agent at the prices level. This is one step of policy improvement, so what it gains is a
lower bound on the headroom. With the defaults it takes hours.
"""

import argparse
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from obsrp.agents import Agent
from obsrp.envs import OnlinePickingEnv
from obsrp.envs.tasks import as_task
from obsrp.evaluation.hindsight import seeds_of
from obsrp.evaluation.statistics import paired

#: The seconds after which a rollout for turnover ends. One for labour has to deliver everything.
HORIZON = 1800
#: The alternatives to the agent's prices, and the noise that makes them.
NOISY_PRICES, NOISE = 7, 0.05

Base = Callable[[OnlinePickingEnv, Any], Any]


def rollout(env: OnlinePickingEnv, action: Any, base: Base, end: float) -> float:
    """The return up to `end`. Cost is taken to arise evenly within the last step."""
    total, before = 0.0, env._core.episodes.time(0)
    while True:
        observation, reward, is_over, _, info = env.step(action)
        if info["time"] > end:
            return total + reward * (end - before) / (info["time"] - before)
        total, before = total + reward, info["time"]
        if is_over:
            return total
        action = base(env, observation)


def play(name: str, seed: int, futures: int) -> float:
    """With no futures, this is the base policy."""
    has_prices, random = as_task(name).objective == "labour", np.random.default_rng(0)
    env = OnlinePickingEnv(task=name, actions="prices" if has_prices else "orders")

    def base(where: OnlinePickingEnv, observation: Any) -> Any:
        return Agent.shipped(name)(observation) if has_prices else where.action_of("reopt-tuned")

    observation, info = env.reset(seed=seed)
    is_over = False
    while not is_over:
        actions = [usual := base(env, observation)]
        if has_prices:
            actions += list(usual + random.normal(0, NOISE, (NOISY_PRICES, len(usual))))
        else:
            actions += [other for other in np.flatnonzero(info["action_mask"]) if other != usual]
        end, best = math.inf if has_prices else info["time"] + HORIZON, 0
        if futures:
            seeds = random.integers(2**63, size=futures).tolist()
            returns = np.array(
                [[rollout(env.redrawn(s), action, base, end) for s in seeds] for action in actions]
            )
            gains = returns - returns[0]
            best = int((gains.mean(axis=1) - gains.std(axis=1) / math.sqrt(futures)).argmax())
        observation, _, is_over, _, info = env.step(actions[best])
    return float(info["value"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("tasks", nargs="*", default=("Cart", "Rush", "Labour"))
    parser.add_argument("--instances", type=int, default=10, help="of the test set")
    parser.add_argument("--futures", type=int, default=256, help="for each alternative")
    parser.add_argument("--jobs", type=int, default=-1, help="(default: one for each core)")
    args = parser.parse_args()
    for task in map(as_task, args.tasks):
        seeds = seeds_of(task)[: args.instances]
        own, base = (
            Parallel(args.jobs)(delayed(play)(task.name, seed, futures) for seed in seeds)
            for futures in (args.futures, 0)
        )
        difference, interval = paired(own, base)
        spread = "" if interval is None else f" +/- {interval:.2f}"
        print(
            f"{task.name}: {np.mean(own):.2f} s, {difference:+.2f}{spread} on its base", flush=True
        )


if __name__ == "__main__":
    main()

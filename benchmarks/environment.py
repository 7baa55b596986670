"""Steps a second beside Gymnasium's CartPole, memory over many steps, and overloaded shifts.

    python benchmarks/environment.py [--write]

Everything runs on one core, in turns, and is timed in CPU time. Actions are random among the
allowed ones, and choosing them is not timed.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import gymnasium
import numpy as np
from page import PERFORMANCE, duration, machine, paragraph, table, write_section

import obsrp
from obsrp.demand import PAPER_SETTINGS
from obsrp.envs import ENV_ID

NUM_ENVS = 256
OVERLOADED = (("small_c4_r4000", 500), ("large_c2_r1000", 500), ("small_c10_r4000", 500))

rng = np.random.default_rng(0)


def random_actions(info: dict[str, Any], shape: tuple[int, ...]) -> Any:
    mask = info.get("action_mask", np.ones((*shape, 2), bool))
    return (rng.random(mask.shape) * mask).argmax(axis=-1)


def stepper(name: str, num_envs: int | None, **arguments: Any) -> Callable[[int], float]:
    """A function that makes so many calls to `step`, and returns the steps a second."""
    env: Any
    if num_envs is None:
        env, shape = gymnasium.make(name, **arguments), ()
    else:
        env, shape = gymnasium.make_vec(name, num_envs, **arguments), (num_envs,)
    _, info = env.reset(seed=0)

    def advance(calls: int) -> float:
        nonlocal info
        # Reading the CPU clock is a system call, which would swamp a single step. So the wall
        # clock gives the share of the steps in the CPU time of the whole loop.
        stepping, choosing, began = [], [], time.process_time()
        for _ in range(calls):
            first = time.perf_counter()
            actions = random_actions(info, shape)
            second = time.perf_counter()
            _, _, terminated, truncated, info = env.step(actions)
            if num_envs is None and (terminated or truncated):
                _, info = env.reset()
            stepping.append(time.perf_counter() - second)
            choosing.append(second - first)
        share = median(stepping) / (median(stepping) + median(choosing))
        return calls * (num_envs or 1) / (share * (time.process_time() - began))

    return advance


def speed_rows(turns: int) -> list[list[object]]:
    rows: list[list[object]] = []
    for num_envs, calls in ((None, 4000), (NUM_ENVS, 150)):
        cases = [(level, "small_c2_r200") for level in ("picks", "plans")]
        cases += [("plans", name) for name in PAPER_SETTINGS if num_envs and name != cases[0][1]]
        steppers = [stepper("CartPole-v1", num_envs)]
        steppers += [stepper(ENV_ID, num_envs, actions=a, setting=s) for a, s in cases]
        rates = np.array([[advance(calls) for advance in steppers] for _ in range(turns)])
        ratios = np.median(rates / rates[:, :1], axis=0)
        names = ["CartPole", *(f"`{level}`, `{setting}`" for level, setting in cases)]
        for name, rate, ratio in zip(names, np.median(rates, axis=0), ratios, strict=True):
            rows.append([num_envs or 1, name, f"{float(f'{rate:.2g}'):,.0f}", f"{ratio:.2g}"])
    return rows


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def memory_rows(steps: int) -> list[list[object]]:
    rows: list[list[object]] = []
    for level in ("picks", "plans"):
        advance, peaks = stepper(ENV_ID, NUM_ENVS, actions=level), []
        for _ in range(10):
            advance(-(-steps // (10 * NUM_ENVS)))
            peaks.append(peak_megabytes())
        rows.append([f"`{level}`", f"{peaks[0]:.1f} MB", f"{peaks[-1]:.1f} MB"])
    return rows


def overload_rows(scale: float) -> list[list[object]]:
    rows: list[list[object]] = []
    for setting, orders in OVERLOADED:
        instance = obsrp.generate(setting, round(scale * orders))
        for objective in ("makespan", "turnover"):
            began = time.process_time()
            schedule = obsrp.simulate(instance, "reopt-star", objective)
            seconds = time.process_time() - began
            fifo = obsrp.simulate(instance, obsrp.Policy(batching="fifo"), objective)
            share = schedule.value(objective) / fifo.value(objective)
            last = instance.orders[-1].release
            waiting = sum(len(tour.orders) for tour in schedule.tours if tour.end > last)
            rows.append([f"`{setting}`", objective, waiting, duration(seconds), f"{share:.2f}"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a hundredth of the steps")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    arguments = parser.parse_args()
    steps = 100_000 if arguments.quick else 10_000_000
    memory = memory_rows(steps)  # first, since the peak never falls
    blocks = [
        paragraph(f"""`python benchmarks/environment.py --write` measures these on one core, in CPU
            time. Actions are random among the allowed ones, and resets are included. The machine
            is {machine("gymnasium")}."""),
        table(
            ["Environments", "Environment", "Steps a second", "Against CartPole"],
            speed_rows(1 if arguments.quick else 7),
        ),
        f"The process's peak memory over {steps:,} steps of {NUM_ENVS} environments:",
        table(["Level", "After a tenth", "At the end"], memory),
        "`reopt-star` on shifts whose orders come far faster than they can be picked:",
        table(
            ["Setting", "Objective", "Open at the last release", "Time", "Value against FIFO"],
            overload_rows(0.1 if arguments.quick else 1),
        ),
    ]
    print("\n\n".join(blocks))
    if arguments.write:
        write_section(PERFORMANCE, "The simulator and the environment", *blocks)


if __name__ == "__main__":
    main()

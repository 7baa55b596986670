"""Solves the tasks' test sets in hindsight, and writes the files that ship with obsrp.

    python benchmarks/hindsight.py [TASK ...] [--seconds 30] [--jobs N] [--afresh]

Each solve has one thread. It starts from the stored schedule, and the better of the two bounds is
kept. So a longer run or a better solver can only narrow a range.
"""

import argparse
from statistics import mean

from joblib import Parallel, delayed

import obsrp
from obsrp.agents import run
from obsrp.envs.tasks import TASKS, as_task
from obsrp.evaluation import hindsight
from obsrp.evaluation.hindsight import Hindsight


def improved(name: str, seed: int, known: Hindsight | None, seconds: float) -> Hindsight:
    task = as_task(name)
    instance = obsrp.generate(task.setting, seed=seed)
    if known is None:
        start = run("agent", instance, task=name, seed=seed)
        known = Hindsight.of(instance, start, start.value(task.objective), 0, False)
    found = known.solved_further(instance, task.objective, seconds)
    obsrp.check(instance, found.schedule(instance))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("tasks", nargs="*", default=TASKS, help="(default: all)")
    parser.add_argument("--seconds", type=float, default=30, help="for each open instance")
    parser.add_argument("--jobs", type=int, default=-1, help="(default: one for each core)")
    parser.add_argument("--afresh", action="store_true", help="ignore what is stored")
    args = parser.parse_args()
    for task in map(as_task, args.tasks):
        known = {} if args.afresh else hindsight.shipped(task)
        found = Parallel(args.jobs)(
            delayed(improved)(task.name, seed, known.get(seed), args.seconds)
            for seed in hindsight.seeds_of(task)
        )
        hindsight.save(task, found)
        proven = f"{sum(one.optimal for one in found)} of {len(found)} proven"
        low, high = mean(one.bound for one in found), mean(one.value for one in found)
        print(f"{task.name}: {proven}, mean optimum from {low:.2f} to {high:.2f}", flush=True)


if __name__ == "__main__":
    main()

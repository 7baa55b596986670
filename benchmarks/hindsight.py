"""Solves the tasks' test sets in hindsight, and writes the files that ship with obsrp.

    python benchmarks/hindsight.py [TASK ...] [--work STEPS] [--afresh]

Each solve starts from the stored schedule, and the better of the two bounds is kept. So a longer
run or a better solver can only narrow a range.
"""

import argparse
from statistics import mean

import obsrp
from obsrp.agents import run
from obsrp.envs.tasks import TASKS, Task, as_task
from obsrp.evaluation import hindsight
from obsrp.evaluation.hindsight import Hindsight


def improved(task: Task, seed: int, known: Hindsight | None, work: int) -> Hindsight:
    if known is not None and known.optimal:
        return known
    instance = obsrp.generate(task.setting, seed=seed)
    start = known.schedule(instance) if known else run("reopt-tuned", task=task.name, seed=seed)
    result = obsrp.solve(instance, task.objective, time_limit=None, work_limit=work, start=start)
    obsrp.check(instance, result.schedule)
    bound = max(result.bound, known.bound if known else 0)
    return Hindsight.of(instance, result.schedule, result.value, bound, result.optimal)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("tasks", nargs="*", default=TASKS, help="(default: all)")
    parser.add_argument("--work", type=float, default=3e8, help="each solve's work_limit")
    parser.add_argument("--afresh", action="store_true", help="ignore what is stored")
    args = parser.parse_args()
    for task in map(as_task, args.tasks):
        known = {} if args.afresh else hindsight.shipped(task)
        seeds = hindsight.seeds_of(task)
        found = [improved(task, seed, known.get(seed), int(args.work)) for seed in seeds]
        hindsight.save(task, found)
        proven = f"{sum(one.optimal for one in found)} of {len(found)} proven"
        low, high = mean(one.bound for one in found), mean(one.value for one in found)
        print(f"{task.name}: {proven}, mean optimum from {low:.2f} to {high:.2f}", flush=True)


if __name__ == "__main__":
    main()

"""Measures policies on test seeds, and writes docs/leaderboard.md with its learning curves.

    python benchmarks/leaderboard.py [labour] [tasks] [stock] [papers] [--models FOLDER]

The folder holds the models of examples/stock_*.py. One that is missing is trained.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

from obsrp import generate
from obsrp.agents import Agent, run
from obsrp.agents.seeds import evaluation_seed
from obsrp.envs import TASKS
from obsrp.evaluation.statistics import mean_interval
from obsrp.plots.style import MUTED, OPTIMUM, new_figure
from page import ROOT, paragraph, table, write_section

RULES = ("fifo", "edd", "seed", "savings", "vtwb", "reopt-star", "reopt-price", "reopt-tuned")
SMALL_TASKS = [name for name, task in TASKS.items() if task.objective != "labour"]

#: For each task of labour: the first so many test instances also get the rule with more work.
LABOUR_TASKS = {"Labour": 20, "Warehouse": 6}
MORE_WORK = "reopt-tuned+work_limit=1000000"

#: A test set is too small to prove a lead of 1%. More test seeds need no hindsight values.
PAIRED_ORDERS = 60_000

MEDIAN = "reopt-star+idle=median"
POLICIES = ("reopt-star", MEDIAN, "reopt-price", "lookahead", "ppo")
PAIRS = (
    *((policy, "reopt-star") for policy in POLICIES[1:]),
    ("ppo", MEDIAN),
    ("ppo", "reopt-price"),
    ("ppo", "lookahead"),
)

# For each column: the instances of each setting, and the other flags. Shifts are compared in
# seconds, so they need no optimum.
COLUMNS = {
    "Turnover": (250, "--objective turnover --time-limit 60"),
    "60 s of notice": (250, "--objective turnover --notice 60 --time-limit 60"),
    "Hot spots": (1000, "--objective turnover --setting hotspot_c2_r200 --time-limit 60"),
    "Makespan": (250, "--objective makespan --time-limit 60"),
    "Shifts": (25, "--objective turnover --orders 200 --time-limit 0"),
}

Values = dict[str, list[float]]


def outcomes_of(*flags: str) -> list[dict[str, Any]]:
    command = [sys.executable, "-m", "obsrp", "benchmark", *flags, "--json"]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return list(json.loads(output)["outcomes"])


def cell(values: list[float], sign: str = "") -> str:
    centre, interval = mean_interval(values)
    return f"{centre:{sign}.2f} ± {interval:.2f}"


def differences(found: Values, one: str, other: str) -> list[float]:
    return [own - theirs for own, theirs in zip(found[one], found[other], strict=True)]


def stock_model(task: str, seed: int, args: argparse.Namespace) -> str:
    folder = args.models / f"{args.steps}-{seed}"
    if not (path := folder / f"{task}.zip").exists():
        folder.mkdir(parents=True, exist_ok=True)
        name = "stock_prices.py" if TASKS[task].objective == "labour" else "stock_ppo.py"
        script = [ROOT / "examples" / name, task, str(args.steps), str(seed)]
        subprocess.run([sys.executable, *script], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return str(path)


def on_test_set(task: str, rows: dict[str, str], count: int, args: argparse.Namespace) -> Values:
    """The values of each row's policy and of hindsight, in seconds."""
    flags = [f"--policy={policy}" for policy in rows.values()]
    flags += [f"--instances={max(round(args.share * count), 2)}", *args.flags]
    outcomes = outcomes_of("--task", task, *flags)
    found = {
        row: [one["policies"][name]["value"] for one in outcomes] for row, name in rows.items()
    }
    found["Hindsight, best known"] = [one["value"] for one in outcomes]
    return found | {"Hindsight, lower bound": [one["bound"] for one in outcomes]}


def judged(own: list[float], other: list[float]) -> list[str]:
    """The paired difference, its share of the other's value, and what that proves."""
    paired = [one - two for one, two in zip(own, other, strict=True)]
    centre, interval = mean_interval(paired)
    word = "not proven better" if abs(centre) <= interval else "better" if centre < 0 else "worse"
    return [cell(paired, "+"), f"{centre / mean(other):+.1%}", word]


def means_of(columns: dict[str, Values]) -> str:
    rows = next(iter(columns.values()))
    means = [[row, *(f"{mean(one[row]):.1f}" for one in columns.values())] for row in rows]
    return table(["Policy", *columns], means)


def labour(args: argparse.Namespace) -> list[str]:
    rows = {"`edd`": "edd", "`reopt-tuned`": "reopt-tuned", "Shipped agent": "agent"}
    columns, verdicts = {}, []
    for task, count in LABOUR_TASKS.items():
        found = columns[task] = on_test_set(task, rows, TASKS[task].test_size, args)
        more = on_test_set(task, {"rule": MORE_WORK}, count, args)["rule"]
        for rule, values in (("reopt-tuned", found["`reopt-tuned`"]), (MORE_WORK, more)):
            own = found["Shipped agent"][: len(values)]
            verdicts.append([task, f"`{rule}`", str(len(values)), *judged(own, values)])
    part, command = "", "labour"
    if args.share < 1:
        part, command = f"the first {args.share:.0%} of ", f"labour --share {args.share:g}"
    return [
        paragraph(
            f"""Each number is the mean over {part}[the task's test set](environment.md#tasks)
            of the labour plus ten times the tardiness, in seconds an order. The agents
            [price orders](agents.md#agents-that-price-orders). The last two rows enclose the
            hindsight optimum, which no online policy can beat."""
        ),
        means_of(columns),
        paragraph(
            f"""The next table pairs the agent with the best rule, at its usual budget and at four
            times that. It gives the mean difference in seconds with its 95% interval, which is also
            the smallest difference that so many instances can show.
            `python benchmarks/leaderboard.py {command}` writes this section."""
        ),
        table(["Task", "Rule", "Instances", "Difference", "Share", "The agent is"], verdicts),
    ]


def stock(args: argparse.Namespace) -> list[str]:
    verdicts = []
    for task in args.stock_tasks:
        rule = "edd" if TASKS[task].setting.has_due_times else "fifo"
        models = {str(seed): stock_model(task, seed, args) for seed in range(args.seeds)}
        found = on_test_set(task, {"rule": rule, **models}, TASKS[task].test_size, args)
        for seed in models:
            value = f"{mean(found[seed]):.1f}"
            verdicts.append([task, seed, value, f"`{rule}`", *judged(found[seed], found["rule"])])
    command = f"stock --steps {args.steps} --seeds {args.seeds}"
    if len(args.stock_tasks) < len(TASKS):
        command += f" --stock-tasks {' '.join(args.stock_tasks)}"
    return [
        paragraph(
            f"""These are the models of
            [the tutorial's script](tutorial.md#train-with-stable-baselines3) after {args.steps:,}
            steps, paired with a simple rule on the test sets.
            `python benchmarks/leaderboard.py {command}` writes this section."""
        ),
        table(["Task", "Seed", "Mean", "Rule", "Difference", "Share", "The model is"], verdicts),
    ]


def measure_task(task: str, args: argparse.Namespace) -> Values:
    rules = {f"`{rule}`": rule for rule in RULES}
    rows = {"Random play": "random", **rules, "Shipped agent": "agent"}
    return on_test_set(task, rows, TASKS[task].test_size, args)


def verdict(task: str, found: Values, args: argparse.Namespace) -> list[str]:
    best, setting = min(RULES, key=lambda rule: mean(found[f"`{rule}`"])), TASKS[task].setting
    values: Values = {"agent": [], best: []}
    for index in range(max(round(args.share * PAIRED_ORDERS / setting.orders), 2)):
        seed = evaluation_seed(setting.name, index)
        instance = generate(setting, seed=seed)
        for name, own in values.items():
            own.append(run(name, instance, task=task, seed=seed).value(TASKS[task].objective))
    agent = Agent.shipped(task)
    choices = "among plans" if agent.actions == "plans" else "orders and moves"
    _, smallest = mean_interval(differences(found, "Shipped agent", f"`{best}`"))
    return [
        task,
        "moves" if agent.batching else choices,
        f"`{best}`",
        *judged(values["agent"], values[best]),
        f"{smallest / mean(found[f'`{best}`']):.1%}",
    ]


def plot_learning(path: Path) -> None:
    figure = new_figure(10, 6)
    for ax, task in zip(figure.subplots(2, 3).flat, SMALL_TASKS, strict=True):
        history = Agent.shipped(task).training["history"][1:]
        steps, lead, interval = (
            np.array([stage[key] for stage in history])
            for key in ("steps", "difference", "interval")
        )
        label = "Seconds above reopt-tuned"
        if "gap" in history[0]:
            lead, interval, label = 100 * lead, 100 * interval, "Points of gap above reopt-star"
        ax.axhline(0, color=MUTED, linewidth=1)
        ax.fill_between(steps / 1e6, lead - interval, lead + interval, color=OPTIMUM, alpha=0.2)
        ax.plot(steps / 1e6, lead, color=OPTIMUM, marker=".")
        ax.set(title=task, xlim=(0, None), ylabel=label)
    figure.supxlabel("Millions of steps", fontsize="medium")
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path)


def tasks(args: argparse.Namespace) -> list[str]:
    columns = {task: measure_task(task, args) for task in SMALL_TASKS}
    header = ["Task", "The network chooses", "Best rule", "Difference", "Share", "The agent is"]
    header.append("The test set can show")
    plot_learning(args.page.parent / "images" / "learning.png")
    return [
        paragraph(
            """Each number is a mean in seconds over [the task's test set](environment.md#tasks).
            It is the tardiness for Deadlines, and the turnover for the others, so lower is better.
            The last two rows enclose the hindsight optimum, which no online policy can beat."""
        ),
        means_of(columns),
        paragraph(
            f"""Shifts differ far more than policies do, so small differences in that table prove
            nothing. The next one compares each [shipped agent](agents.md#the-shipped-agents) with
            the task's best rule, instance by instance. It uses the test set and further test seeds,
            with {PAIRED_ORDERS:,} orders in all. It gives the mean difference in seconds with its
            95% interval, and as a share of the rule's value. An agent counts as better only if the
            whole interval is below 0. A network that chooses only the moves leaves each tour's
            orders to `reopt-tuned`. The last column is the smallest such share that the test set
            alone can show."""
        ),
        table(header, [verdict(task, found, args) for task, found in columns.items()]),
        paragraph(
            """The curves show each agent's training, on validation instances and with 95%
            intervals. They begin at the first checkpoint. Below the line, the agent is ahead."""
        ),
        "![The shipped agents against a rule during their training](images/learning.png)",
        paragraph(
            """`python benchmarks/leaderboard.py tasks` writes this section. To put a policy of
            yours beside these, run
            `obsrp benchmark --task Cart --policy reopt-tuned,agent,model.zip`."""
        ),
    ]


def measure_column(column: str, flags: str) -> Values:
    """Each policy's gaps in percent, or for shifts its values in seconds."""
    outcomes = outcomes_of(*flags.split())
    key, scale = ("value", 1) if column == "Shifts" else ("gap", 100)
    if key == "gap" and not all(outcome["optimal"] for outcome in outcomes):
        sys.exit(f"{column}: an optimum is unproven, so its gaps would be too low")
    return {name: [scale * one["policies"][name][key] for one in outcomes] for name in POLICIES}


PAPERS_LEGEND = f"""These policies choose among plans, as in version 0 of the environment. Each
    number is a mean gap to the proven optimum in percent, with its 95% interval, on test instances
    of 15 orders from the paper's four settings. The objective is turnover, unless the column says
    makespan. "Hot spots" draws from `hotspot_c2_r200` instead. "Shifts" have 200 orders, and that
    column gives the mean turnover in seconds. `{MEDIAN}` is `reopt-star` with an idle picker who
    waits at the median of the demand."""


def papers(args: argparse.Namespace) -> list[str]:
    commands = {
        column: f"--policy {','.join(POLICIES)} --instances {max(round(args.share * n), 2)} {flags}"
        for column, (n, flags) in COLUMNS.items()
    }
    columns = [measure_column(column, flags) for column, flags in commands.items()]
    means = [[f"`{name}`", *(cell(found[name]) for found in columns)] for name in POLICIES]
    paired = [
        [f"`{one}` less `{other}`", *(cell(differences(f, one, other), "+") for f in columns)]
        for one, other in PAIRS
    ]
    counts = ["Instances", *(f"{len(found['ppo']):,}" for found in columns)]
    return [
        paragraph(PAPERS_LEGEND),
        table(["Policy", *COLUMNS], [*means, counts]),
        "The next table pairs the policies by instance. Below 0, the first is the better one.",
        table(["Difference", *COLUMNS], paired),
        "`python benchmarks/leaderboard.py papers` writes this section, from these commands:",
        "\n".join(
            [
                "<!-- not run: together they take minutes -->",
                "```sh",
                *(f"obsrp benchmark {flags}" for flags in commands.values()),
                "```",
            ]
        ),
    ]


SECTIONS = {
    "labour": ("The tasks of labour", labour),
    "tasks": ("The tasks of service", tasks),
    "stock": ("Stock Stable-Baselines3", stock),
    "papers": ("The paper's settings", papers),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("sections", nargs="*", default=SECTIONS, help=" or ".join(SECTIONS))
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / "leaderboard.md")
    parser.add_argument("--models", type=Path, default=ROOT / "build" / "stock")
    parser.add_argument("--share", type=float, default=1, help="of the instances, for a trial")
    parser.add_argument("--steps", type=int, default=1_000_000, help="of each stock model")
    parser.add_argument("--seeds", type=int, default=3, help="stock models for each task")
    parser.add_argument("--stock-tasks", nargs="+", default=list(TASKS), metavar="TASK")
    parser.add_argument("--jobs", help="processes for the test sets (default: one for each core)")
    args = parser.parse_args()
    args.flags = [] if args.jobs is None else ["--jobs", args.jobs]
    for heading, measure in (SECTIONS[name] for name in args.sections):
        write_section(args.page, heading, *measure(args))


if __name__ == "__main__":
    main()

"""Measures the policies that anticipate on test seeds, and writes the leaderboard of the docs."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from obsrp.agents.statistics import mean_interval
from page import ROOT, paragraph, table, write_section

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


def measure(column: str, flags: str) -> dict[str, list[float]]:
    """Each policy's gaps in percent, or for shifts its values in seconds."""
    command = [sys.executable, "-m", "obsrp", "benchmark", *flags.split(), "--json"]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    outcomes = json.loads(output)["outcomes"]
    key, scale = ("value", 1) if column == "Shifts" else ("gap", 100)
    if key == "gap" and not all(outcome["optimal"] for outcome in outcomes):
        sys.exit(f"{column}: an optimum is unproven, so its gaps would be too low")
    return {name: [scale * one["policies"][name][key] for one in outcomes] for name in POLICIES}


def cell(values: list[float], sign: str = "") -> str:
    mean, interval = mean_interval(values)
    return f"{mean:{sign}.2f} ± {interval:.2f}"


def differences(found: dict[str, list[float]], one: str, other: str) -> list[float]:
    return [own - theirs for own, theirs in zip(found[one], found[other], strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / "agents.md")
    parser.add_argument("--share", type=float, default=1, help="of the instances, for a trial")
    args = parser.parse_args()
    commands = {
        column: f"--policy {','.join(POLICIES)} --instances {max(round(args.share * n), 2)} {flags}"
        for column, (n, flags) in COLUMNS.items()
    }
    columns = [measure(column, flags) for column, flags in commands.items()]
    means = [[f"`{name}`", *(cell(found[name]) for found in columns)] for name in POLICIES]
    paired = [
        [f"`{one}` less `{other}`", *(cell(differences(f, one, other), "+") for f in columns)]
        for one, other in PAIRS
    ]
    counts = ["Instances", *(f"{len(found['ppo']):,}" for found in columns)]
    write_section(
        args.page,
        "Leaderboard",
        paragraph(
            f"""Mean gaps to proven optima in percent, with 95% intervals, on test instances of 15
            orders. Shifts have 200 orders, and their column is the mean turnover in seconds. Hot
            spots are `hotspot_c2_r200`, and all other columns pool the paper's four settings. Each
            is for turnover, but for Makespan. `{MEDIAN}` waits at the median of the demand."""
        ),
        table(["Policy", *COLUMNS], [*means, counts]),
        "The differences, paired by instance. Below 0, the first policy is the better one.",
        table(["Difference", *COLUMNS], paired),
        "`python benchmarks/leaderboard.py` writes this section, from one command for each column:",
        "\n".join(
            [
                "<!-- not run: together they take minutes -->",
                "```sh",
                *(f"obsrp benchmark {flags}" for flags in commands.values()),
                "```",
            ]
        ),
    )


if __name__ == "__main__":
    main()

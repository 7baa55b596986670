"""Backlogs: Henn's instances against the best published method, a real log, and the routing kernel.

python benchmarks/backlogs.py --public FOLDER [henn] [days] [kernel]

It takes about fifteen minutes, and rewrites its sections of docs/performance.md. FOLDER holds other
people's files, in henn/optima.jsonl and picking-route/df_lines.csv.
"""

import subprocess
import tempfile
import warnings
from pathlib import Path
from statistics import mean

import obsrp
from obsrp.policies import PRESETS
from page import ROOT, duration, machine, paragraph, table, write_chosen_sections
from scaling import cases, checked

SHORT, LONG = 10, 60


def henn(public: Path) -> list[str]:
    rows, excesses, gaps, proofs, theirs = [], [], [], [], []
    for case in cases(public / "henn" / "optima.jsonl"):
        instance, published, seconds = case["instance"], case["makespan"], case["published_seconds"]
        short = checked(instance, "makespan", SHORT, (case["bound"], published))
        long = short if short.optimal else checked(instance, "makespan", LONG, (0, published))
        excesses.append(short.value / published - 1)
        gaps.append(short.gap)
        proofs.append(long.optimal)
        theirs.append(case["proven"] and seconds <= LONG)
        ours = duration(long.seconds) if long.optimal else f"{long.gap:.2%} open"
        their_time = duration(seconds) if seconds < 3600 else "an hour, at the limit"
        name = instance.name.partition("/")[2]
        rows.append([name, f"{published:,}", their_time, f"{long.value:,.0f}", ours])
        print(*rows[-1], short.value, short.bound, flush=True)
    result = f"""These are {len(rows)} of Henn's instances, with every order there from the start.
        A name gives the number of orders and then the cart's size in items. After {SHORT} s our
        value is {mean(excesses):.2%} above the published one on average, and `value / bound - 1` is
        {mean(gaps):.2%} on average and {max(gaps):.2%} at worst. Within {LONG} s we prove
        {sum(proofs)} of them, and the published method proves {sum(theirs)}."""
    method = f"""The published values and times are those of Wahlen and Gschwind's
        branch-price-and-cut (Transportation Science, 2023, doi:10.1287/trsc.2023.1198). They used a
        different machine, so the times compare only roughly. Ours are from
        `python benchmarks/backlogs.py --public FOLDER henn`, with all cores, on
        {machine("highspy")}. The solver was tuned on these instances."""
    header = ["Instance", "Published value", "Published time", f"Our value in {LONG} s", "Our time"]
    return [paragraph(result), table(header, rows), paragraph(method)]


def days(public: Path) -> list[str]:
    rows = []
    for capacity in (3, 4):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            lines = public / "picking-route" / "df_lines.csv"
            instances = obsrp.read_all(lines, split="day", capacity=capacity)[capacity % 2 :: 2]
        for objective in ("makespan", "turnover"):
            gaps, leads = [], []
            for instance in instances:
                result = checked(instance, objective, SHORT)
                played = (obsrp.simulate(instance, policy, objective) for policy in PRESETS)
                leads.append(1 - result.value / min(own.value(objective) for own in played))
                gaps.append(result.gap)
            figures = f"{mean(gaps):.2%}", f"{max(gaps):.2%}", f"{min(leads):.2%}"
            rows.append([capacity, objective, f"{gaps.count(0)} of {len(gaps)}", *figures])
            print(*rows[-1], flush=True)
    method = f"""Samir Saci's log of one warehouse (github.com/samirsaci/picking-route) has dates
        but no times, so each of its 16 days is a backlog, of 100 to 387 orders. The days take
        turns with the two carts. The limit is
        {SHORT} s. The last column is the least by which the solver's value is below that of the
        best preset policy. `python benchmarks/backlogs.py --public FOLDER days` measures this."""
    header = ["Cart", "Objective", "Proven", "Mean gap", "Worst gap", "Least lead on a preset"]
    return [paragraph(method), table(header, rows)]


def kernel(_: Path) -> list[str]:
    folders = [ROOT / "csrc" / folder for folder in ("model", "route")]
    sources = [ROOT / "benchmarks" / "kernel.c", *(c for own in folders for c in own.glob("*.c"))]
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "kernel"
        flags = ["-O3", "-std=c11", "-ffp-contract=off", f"-I{ROOT / 'csrc'}"]
        subprocess.run(["cc", *flags, *sources, "-lm", "-o", program], check=True)
        speeds = [float(word) for word in subprocess.check_output([program]).split()]
    names = ["The plain sweep, one batch at a time", "The kernel's portable path", "With AVX2"]
    rows = [
        [name, f"{float(f'{speed:.2g}'):,.0f}", f"{speed / speeds[1]:.2g}"]
        for name, speed in zip(names, speeds, strict=True)
    ]
    method = f"""Each route is the shortest walk for four orders of 5 to 25 items in Henn's
        warehouse, on one core of {machine()}. `python benchmarks/backlogs.py kernel` measures
        this."""
    header = ["Method", "Routes a second", "Against the portable path"]
    return [paragraph(method), table(header, rows)]


SECTIONS = {
    "henn": ("Backlogs, against the best published method", henn),
    "days": ("A real warehouse's days", days),
    "kernel": ("The routing kernel", kernel),
}


if __name__ == "__main__":
    write_chosen_sections(__doc__, SECTIONS, public=["henn", "days"])

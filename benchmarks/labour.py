"""Labour: van Gils's instances against the best published method, and whole shifts.

python benchmarks/labour.py --public FOLDER [gils] [shifts]

It takes about fifteen minutes, and rewrites its sections of docs/performance.md. FOLDER holds other
people's files, in van-gils/small.jsonl and van-gils/large.jsonl.
"""

from pathlib import Path
from statistics import mean, median

from page import ROOT, duration, machine, paragraph, table, write_chosen_sections
from scaling import cases, checked

SHORT, LONG = 10, 60
#: No order may be late in these instances, and this weight sees to that.
ON_TIME = "labour=1,tardiness=10000"
SHIFTS = "labour=1,tardiness=1"


def small_gils(public: Path) -> str:
    results, published = [], []
    for case in cases(public / "van-gils" / "small.jsonl"):
        optimum = case["labour"] / len(case["instance"].orders)
        results.append(checked(case["instance"], ON_TIME, SHORT, (optimum, optimum)))
        published.append(case["published_seconds"])
    seconds = [result.seconds for result in results]
    return f"""Of {len(results)} small instances, with 6 to 18 orders, we prove
        {sum(result.optimal for result in results)} within {SHORT} s, all at the published optimum.
        That takes a median of {duration(median(seconds))}, {duration(mean(seconds))} on average and
        {duration(max(seconds))} at most. The published method takes {duration(mean(published))} on
        average."""


def gils(public: Path) -> list[str]:
    rows, values, bounds = [], [], []
    for case in cases(public / "van-gils" / "large.jsonl"):
        instance, (low, high) = case["instance"], case["labour_range"]
        count, name = len(instance.orders), instance.name
        result = checked(instance, ON_TIME, LONG, (low / count, high / count))
        value, bound = result.value * count, result.bound * count
        if result.schedule.tardiness > 0:
            raise SystemExit(f"{name} has a late order")
        if value < high - 0.5:
            values.append(name)
        if bound > low + 0.5:
            bounds.append(name)
        theirs = f"{high:,.0f}", f"{low:,.0f}", f"{case['published_seconds'] / 60:.0f} min"
        ours = duration(result.seconds) if result.optimal else f"{result.gap:.2%} open"
        cart = f"{instance.picker.capacity:g}"
        rows.append([name, cart, *theirs, f"{value:,.0f}", f"{bound:,.0f}", ours])
        print(*rows[-1], flush=True)
    task = """In van Gils's instances a team has every order from the start, and must make all due
        times with the least total time of its tours."""
    large = f"""The large instances have 100 orders, and get {LONG} s. We improve the best published
        value of {", ".join(values) or "none"}, and the published bound of
        {", ".join(bounds) or "none"}."""
    method = f"""The published bounds and times are those of Briant, Cambazard, Cattaruzza, Catusse,
        Ladier and Ogier (arXiv 2303.17834). They used a different machine, so the times compare
        only roughly. Values are totals, in the instances' own units, and a cart counts items. Ours
        are from `python benchmarks/labour.py --public FOLDER gils`, for `{ON_TIME}`, with all
        cores, on {machine("highspy")}."""
    header = ["Instance", "Cart", "Published value", "Bound", "Time", "Our value", "Bound", "Time"]
    small = paragraph(f"{task} {small_gils(public)}")
    return [small, paragraph(large), table(header, rows), paragraph(method)]


def shifts(_: Path) -> list[str]:
    rows = []
    for case in cases(ROOT / "tests" / "data" / "labour-shifts.jsonl"):
        instance, known = case["instance"], (0, case["hindsight"] + 0.01)
        short, long = (checked(instance, SHIFTS, limit, known) for limit in (SHORT, LONG))
        figures = (f"{own:.2f}" for run in (short, long) for own in (run.value, run.bound))
        rows.append([instance.name, *figures, f"{long.gap:.1%}"])
        print(*rows[-1], flush=True)
    method = f"""Each shift has 400 orders of about two items, and two pickers with carts of 8. Due
        times are staggered, at 30, 60 or 120 minutes after the release, or fall on a cut-off every
        two hours. The figures are seconds an order for `{SHIFTS}`, of which picking is about 20.
        They are from `python benchmarks/labour.py shifts`, with all cores, on
        {machine("highspy")}. The bound was developed on three of these shifts."""
    header = ["Shift", f"Value in {SHORT} s", "Bound", f"Value in {LONG} s", "Bound", "Gap"]
    return [paragraph(method), table(header, rows)]


SECTIONS = {
    "gils": ("Labour, against the best published method", gils),
    "shifts": ("Labour in whole shifts", shifts),
}


if __name__ == "__main__":
    write_chosen_sections(__doc__, SECTIONS, public=["gils"])

"""The paper's columns, computed from what `obsrp.analyse` and the experiments return."""

import statistics
from collections.abc import Callable, Sequence

from obsrp.evaluation.statistics import gap_range
from obsrp.report.content import Record
from obsrp.report.estimates import Largest, Mean, Percentile, Ratio


def percent(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole else None


def _average(values: Sequence[float]) -> float | None:
    return statistics.fmean(values) if values else None


def _share_of_tours(name: str, has: Callable[[int, int], bool]) -> Mean:
    def share(found: Record) -> float | None:
        turns, reentries = found["direction_changes"] or (), found["reentered_sub_aisles"] or ()
        return percent(sum(map(has, turns, reentries)), len(turns))

    return Mean(name, "%", share)


def batch_share(size: int, or_more: bool = False) -> Mean:
    def share(found: Record) -> float | None:
        sizes = found["batch_sizes"]
        return percent(sum(s == size or (or_more and s > size) for s in sizes), len(sizes))

    return Mean(f"{size}{' or more' * or_more} order{'s' * (size > 1)}", "%", share)


def _counted(name: str, key: str) -> tuple[Mean, Mean]:
    """A number of orders, and its share of all orders."""
    return (
        Mean(f"{name}, number", "", lambda found: found[key]),
        Mean(name, "%", lambda found: percent(found[key], found["orders"])),
    )


class Spells:
    """The measures of one kind of waiting or relocation, whose occurrences `key` lists."""

    def __init__(self, name: str, key: str) -> None:
        self.seconds = Mean(f"{name}, total", "s", lambda found: sum(found[key]))
        self.time_share = Mean(
            f"{name}, of the makespan", "%", lambda f: percent(sum(f[key]), f["makespan"])
        )
        self.count = Mean(f"{name}, orders", "", lambda found: len(found[key]))
        self.order_share = Mean(
            f"{name}, of all orders", "%", lambda f: percent(len(f[key]), f["orders"])
        )
        self.duration = Ratio(f"{name}, mean", "s", lambda f: (sum(f[key]), len(f[key])))
        self.long = Percentile(f"{name}, 80th percentile", "s", lambda found: found[key], 80)


MAKESPAN = Mean("makespan", "s", lambda found: found["makespan"])
BATCH_SIZE = Mean("orders a batch", "ratio", lambda found: _average(found["batch_sizes"]))

NON_CONSECUTIVE = Mean(
    "non-consecutive batches, number", "", lambda f: f["non_consecutive_batches"]
)
NON_CONSECUTIVE_SHARE = Mean(
    "non-consecutive batches",
    "%",
    lambda f: percent(f["non_consecutive_batches"], len(f["batch_sizes"])),
)
MOVED, MOVED_SHARE = _counted("orders out of FIFO position", "orders_out_of_position")

SAVINGS = Mean("savings of a pair", "ratio", lambda found: _average(found["savings"]))
RANDOM_SAVINGS = Mean("savings of a random pair", "ratio", lambda f: f["random_savings_mean"])
GOOD_PAIRS = Mean("pairs above the random median, number", "", lambda f: f["savings_above_median"])
GOOD_PAIR_SHARE = Mean(
    "pairs above the random median",
    "%",
    lambda f: percent(f["savings_above_median"], len(f["savings"])),
)

INTERVENED, INTERVENED_SHARE = _counted("released after the departure", "orders_after_departure")
_, AFTER_FIRST_PICK_SHARE = _counted("released after the first pick", "orders_after_first_pick")

TURNS = Ratio(
    "changes of direction a tour",
    "ratio",
    lambda f: (sum(f["direction_changes"] or ()), len(f["direction_changes"] or ())),
)
MOST_TURNS = Largest(
    "most changes of direction", "whole", lambda f: max(f["direction_changes"] or (), default=None)
)
WINDING_SHARE = _share_of_tours("tours with 2 or more changes", lambda turns, _: turns > 1)
REENTRY_SHARE = _share_of_tours("tours that re-enter a sub-aisle", lambda _, again: again > 0)
IRREGULAR_SHARE = _share_of_tours("irregular tours", lambda turns, again: turns > 1 or again > 0)

IDLE = Mean("idle, total", "s", lambda found: found["idle_seconds"])
IDLE_SHARE = Mean("idle, of the makespan", "%", lambda f: percent(f["idle_seconds"], f["makespan"]))
EXTENSION = Spells("batch extension", "extension_waits")
FIT = Spells("better fit", "fit_waits")
DEPOT = Spells("waits", "depot_waits")
RELOCATION = Spells("relocation", "relocations")
FULL_BATCH_SHARE = Ratio(
    "better fit, with a full batch at hand",
    "%",
    lambda found: (100 * found["fit_waits_with_full_batch"], len(found["fit_waits"])),
)
MISPLACED_SHARE = Ratio(
    "misplaced waits", "%", lambda f: (100 * f["misplaced_depot_waits"], len(f["depot_waits"]))
)
STRATEGIC_SHARE = Mean(
    "strategic waiting, of the makespan",
    "%",
    lambda f: percent(sum(f["extension_waits"] + f["fit_waits"]), f["makespan"]),
)
STRATEGIC_DURATION = Ratio(
    "a strategic wait",
    "s",
    lambda f: (sum(waits := f["extension_waits"] + f["fit_waits"]), len(waits)),
)

#: One for each aspect of a schedule, for tables that set schedules side by side.
PROFILE = (
    BATCH_SIZE,
    NON_CONSECUTIVE_SHARE,
    MOVED_SHARE,
    SAVINGS,
    INTERVENED_SHARE,
    IRREGULAR_SHARE,
    IDLE_SHARE,
    EXTENSION.time_share,
    FIT.time_share,
    RELOCATION.time_share,
)


def percent_gap(record: Record, policy: str, against: str = "value") -> float | None:
    """None where the policy did not play, or where only the optimum is 0."""
    if policy not in record["policies"]:
        return None
    found = gap_range(
        record["policies"][policy], record["value"], record["bound"], record["optimal"]
    )
    return None if found is None else 100 * found[1 if against == "bound" else 0]


def mean_gap(policy: str, name: str | None = None, kind: type[Mean] = Mean) -> Mean:
    return kind(
        name or policy,
        "%",
        lambda record: percent_gap(record, policy),
        lambda record: percent_gap(record, policy, "bound"),
    )


def worst_gap(policy: str, name: str | None = None) -> Mean:
    return mean_gap(policy, name, Largest)


def effect(name: str, before: str, after: str) -> Mean:
    """The change in the gap from one policy to another, paired by instance."""
    return paired(name, "points", mean_gap(after).value, mean_gap(before).value)


def paired(
    name: str,
    unit: str,
    first: Callable[[Record], float | None],
    second: Callable[[Record], float | None],
) -> Mean:
    """`first - second`, on the instances that have both."""

    def value(record: Record) -> float | None:
        a, b = first(record), second(record)
        return None if a is None or b is None else a - b

    return Mean(name, unit, value)


def reopt_less_optimum(measure: Mean) -> Mean:
    return paired(
        f"{measure.name}, less the optimum's",
        "points" if measure.unit == "%" else measure.unit,
        lambda record: measure.value(record["analyses"]["reopt"]),
        lambda record: measure.value(record["analyses"]["optimum"]),
    )


def late_start_gain(record: Record) -> float | None:
    """By how many percent `reopt` improves if it first waits as long as the optimum does."""
    values = record["policies"]
    return percent(values["reopt"] - values["reopt, late start"], values["reopt"])


PROVEN_SHARE = Ratio("optima proven", "%", lambda record: (100 * record["optimal"], 1))
WAITING_FIRST_COST = Mean(
    "cost of waiting first", "s", lambda r: round(r["waiting_first"] - r["value"], 6)
)

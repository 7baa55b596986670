"""What a report holds, apart from how it looks."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

#: The decimals that each unit is shown with. A count has the unit "".
DECIMALS = {"%": 1, "points": 1, "s": 0, "ms": 1, "µs": 0, "": 1, "ratio": 2, "p": 3, "whole": 0}
DECIMALS |= {"seconds": 1, "min": 2, "m": 0, "minutes": 1, "hours": 1}

#: What was measured on one instance, in JSON form.
Record = dict[str, Any]


class Cell(NamedTuple):
    """A figure with its 95% interval, and the number of instances behind it.

    `at_most` is set for a gap where an optimum is unproven: the gap against the bound. `paper`
    is the paper's figure as printed, and `differs` says whether chance can explain the distance.
    """

    value: float | None
    low: float | None = None
    high: float | None = None
    instances: int | None = None
    at_most: float | None = None
    paper: str | None = None
    differs: bool | None = None

    def range(self, unit: str) -> str:
        """The figure as text, with its upper end if it has one."""
        if self.at_most == math.inf:
            return f"{shown(self.value, unit)} or more"
        most = "" if self.at_most is None else f" to {shown(self.at_most, unit)}"
        return shown(self.value, unit) + most


class Column(NamedTuple):
    """`unit` is a key of `DECIMALS`, or None where each row has its own."""

    name: str
    unit: str | None


class Row(NamedTuple):
    """`total` marks a row that sums up those above it."""

    keys: Sequence[str]
    cells: Sequence[Cell]
    total: bool = False
    unit: str = ""


class Table(NamedTuple):
    """`name` is the CSV file's. `source` is the counterpart in the paper, such as "Table 6"."""

    name: str
    title: str
    source: str
    note: str
    keys: Sequence[str]
    columns: Sequence[Column]
    rows: Sequence[Row]

    @property
    def compared(self) -> list[bool]:
        """For each figure that could be compared with the paper's, whether it differs."""
        return [c.differs for row in self.rows for c in row.cells if c.differs is not None]


class Picture(NamedTuple):
    """`panels` holds SVG images by their descriptions."""

    name: str
    title: str
    source: str
    note: str
    panels: Mapping[str, bytes]


class Check(NamedTuple):
    """A claim that a figure lies between two limits, of which one may be missing."""

    text: str
    cell: Cell
    unit: str
    above: float | None = None
    below: float | None = None

    @property
    def outcome(self) -> str:
        """It holds or fails only if the whole interval says so."""
        low, high = self.cell.low, self.cell.high
        if self.cell.value is None:
            return "no data"
        if low is None or high is None:
            return "undecided"
        if (self.above is None or low > self.above) and (self.below is None or high < self.below):
            return "holds"
        too_low = self.above is not None and high <= self.above
        return "fails" if too_low or (self.below is not None and low >= self.below) else "undecided"

    @property
    def requirement(self) -> str:
        limits = (("above", self.above), ("below", self.below))
        return " and ".join(f"{word} {limit:g}" for word, limit in limits if limit is not None)


class Finding(NamedTuple):
    """One of the paper's claims, with the checks that decide it."""

    source: str
    claim: str
    checks: Sequence[Check]

    @property
    def verdict(self) -> str:
        outcomes = {check.outcome for check in self.checks} - {"no data"}
        if not outcomes:
            return "not tested"
        if outcomes == {"holds"}:
            return "confirmed"
        if "fails" in outcomes:
            return "partly confirmed" if "holds" in outcomes else "contradicted"
        return "undecided"


class Section(NamedTuple):
    name: str
    title: str
    introduction: str
    parts: Sequence[Table | Picture]
    #: A list of short statements below the parts.
    notes: Sequence[str] = ()


class Report(NamedTuple):
    """`headlines` are (figure, meaning) pairs for the top of the page.

    `replays` come from `obsrp.report.replay`. `problems` are failures and omissions.
    `instances` is a CSV file of every policy's value on every instance.
    """

    title: str
    introduction: str
    headlines: Sequence[tuple[str, str]]
    sections: Sequence[Section]
    replays: Sequence[Mapping[str, Any]]
    instances: bytes
    findings: Sequence[Finding] = ()
    problems: Sequence[str] = ()
    #: The number of sections that come before the replay.
    replay_after: int = 0
    #: What a reader must know before any figure, and the sentences that follow the headlines.
    warnings: Sequence[str] = ()
    summary: Sequence[str] = ()

    @property
    def tables(self) -> list[Table]:
        return [p for section in self.sections for p in section.parts if isinstance(p, Table)]


def shown(value: float | None, unit: str, beside: float | None = None) -> str:
    """Its unit's decimals, and one more if it, or the one it is beside, is small."""
    if value is None:
        return "\N{EN DASH}"
    decimals = DECIMALS[unit]
    if unit == "p" and value < 0.001:
        return "< 0.001"
    small = 1 if unit in ("%", "points") else 2 * 10**-decimals
    needs_more = (
        0 < abs(value if beside is None else beside) < small or 0 < abs(value) < 10**-decimals / 2
    )
    if unit not in ("whole", "p") and needs_more:
        decimals += 1
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "\N{MINUS SIGN}")

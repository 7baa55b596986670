"""Figures with 95% intervals. The instance is the unit of sampling throughout."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from obsrp.evaluation.statistics import CONFIDENCE, mean_interval
from obsrp.report.content import Cell, Record

_RESAMPLES = 200


@dataclass(frozen=True)
class Measure:
    """A column of a table. `unit` is a key of `obsrp.report.content.DECIMALS`."""

    name: str
    unit: str

    def estimate(self, records: Sequence[Record]) -> Cell:
        raise NotImplementedError

    def sample(self, records: Sequence[Record]) -> list[float]:
        """One value for each instance that has one."""
        raise NotImplementedError


@dataclass(frozen=True)
class Mean(Measure):
    """The mean of `value` where it is not None. `at_most` is a gap's value against the bound."""

    value: Callable[[Record], float | None]
    at_most: Callable[[Record], float | None] | None = None

    def sample(self, records: Sequence[Record]) -> list[float]:
        return _defined(map(self.value, records))

    def estimate(self, records: Sequence[Record]) -> Cell:
        cell = self._summary(self.sample(records))
        if self.at_most is None or cell.value is None:
            return cell
        most = self._summary(_defined(map(self.at_most, records))).value
        return cell if most is None or most <= cell.value else cell._replace(at_most=most)

    def _summary(self, values: Sequence[float]) -> Cell:
        return mean(values)


class Largest(Mean):
    """A sample's maximum grows with the sample, so it has no interval."""

    def _summary(self, values: Sequence[float]) -> Cell:
        return Cell(max(values, default=None), instances=len(values))


@dataclass(frozen=True)
class Ratio(Measure):
    """A total over a total, such as seconds of waiting over the number of waits."""

    parts: Callable[[Record], tuple[float, float]]

    def sample(self, records: Sequence[Record]) -> list[float]:
        return [top / bottom for top, bottom in map(self.parts, records) if bottom]

    def estimate(self, records: Sequence[Record]) -> Cell:
        parts = [self.parts(record) for record in records]
        if not (total := math.fsum(bottom for _, bottom in parts)):
            return Cell(None, instances=len(parts))
        if sum(bottom > 0 for _, bottom in parts) < 2:
            return Cell(math.fsum(top for top, _ in parts) / total, instances=len(parts))
        # The delta method: each instance's share of the estimate's error.
        ratio, scale = math.fsum(top for top, _ in parts) / total, len(parts) / total
        return mean([ratio + scale * (top - ratio * bottom) for top, bottom in parts])


@dataclass(frozen=True)
class Percentile(Measure):
    """A percentile of all instances' values, with an interval from resampling the instances."""

    values: Callable[[Record], Sequence[float]]
    percent: float

    def estimate(self, records: Sequence[Record]) -> Cell:
        lists = [self.values(record) for record in records]
        values = np.array([value for each in lists for value in each])
        if not len(values):
            return Cell(None, instances=len(lists))
        cell = Cell(float(np.percentile(values, self.percent)), instances=len(lists))
        if sum(map(bool, lists)) < 2:
            return cell
        owners = np.repeat(np.arange(len(lists)), [len(each) for each in lists])
        rng, resampled = np.random.RandomState(0), []
        for _ in range(_RESAMPLES):
            times = np.bincount(rng.randint(len(lists), size=len(lists)), minlength=len(lists))
            if len(drawn := np.repeat(values, times[owners])):
                resampled.append(np.percentile(drawn, self.percent))
        low, high = np.quantile(resampled, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist()
        return cell._replace(low=low, high=high)


def mean(values: Sequence[float]) -> Cell:
    if not values or math.inf in values:
        return Cell(math.inf if values else None, instances=len(values))
    middle, half = mean_interval(values)
    if half is None:
        return Cell(middle, instances=1)
    return Cell(middle, middle - half, middle + half, len(values))


def difference(first: Cell, second: Cell) -> Cell:
    """`first - second`, for figures from independent instances."""
    if first.value is None or second.value is None:
        return Cell(None)
    value = first.value - second.value
    if first.high is None or second.high is None:
        return Cell(value)
    half = math.hypot(first.high - first.value, second.high - second.value)
    return Cell(value, value - half, value + half)


def beside(cell: Cell, printed: str | None, paper_count: int) -> Cell:
    """The cell with the paper's figure, and whether the two differ by more than chance allows.

    The paper gives no spreads, so its instances are taken to vary as ours do. Half a unit of its
    last digit is allowed for rounding.
    """
    if printed is None or cell.value is None or cell.low is None or cell.high is None:
        return cell._replace(paper=printed)
    chance = (cell.high - cell.low) / 2 * math.sqrt(1 + (cell.instances or 0) / paper_count)
    rounding = 10 ** -len(printed.partition(".")[2]) / 2
    most = cell.value if cell.at_most is None else cell.at_most
    agrees = cell.value - chance - rounding <= float(printed) <= most + chance + rounding
    return cell._replace(paper=printed, differs=not agrees)


def kruskal_wallis(samples: Sequence[Sequence[float]]) -> float | None:
    """The p-value, or None where a sample is empty or all values are equal."""
    from scipy.stats import kruskal

    if not all(samples) or len({value for sample in samples for value in sample}) < 2:
        return None
    return float(kruskal(*samples).pvalue)


def _defined(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]

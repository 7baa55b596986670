"""Gaps, means and confidence intervals."""

import math
from collections.abc import Iterable

CONFIDENCE = 0.95

#: A value this close to the optimum is the optimum, summed in another sequence.
_ROUNDING = 1e-9


def gap(value: float, optimum: float, in_seconds: bool = False) -> float | None:
    """`value / optimum - 1`, which is None where only the optimum is 0. Or the difference."""
    if math.isclose(value, optimum, rel_tol=_ROUNDING, abs_tol=_ROUNDING):
        return 0.0
    if in_seconds:
        return value - optimum
    return value / optimum - 1 if optimum > _ROUNDING else None


def gap_range(
    value: float, best: float, bound: float, optimal: bool, in_seconds: bool = False
) -> tuple[float, float] | None:
    """The least and the most that a gap can be, if the optimum lies from `bound` to `best`.

    The most may be infinite. It is None where a ratio has an optimum of 0.
    """
    if (least := gap(value, best, in_seconds)) is None:
        return None
    most = least if optimal else gap(value, bound, in_seconds)
    return least, math.inf if most is None else most


def paired(own: Iterable[float], baseline: Iterable[float]) -> tuple[float, float | None]:
    """The mean of `own` less `baseline`, instance by instance, and half its 95% interval."""
    return mean_interval(float(one - other) for one, other in zip(own, baseline, strict=True))


def mean_interval(values: Iterable[float]) -> tuple[float, float | None]:
    """The mean of one or more values, and half the width of its 95% interval by Student's t.

    A single value has no interval.
    """
    sample = list(values)
    count = len(sample)
    mean = math.fsum(sample) / count
    if count < 2:
        return mean, None
    from scipy.special import stdtrit

    variance = math.fsum((value - mean) ** 2 for value in sample) / (count - 1)
    return mean, float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * math.sqrt(variance / count)

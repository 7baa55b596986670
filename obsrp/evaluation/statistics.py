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


def mean_interval(values: Iterable[float]) -> tuple[float, float | None]:
    """The mean of one or more values, and half the width of its 95% interval by Student's t.

    A single value has no interval. For a paired comparison, pass the differences.
    """
    sample = list(values)
    count = len(sample)
    mean = math.fsum(sample) / count
    if count < 2:
        return mean, None
    from scipy.special import stdtrit

    variance = math.fsum((value - mean) ** 2 for value in sample) / (count - 1)
    return mean, float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * math.sqrt(variance / count)

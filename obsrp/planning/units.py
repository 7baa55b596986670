"""Seconds and fractions, as a manager reads them."""

import math
from collections.abc import Callable

_MEANINGS = {
    "turnover": "minutes an order",
    "tardiness": "minutes late an order",
    "makespan": "minutes to the last return",
    "labour=1": "minutes of labour an order",
}

#: A hundredth of a minute.
LEAST_SHOWN = 0.6


def meaning_of(objective: str) -> str:
    """What a value of the objective is, in minutes."""
    return _MEANINGS.get(objective, "weighted minutes an order")


def minutes(seconds: float, rounded: Callable[[float], int] = round) -> str:
    """To a hundredth, or to a tenth from ten minutes on. Only 0 is shown as 0."""
    if 0 < seconds < LEAST_SHOWN and rounded is round:
        return "<0.01"
    decimals = 2 if seconds < 600 else 1
    return f"{rounded(round(seconds / 60 * 10**decimals, 6)) / 10**decimals:,.{decimals}f}"


def minutes_at_least(seconds: float) -> str:
    """Rounded down, so that a bound stays true."""
    return minutes(seconds, math.floor)


def minutes_between(bound: float | None, value: float) -> str:
    """A range is rounded outwards, so that it still holds the optimum."""
    if bound is None or bound >= value:
        return minutes(value)
    return f"{minutes_at_least(bound)} to {minutes(value, math.ceil)}"


def share(fraction: float) -> str:
    return "<0.1%" if 0 < fraction < 0.0005 else f"{fraction:.1%}"


def hours(amount: float, rounded: Callable[[float], int] = round) -> str:
    """To a tenth, or to a hundredth below ten."""
    decimals = 2 if amount < 10 else 1
    return f"{rounded(round(amount * 10**decimals, 6)) / 10**decimals:,.{decimals}f}"


def signed(amount: float) -> str:
    """A difference in hours."""
    decimals = 2 if abs(amount) < 10 else 1
    return f"{round(amount, decimals) + 0.0:+,.{decimals}f}"


def money(amount: float) -> str:
    return f"{amount:,.{2 if abs(amount) < 10 else 0}f}"

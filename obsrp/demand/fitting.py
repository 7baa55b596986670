"""Settings fitted to instances."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obsrp import fields
from obsrp.errors import InputError
from obsrp.instance import Instance, Picker, require_instance

_PERIOD = 3600.0
_MOST_PERIODS = 7 * 24
_BURST_TIMES = (7.5, 15.0, 30.0, 60.0, 120.0, 240.0, 480.0)
_BURST_SHARES = np.arange(0, 0.91, 0.02).round(2)
_DAY = 86400.0
_MOST_SLACKS = 100
_ORDERS_PER_CUT_OFF = 4
#: Cut-offs have to give this share of the orders their due time. The rest are express orders.
_LEAST_AT_CUT_OFFS = 0.6
#: A clock starts at its first order, so a few orders at time 0 are no backlog.
_LEAST_BACKLOG = 5

Times = NDArray[np.float64]


def fitted_values(instances: Instance | Sequence[Instance]) -> dict[str, Any]:
    """Places and kinds of order as often as they were seen, arrivals, and due times."""
    days = _comparable(instances)
    orders = [order for day in days for order in day.orders]
    places = Counter(item for order in orders for item in order.items)
    kinds = Counter((len(order.items), order.size) for order in orders)
    return dict(
        warehouse=days[0].warehouse,
        picker=_usual_team(days),
        orders=round(len(orders) / len(days)),
        places=sorted(places),
        popularity=[places[place] for place in sorted(places)],
        items=[count for count, _ in sorted(kinds)],
        sizes=[size for _, size in sorted(kinds)],
        mix=[kinds[kind] for kind in sorted(kinds)],
        **_fit_releases([np.sort([order.release for order in day.orders]) for day in days]),
        **_fit_due_times(days),
    )


def _comparable(instances: Instance | Sequence[Instance]) -> list[Instance]:
    given = [instances] if isinstance(instances, Instance) else instances
    days = [day for day in fields.sequence(given, "instances") if require_instance(day).orders]
    if not days:
        raise InputError("demand cannot be fitted to no orders")
    first = days[0]
    for day in days:
        if day.warehouse != first.warehouse or day.picker.with_team(1) != first.picker.with_team(1):
            raise InputError(
                "demand is fitted to one warehouse and one kind of picker, but those of "
                f"{fields.shown(day.name)} differ from those of {fields.shown(first.name)}"
            )
    return days


def _busiest(days: Sequence[Instance]) -> Instance:
    return max(days, key=lambda day: len(day.orders))


def _usual_team(days: Sequence[Instance]) -> Picker:
    """A roster is that of the day which also gives the cut-offs, so that both have one clock."""
    if (busiest := _busiest(days).picker).roster:
        return busiest
    return busiest.with_team(sorted(day.picker.count for day in days)[len(days) // 2])


def _fit_due_times(days: Sequence[Instance]) -> dict[str, Any]:
    """Cut-offs if they explain the busiest day, or else slacks spread as those that were seen."""
    if not any(day.has_due_times for day in days):
        return {}
    if cut_offs := _fit_cut_offs(_busiest(days)):
        return cut_offs
    orders = [order for day in days for order in day.orders]
    slacks = np.sort([math.inf if o.due is None else round(o.due - o.release, 3) for o in orders])
    count = min(len(slacks), _MOST_SLACKS) if slacks[0] < slacks[-1] else 1
    chosen = slacks[((np.arange(count) + 0.5) * len(slacks) / count).astype(int)].tolist()
    return {"due_slack": [None if slack == math.inf else slack for slack in chosen]}


def _fit_cut_offs(day: Instance) -> dict[str, Any]:
    """Cut-offs are due times that several orders share, although they came at different times."""
    if any(order.due is None or order.due <= 0 for order in day.orders):
        return {}
    releases, dues = np.array([(order.release, order.due) for order in day.orders]).T
    times, counts = np.unique(np.unique(releases + 1j * dues).imag, return_counts=True)
    if np.median(counts) < _ORDERS_PER_CUT_OFF:
        times = times[counts >= _ORDERS_PER_CUT_OFF]
    if (shared := np.isin(dues, times)).mean() < _LEAST_AT_CUT_OFFS:
        return {}
    slack = float((dues - releases)[shared].min())
    first = np.searchsorted(times, releases[shared] + slack - 1e-6)
    skipped = np.searchsorted(times, dues[shared]) - first
    values: dict[str, Any] = {"due_slack": [round(slack, 3)]}
    period, steps = max(_DAY, times[-1]), np.diff(times)
    if np.mean(skipped == 0) < 0.9:
        values["cut_off_mix"] = _fit_mix(skipped, len(times) - 1 - first)
    elif len(steps) > 1 and np.ptp(steps) < 1e-3:
        period, times = steps[0], np.array([times[0] % steps[0] or steps[0]])
    if len(express := (dues - releases)[~shared & (releases > 0)]):
        values["express_share"] = round(len(express) / int((releases > 0).sum()), 4)
        values["express_slack"] = max(round(float(np.median(express)), 3), 0)
    return values | {"cut_offs": times, "cut_off_period": float(period)}


def _fit_mix(skipped: NDArray[np.intp], most: NDArray[np.intp]) -> list[float]:
    """Kaplan and Meier's estimate, since an order at the last cut-off might have skipped more."""
    mix, left = [], 1.0
    for count in range(int(skipped.max())):
        could_go_on = (skipped >= count) & (most > count)
        mix.append(left * float(np.mean(skipped[could_go_on] == count)))
        left -= mix[-1]
    return [round(max(share, 0), 4) for share in (*mix, left)]


def _fit_releases(days: list[Times]) -> dict[str, Any]:
    backlog = round(sum(int((day == 0).sum()) for day in days) / len(days))
    if backlog < _LEAST_BACKLOG:
        return _fit_arrivals(days)
    later = [day[day > 0] for day in days if day[-1] > 0]
    return {"backlog": backlog} | (_fit_arrivals(later) if later else {})


def _fit_arrivals(days: list[Times]) -> dict[str, Any]:
    """The best of four models by the Bayesian information criterion.

    They have a flat or an hourly rate, with or without bursts. Each day is watched from time 0
    to its last release, and for at least a second.
    """
    ends = np.array([max(day[-1], 1.0) for day in days])
    releases = np.concatenate(days)
    excitements = {delay: _excitement(days, ends, delay) for delay in _BURST_TIMES}
    price = math.log(len(releases) + 1) / 2
    models = []
    for period in (ends.max(), max(_PERIOD, ends.max() / _MOST_PERIODS)):
        starts = np.arange(math.ceil(ends.max() / period)) * period
        index = np.minimum(releases // period, len(starts) - 1).astype(int)
        watched = np.clip(ends[:, None] - starts, 0, period).sum(axis=0)
        rates = np.bincount(index, minlength=len(starts)) / np.maximum(watched, 1)
        model: dict[str, Any] = {"orders_per_hour": 3600 * float(rates.mean())}
        if len(rates) > 1:
            model |= {"profile": (rates / rates.mean()).round(4), "period": period}
        likelihood, bursts = _fit_bursts(rates[index], excitements, price)
        models.append((likelihood - price * len(rates), model | bursts))
    return max(models, key=lambda scored: scored[0])[1]


def _fit_bursts(
    rates: Times, excitements: dict[float, tuple[Times, float]], price: float
) -> tuple[float, dict[str, float]]:
    """The best log-likelihood on a grid, less the price of its two parameters, and those."""
    best: tuple[float, dict[str, float]] = (float(np.log(rates).sum()) - len(rates), {})
    for delay, (excited_rates, excited_total) in excitements.items():
        for share in _BURST_SHARES[1:].tolist():
            expected = (1 - share) * len(rates) + share * excited_total
            likelihood = np.log((1 - share) * rates + share * excited_rates).sum() - expected
            if likelihood - 2 * price > best[0]:
                best = (likelihood - 2 * price, {"burst_share": share, "burst_time": delay})
    return best


def _excitement(days: list[Times], ends: Times, delay: float) -> tuple[Times, float]:
    """For a burst share of 1: the rate set off at each release, and the orders set off in all."""
    rates, total = [], 0.0
    for day, end in zip(days, ends, strict=True):
        rates.append(level := 0.0)
        for decay in np.exp(-np.diff(day) / delay).tolist():
            rates.append(level := (level + 1 / delay) * decay)
        total += float((1 - np.exp((day - end) / delay)).sum())
    return np.array(rates), total

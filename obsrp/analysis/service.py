"""The measures that a manager knows: labour, late orders, turnover, and how busy each picker is."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from obsrp.analysis.paths import EPSILON
from obsrp.instance import Instance
from obsrp.objective import objective_of
from obsrp.schedule import Schedule, tour_labour, tour_metres

_NONE = np.zeros(0)


class Service(NamedTuple):
    """What one schedule achieves, in a form that can be pooled with other days'."""

    turnovers: "np.typing.NDArray[np.float64]"
    #: The seconds by which each late order is late.
    delays: "np.typing.NDArray[np.float64]"
    metres: float
    busy_shares: Sequence[float]
    #: The seconds that the team spends setting up, walking and picking.
    labour_seconds: float = 0.0
    #: The seconds by which the pickers' last returns pass the ends of their hours, summed.
    overtime_seconds: float = 0.0
    #: Each picker's hours and overtime, less the breaks. It is empty without a roster.
    rostered_seconds: Sequence[float] = ()
    picks: int = 0
    tours: int = 0
    #: How many carts the orders would fill to the brim.
    cartloads: float = 0.0
    #: Beside `turnovers`, each order's completion, and its due time or NaN.
    completions: "np.typing.NDArray[np.float64]" = _NONE
    dues: "np.typing.NDArray[np.float64]" = _NONE

    def to_dict(self) -> dict[str, Any]:
        return {**pooled_service([self]), "busy_shares": list(self.busy_shares)}


def service_of(instance: Instance, schedule: Schedule) -> Service:
    """The schedule need not be feasible. An order in several tours completes with the last."""
    orders, picker = {order.id: order for order in instance.orders}, instance.picker
    completions: dict[str, float] = {}
    busy = [0.0] * max([picker.count, *(tour.picker + 1 for tour in schedule.tours)])
    returns, metres = [0.0] * len(busy), 0.0
    for tour in sorted(schedule.tours, key=lambda tour: tour.end):
        completions.update((pick.order, tour.end) for pick in tour.picks)
        metres += (walked := tour_metres(instance.warehouse, orders, tour))
        busy[tour.picker] += tour_labour(picker, tour, walked)
        returns[tour.picker] = tour.end
    ends = [(orders[name], end) for name, end in completions.items()]
    delays = np.array([end - order.due for order, end in ends if order.due is not None])
    turnovers = np.array([end - order.release for order, end in ends])
    makespan, overtime, rostered = schedule.makespan, 0.0, []
    # A recorded day may have had other pickers than the roster that is put on it.
    if len(picker.roster) == len(busy):
        for hours, last in zip(picker.roster, returns, strict=True):
            extra = 0.0 if hours.end is None else max(last - hours.end, 0.0)
            overtime += extra
            rostered.append(hours.seconds(makespan) + extra)
    present = rostered or [makespan] * len(busy)
    shares = [min(own / (total or 1), 1.0) for own, total in zip(busy, present, strict=True)]
    late = delays[delays > EPSILON]
    loads = [len(tour.picks) for tour in schedule.tours if tour.picks]
    return Service(
        turnovers,
        late,
        metres,
        shares,
        math.fsum(busy),
        overtime,
        rostered,
        picks=sum(loads),
        tours=len(loads),
        cartloads=math.fsum(order.size for order, _ in ends) / picker.capacity,
        completions=np.array([end for _, end in ends]),
        dues=np.array([order.due for order, _ in ends], float),
    )


def pooled_service(days: Iterable[Service]) -> dict[str, float]:
    """Every order counts the same, whichever day it is from. With no orders, all are 0."""
    days = list(days)
    turnovers = np.concatenate([day.turnovers for day in days])
    delays = np.concatenate([day.delays for day in days])
    count = len(turnovers) or 1
    median, high = np.percentile(turnovers, (50, 95)).tolist() if len(turnovers) else (0.0, 0.0)
    labour = math.fsum(day.labour_seconds for day in days)
    tours = sum(day.tours for day in days)
    work = {
        "labour": labour / count,
        "lines_per_hour": 3600 * sum(day.picks for day in days) / labour if labour else 0.0,
        "cart_fill": math.fsum(day.cartloads for day in days) / (tours or 1),
    }
    return {
        # What 0.2.0 pickled has orders and no count of tours. Its labour is unknown, and not 0.
        **(work if tours or not len(turnovers) else {}),
        "turnover": math.fsum(turnovers) / count,
        "turnover_median": median,
        "turnover_p95": high,
        "longest_wait": float(turnovers.max(initial=0)),
        "tardiness": math.fsum(delays) / count,
        "late_share": len(delays) / count,
        "metres_per_order": math.fsum(day.metres for day in days) / count,
        "busy_share": _busy_share(days),
        "overtime_seconds": math.fsum(day.overtime_seconds for day in days) / len(days),
    }


def value_of(objective: str, *days: Service) -> float:
    """The mean over all orders, or the longest makespan."""
    if not (weights := objective_of(objective).weights):
        return max(float(day.completions.max(initial=0)) for day in days)
    measures = pooled_service(days)
    return math.fsum(weight * measures[term] for term, weight in weights.items())


def _busy_share(days: Sequence[Service]) -> float:
    """With rosters, each rostered second counts the same. Without, each picker does."""
    shares = [share for day in days for share in day.busy_shares]
    weights = [seconds for day in days for seconds in day.rostered_seconds]
    if len(weights) < len(shares) or not any(weights):
        return math.fsum(shares) / len(shares)
    return float(np.average(shares, weights=weights))

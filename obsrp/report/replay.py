"""The data that the page's replay plays."""

from collections.abc import Iterable, Mapping
from typing import Any

from obsrp.analysis.paths import tour_paths
from obsrp.instance import Instance
from obsrp.plots.layout import Layout
from obsrp.plots.style import label
from obsrp.plots.timeline import spans
from obsrp.schedule import Schedule

#: More instances, or a longer shift, would add megabytes to the page.
MOST_REPLAYED = 8
MOST_ITEMS = 5000


def can_replay(instance: Instance) -> bool:
    return 0 < sum(len(order.items) for order in instance.orders) <= MOST_ITEMS


def replay(
    name: str,
    instance: Instance,
    objective: str,
    optimum: Schedule,
    policies: Mapping[str, Schedule],
    *,
    proven: bool,
) -> dict[str, Any]:
    """One instance and objective, with the policies that can play beside its optimum."""
    layout = Layout(instance)
    orders = [
        {
            "id": label(order.id, 40),
            "release": round(order.release, 2),
            "items": [_rounded(layout.point(item)) for item in order.items],
        }
        for order in instance.orders
    ]
    return {
        "name": label(name, 80),
        "objective": objective,
        "box": _rounded(layout.box),
        "racks": [_rounded(rack) for rack in layout.racks()],
        "depot": _rounded(layout.depot),
        "toScale": layout.to_scale,
        "orders": orders,
        "optimum": _run(
            "optimum" if proven else "best known", layout, instance, optimum, objective
        ),
        "policies": [_run(n, layout, instance, s, objective) for n, s in policies.items()],
    }


def _run(
    name: str, layout: Layout, instance: Instance, schedule: Schedule, objective: str
) -> dict[str, Any]:
    numbers = {order.id: number for number, order in enumerate(instance.orders)}
    tours = [
        {
            "end": round(tour.end, 2),
            "path": [[round(time, 2), *_rounded(point)] for time, point in layout.track(path)],
            "picks": [[numbers[pick.order], pick.item, round(pick.done, 2)] for pick in tour.picks],
        }
        for tour, path in zip(schedule.tours, tour_paths(instance, schedule), strict=True)
    ]
    return {
        "name": label(name),
        "value": schedule.value(objective),
        "tours": tours,
        "spans": [[round(a, 2), round(b, 2), kind] for a, b, kind in spans(instance, schedule)],
    }


def _rounded(values: Iterable[float]) -> list[float]:
    return [round(value, 4) for value in values]

"""The data that the page's replay plays."""

import math
from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from obsrp.analysis.paths import Corner, tour_paths
from obsrp.evaluation.outcomes import RECORDED
from obsrp.files.logs.facts import log_facts
from obsrp.instance import Instance
from obsrp.plots.layout import Layout
from obsrp.plots.style import ACTIVITY_COLOURS, label
from obsrp.plots.timeline import Span, spans
from obsrp.result import has_gap_in_seconds
from obsrp.schedule import Schedule

#: More instances, or more of a shift, would add megabytes to the page.
MOST_REPLAYED = 8
MOST_ITEMS = 8000
#: With more items than this, a single pick is thinner than a pixel, so the lanes show whole tours.
_MOST_DETAILED = 800

LANE_COLOURS = {**ACTIVITY_COLOURS, "on a tour": "#5a6673"}


def is_short(instance: Instance) -> bool:
    """Whether the instance has orders, and few enough items to be replayed whole."""
    return 0 < sum(len(order.items) for order in instance.orders) <= MOST_ITEMS


def replay(
    name: str,
    instance: Instance,
    objective: str,
    optimum: Schedule,
    policies: Mapping[str, Schedule],
    *,
    proven: bool,
    captions: Sequence[str] = (),
) -> dict[str, Any]:
    """One instance and objective, with the policies that can play beside its optimum.

    A long shift is replayed until the release of the first order that there is no room for.
    `captions` stand in for the values: one for each policy, and then the optimum's.
    """
    layout = Layout(instance)
    by_release = sorted(instance.orders, key=lambda order: order.release)
    totals = list(accumulate(len(order.items) for order in by_release))
    shown = by_release[: bisect_right(totals, MOST_ITEMS)]
    until = by_release[len(shown)].release if len(shown) < len(by_release) else math.inf
    numbers = {order.id: number for number, order in enumerate(shown)}
    orders = [
        {
            "id": label(order.id, 40),
            "release": round(order.release, 2),
            "due": order.due and round(order.due, 2),
            "items": [_rounded(layout.point(item)) for item in order.items],
        }
        for order in shown
    ]

    def run(title: str, whole: Schedule, caption: str) -> dict[str, Any]:
        schedule = _beginning(whole, numbers, until)
        paths = tour_paths(instance, schedule)
        is_detailed = totals[-1] <= _MOST_DETAILED and title != RECORDED
        doing = spans(instance, schedule) if is_detailed else _tour_spans(instance, schedule, paths)
        lanes = [
            [[round(start, 2), round(end, 2), kind] for start, end, kind in lane if start < until]
            for lane in doing
        ]
        tours = list(_tours(layout, schedule, paths, numbers, until))
        told = {"caption": caption} if caption else {"value": whole.value(objective)}
        return {"name": label(title), **told, "tours": tours, "lanes": lanes}

    *own, last = captions or [""] * (len(policies) + 1)
    facts = log_facts(instance)
    start = facts.origin if facts else None
    return {
        "name": label(name, 80),
        "objective": objective,
        "box": _rounded(layout.box),
        "racks": [_rounded(rack) for rack in layout.racks()],
        "arrows": [_rounded(arrow) for arrow in layout.arrows()],
        "depot": _rounded(layout.depot),
        "toScale": layout.to_scale,
        "orders": orders,
        "until": None if until == math.inf else until,
        "gapInSeconds": has_gap_in_seconds(objective),
        "optimum": run("optimum" if proven else "best known", optimum, last),
        "startsAt": start and 3600 * start.hour + 60 * start.minute + start.second,
        "policies": [
            run(*played, text) for played, text in zip(policies.items(), own, strict=True)
        ],
    }


def _beginning(schedule: Schedule, shown: Container[str], until: float) -> Schedule:
    """Each picker's tours up to the last that begins by `until`, or carries a shown order."""
    last: dict[int, int] = {}
    free: dict[int, float] = {}
    for index, tour in enumerate(schedule.tours):
        if free.get(tour.picker, 0) <= until or any(pick.order in shown for pick in tour.picks):
            last[tour.picker] = index
        free[tour.picker] = tour.end
    return Schedule(tour for index, tour in enumerate(schedule.tours) if index <= last[tour.picker])


def _tour_spans(
    instance: Instance, schedule: Schedule, paths: Sequence[Sequence[Corner]]
) -> list[list[Span]]:
    """For each picker: the hours, then the breaks and then the tours, each drawn over the last."""
    count = max(instance.picker.count, *(tour.picker + 1 for tour in schedule.tours))
    lanes: list[list[Span]] = [[] for _ in range(count)]
    for lane, hours in zip(lanes, instance.picker.roster, strict=False):
        lane.append(Span(hours.start, hours.end or schedule.makespan, "idle"))
        lane += [Span(start, end, "on a break") for start, end in hours.breaks]
    for tour, path in zip(schedule.tours, paths, strict=True):
        leaves = next((a.time for a, b in pairwise(path) if a.place != b.place), tour.end)
        start = max(leaves - instance.picker.setup_time, path[0].time)
        lanes[tour.picker].append(Span(start, tour.end, "on a tour"))
    return lanes


def _tours(
    layout: Layout,
    schedule: Schedule,
    paths: Sequence[Sequence[Corner]],
    numbers: Mapping[str, int],
    until: float,
) -> Iterator[dict[str, Any]]:
    """The tours that begin before `until`, and the picks that later ones make of shown orders."""
    for tour, path in zip(schedule.tours, paths, strict=True):
        picks = [
            [numbers[p.order], p.item, round(p.done, 2)] for p in tour.picks if p.order in numbers
        ]
        walked = layout.track(path) if path[0].time <= until else []
        if picks or walked:
            corners = [[round(time, 2), *_rounded(point)] for time, point in walked]
            yield {
                "picker": tour.picker,
                "end": round(tour.end, 2),
                "path": corners,
                "picks": picks,
            }


def _rounded(values: Iterable[float]) -> list[float]:
    return [round(value, 4) for value in values]

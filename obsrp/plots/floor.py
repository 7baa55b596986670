"""The floor plan, and tours on it."""

import math
from collections.abc import Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from obsrp import fields
from obsrp.analysis.lemmas import checked
from obsrp.analysis.paths import EPSILON, tour_paths
from obsrp.errors import InputError
from obsrp.instance import Instance, require_instance
from obsrp.plots import style
from obsrp.plots.layout import Layout, Point
from obsrp.schedule import Schedule

#: With more picks than this, their numbers would hide the path.
MOST_NUMBERED = 40
#: With more tours than this, arrows would.
MOST_WITH_ARROWS = 12


def plot_floor(instance: Instance, *, ax: Axes | None = None) -> Axes:
    """Draw the racks, the depot and every item of an instance."""
    layout = Layout(require_instance(instance))
    ax = draw_floor(layout, ax)
    _dots(ax, [layout.point(i) for order in instance.orders for i in order.items], style.OPTIMUM)
    return ax


def plot_tour(
    instance: Instance, schedule: Schedule, tour: int | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the paths that are walked, on the floor plan. In a team, each picker has a colour.

    Paths keep to the right of their aisle, so that the way back does not hide the way there.

    Parameters
    ----------
    tour
        An index into `schedule.tours`. That tour's picks are numbered in sequence, and named by
        their orders. By default all tours are drawn, and each pick has its tour's number.
    """
    schedule, layout = checked(instance, schedule), Layout(instance)
    shown = range(len(schedule.tours)) if tour is None else [_tour_index(schedule, tour)]
    paths = tour_paths(instance, schedule)
    items = {order.id: order.items for order in instance.orders}
    numbered = sum(len(schedule.tours[index].picks) for index in shown) <= MOST_NUMBERED
    ax = draw_floor(layout, ax)
    lines, colours = [], [style.tour_colour(instance, schedule, index) for index in shown]
    for rank, (index, colour) in enumerate(zip(shown, colours, strict=True)):
        lanes = min(len(shown), 4)
        offset = layout.lane * (0.45 if lanes == 1 else 0.2 + 0.75 * (rank % lanes) / (lanes - 1))
        lines.append(_keep_right([layout.point(place) for _, place in paths[index]], offset))
        if len(shown) <= MOST_WITH_ARROWS:
            _arrows(ax, lines[-1], colour, layout.size / (12 if len(shown) == 1 else 5))
    width = 1.8 if len(shown) == 1 else 1.3 if len(shown) <= MOST_WITH_ARROWS else 0.6
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=width, joinstyle="round"))
    picks = [(index, pick) for index in shown for pick in schedule.tours[index].picks]
    points = [layout.point(items[pick.order][pick.item]) for _, pick in picks]
    if not numbered:
        _dots(
            ax,
            points,
            [style.tour_colour(instance, schedule, index) for index, _ in picks],
            size=12,
        )
        return ax
    for stop, ((index, pick), point) in enumerate(zip(picks, points, strict=True), 1):
        _badge(
            ax,
            point,
            str(index + 1 if tour is None else stop),
            style.tour_colour(instance, schedule, index),
        )
        if tour is not None:
            _name(ax, point, pick.order, leftwards=point[0] > (layout.box[0] + layout.box[2]) / 2)
    return ax


def draw_floor(layout: Layout, ax: Axes | None) -> Axes:
    """The racks, the directions of one-way aisles, and the depot."""
    ax = style.given_or_new(ax, *floor_inches(layout))
    racks = [[(a, b), (c, b), (c, d), (a, d)] for a, b, c, d in layout.racks()]
    ax.add_collection(PolyCollection(racks, facecolors=style.RACK, linewidths=0, zorder=0))
    size = min(7, 150 / max(len(layout.warehouse.aisles), 1))
    for way, marker in ((1, "^"), (-1, "v")):
        if points := [(x, y) for x, y, own in layout.arrows() if own == way]:
            xs, ys = zip(*points, strict=True)
            ax.plot(
                xs, ys, marker, color=style.MUTED, markersize=size, mew=0, alpha=0.6, zorder=0.5
            )
    _badge(ax, layout.depot, " D ", style.INK, "square")
    left, bottom, right, top = layout.box
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    if layout.to_scale:
        ax.set_xlabel("metres")
    else:
        ax.set(xticks=[], yticks=[], xlabel="places from a distance table, not to scale")
    style.quieten(ax)
    return ax


def floor_inches(layout: Layout, longest: float = 6.0) -> tuple[float, float]:
    """A width and a height that suit the floor, with room for its labels."""
    width, height = longest / max(layout.aspect, 1), longest * min(layout.aspect, 1)
    return max(width, 3.6) + 0.4, height + 0.7


def _tour_index(schedule: Schedule, tour: int) -> int:
    if not schedule.tours:
        raise InputError("the schedule has no tours")
    count = len(schedule.tours)
    return fields.integer(tour, "tour", -count, count - 1) % count


def _keep_right(corners: Sequence[Point], offset: float) -> list[Point]:
    """The path moved sideways, with mitred bends and squared turns."""
    legs = [(a, b) for a, b in pairwise(corners) if math.dist(a, b) > EPSILON]
    if not legs:
        return [corners[0], corners[0]]
    normals = [((b[1] - a[1]) / math.dist(a, b), (a[0] - b[0]) / math.dist(a, b)) for a, b in legs]
    shifts = [(legs[0][0], normals[0])]
    for (_, corner), (before, after) in zip(legs, pairwise(normals), strict=False):
        agreement = 1 + before[0] * after[0] + before[1] * after[1]
        if agreement < 0.5:
            shifts += [(corner, before), (corner, after)]
        else:
            mitre = (before[0] + after[0]) / agreement, (before[1] + after[1]) / agreement
            shifts.append((corner, mitre))
    shifts.append((legs[-1][1], normals[-1]))
    return [(x + offset * dx, y + offset * dy) for (x, y), (dx, dy) in shifts]


def _arrows(ax: Axes, line: Sequence[Point], colour: str, shortest: float) -> None:
    for (x, y), (next_x, next_y) in pairwise(line):
        if math.hypot(next_x - x, next_y - y) >= shortest:
            angle = math.degrees(math.atan2(next_y - y, next_x - x)) - 90
            middle = (x + next_x) / 2, (y + next_y) / 2
            ax.plot(*middle, marker=(3, 0, angle), markersize=6.5, markeredgewidth=0, color=colour)


def _dots(ax: Axes, points: Sequence[Point], colours: str | list[str], size: float = 22) -> None:
    xs, ys = [x for x, _ in points], [y for _, y in points]
    ax.scatter(xs, ys, s=size, c=colours, edgecolors="white", linewidths=0.7, zorder=4)


def _badge(ax: Axes, point: Point, text: str, colour: str, shape: str = "circle") -> None:
    box = {"boxstyle": f"{shape},pad=0.25", "facecolor": colour, "edgecolor": "white", "lw": 0.7}
    looks = {"color": "white", "fontsize": 7, "fontweight": "bold"}
    ax.text(*point, text, looks, ha="center", va="center_baseline", bbox=box, in_layout=False)


def _name(ax: Axes, point: Point, order: str, *, leftwards: bool) -> None:
    ax.annotate(
        style.label(order, 16),
        point,
        xytext=(-9 if leftwards else 9, 0),
        textcoords="offset points",
        ha="right" if leftwards else "left",
        va="center",
        fontsize=8,
        color=style.INK,
        bbox={"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.8},
        in_layout=False,
        **style.LITERAL,
    )

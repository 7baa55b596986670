"""Schedules along the clock: what each picker does, and each order from release to return."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from obsrp import fields
from obsrp.analysis.activities import activities, head_start
from obsrp.analysis.lemmas import checked
from obsrp.analysis.paths import EPSILON
from obsrp.errors import InputError
from obsrp.instance import Instance, Order
from obsrp.plots import style
from obsrp.schedule import Schedule

#: With more orders than this, only some rows are named.
MOST_NAMED = 40
#: A larger team gets no more room, so that its lanes are thinner.
MOST_NAMED_PICKERS = 10

_SHOWN_AS = {
    "walk": "walking",
    "pick": "picking",
    "setup": "setting up",
    "idle": "idle",
    "break": "on a break",
}


class Span(NamedTuple):
    """`kind` is a key of `style.ACTIVITY_COLOURS`."""

    start: float
    end: float
    kind: str


def plot_timeline(instance: Instance, schedule: Schedule, *, ax: Axes | None = None) -> Axes:
    """Draw each picker's walking, picking and waiting, and each order from release to return.

    An order's bar is pale until its first pick, and a tick marks its due time. It has the colour
    that its tour has in `plot_tour`.
    """
    return _draw(instance, [checked(instance, schedule)], ["picker"], ax)


def plot_comparison(
    instance: Instance,
    schedule: Schedule,
    optimum: Schedule,
    *,
    labels: Sequence[str] = ("policy", "optimum"),
    ax: Axes | None = None,
) -> Axes:
    """Draw the timelines of two schedules as one, with two bars for each order."""
    names = [fields.text(name, "a label") for name in fields.sequence(labels, "labels")]
    if len(names) != 2:
        raise InputError(f"labels must hold two names, not {len(names)}")
    return _draw(instance, [checked(instance, schedule), checked(instance, optimum)], names, ax)


def timeline_inches(instance: Instance, schedules: int = 1) -> tuple[float, float]:
    lanes = schedules * (min(instance.picker.count, MOST_NAMED_PICKERS) - 1)
    return 9, 1.9 + 0.2 * (min(max(len(instance.orders), 3), MOST_NAMED) + lanes)


def spans(instance: Instance, schedule: Schedule) -> list[list[Span]]:
    """For each picker, what that picker does, with neighbours of one kind joined."""
    lanes: list[list[Span]] = [[] for _ in range(instance.picker.count)]
    for step in activities(instance, schedule):
        if step.kind == "absent":
            continue
        result = lanes[schedule.tours[step.tour].picker]
        parts = [Span(step.start, step.end, _SHOWN_AS.get(step.kind, "waiting"))]
        if step.order and head_start(instance, step) > EPSILON:
            release = min(step.order.release, step.end)
            ahead = Span(step.start, release, "walking ahead of a release")
            parts = [ahead, Span(release, step.end, "walking")]
        for part in parts:
            if result and result[-1].kind == part.kind:
                result[-1] = result[-1]._replace(end=part.end)
            elif part.end > part.start:
                result.append(part)
    return lanes


def _draw(
    instance: Instance, schedules: Sequence[Schedule], names: Sequence[str], ax: Axes | None
) -> Axes:
    ax = style.given_or_new(ax, *timeline_inches(instance, len(schedules)))
    orders, count = sorted(instance.orders, key=lambda order: order.release), instance.picker.count
    # The lanes of one schedule share a band above the orders, whose rows are 1 high.
    row = max(1, len(orders) / MOST_NAMED)
    band = max(1.25, len(orders) / 16) + row * (min(count, MOST_NAMED_PICKERS) - 1)
    lane, space = band / count, 0.5 * row * (count > 1)
    colours = (style.POLICY, style.OPTIMUM) if len(schedules) > 1 else (style.INK,)
    kinds: set[str] = set()
    labels: list[tuple[float, str, str]] = []
    for side, (schedule, name) in enumerate(zip(schedules, names, strict=True)):
        top = (side - len(schedules)) * (band + space) - lane / 2 * (count == 1) - 0.2
        for picker, doing in enumerate(spans(instance, schedule)):
            kinds |= {span.kind for span in doing}
            middle = top + (picker + 0.5) * lane
            boxes = [(span.start, span.end, middle, 0.72 * lane) for span in doing]
            _bars(ax, boxes, [style.ACTIVITY_COLOURS[span.kind] for span in doing])
            if picker % math.ceil(count / MOST_NAMED_PICKERS) == 0:
                labels.append((middle, _lane_label(instance, name, picker), colours[side]))
        _order_bars(ax, instance, orders, schedule, side if len(schedules) > 1 else None)
    named = range(0, len(orders), len(orders) // (MOST_NAMED + 1) * 2 + 1)
    rows = [
        *((y, text) for y, text, _ in labels),
        *((y, style.label(orders[y].id, 24)) for y in named),
    ]
    ax.set_yticks([y for y, _ in rows], [text for _, text in rows], **style.LITERAL)
    ax.set_ylim(len(orders) - 0.3, labels[0][0] - 0.6 * lane)
    ax.set_xlim(0, 1.01 * max(schedule.makespan for schedule in schedules) or 1)
    ax.set_xlabel("seconds (each order from release to return, pale until its first pick)")
    ax.grid(axis="x", color=style.RACK, linewidth=0.6)
    style.quieten(ax, "bottom")
    ax.tick_params(axis="y", length=0)
    for text, (_, _, colour) in zip(ax.get_yticklabels(), labels, strict=False):
        text.set(color=colour, fontweight="bold")
    _legend(ax, kinds, _due_marks(ax, orders))
    return ax


def _lane_label(instance: Instance, schedule_name: str, picker: int) -> str:
    team, label = instance.picker, style.label(schedule_name, 24)
    if team.roster and team.roster[picker].name:
        return f"{label} {style.label(team.roster[picker].name, 16)}"
    return f"{label} {picker}" if team.count > 1 else label


def _due_marks(ax: Axes, orders: Sequence[Order]) -> list[Line2D]:
    """A due time that lies beyond the picture is not drawn."""
    marks = [(max(order.due, 0), row) for row, order in enumerate(orders) if order.due is not None]
    if not marks:
        return []
    size = 9 if len(orders) <= MOST_NAMED else 3
    looks: dict[str, Any] = {"color": style.LATE, "markersize": size, "markeredgewidth": 1.6}
    return ax.plot(*zip(*marks, strict=True), "|", label="due", scalex=False, scaley=False, **looks)


def _order_bars(
    ax: Axes, instance: Instance, orders: Sequence[Order], schedule: Schedule, side: int | None
) -> None:
    """`side` is 0 or 1 where two schedules share each row."""
    rows = {order.id: row for row, order in enumerate(orders)}
    shift, height = (0.0, 0.6) if side is None else (0.38 * side - 0.19, 0.34)
    queued, carried, colours = [], [], []
    for index, tour in enumerate(schedule.tours):
        first_picks = {pick.order: pick.done for pick in reversed(tour.picks)}
        for name, done in first_picks.items():
            row, begin = rows[name], done - instance.picker.pick_time
            queued.append((orders[row].release, begin, row + shift, height))
            carried.append((begin, tour.end, row + shift, height))
            own = style.tour_colour(instance, schedule, index)
            colours.append(own if side is None else (style.POLICY, style.OPTIMUM)[side])
    _bars(ax, queued, colours, alpha=0.35)
    # In a long shift a bar is smaller than a pixel, and only its outline shows.
    _bars(ax, carried, colours, outline=0.8 if len(orders) > 5 * MOST_NAMED else 0)


def _bars(
    ax: Axes,
    boxes: Sequence[tuple[float, float, float, float]],
    colours: Sequence[str],
    alpha: float = 1.0,
    outline: float = 0.0,
) -> None:
    """Each box is a start, an end, a row and a height."""
    shapes = [
        [(start, y - h / 2), (end, y - h / 2), (end, y + h / 2), (start, y + h / 2)]
        for start, end, y, h in boxes
    ]
    ax.add_collection(PolyCollection(shapes, color=colours, linewidths=outline, alpha=alpha))


def _legend(ax: Axes, kinds: set[str], marks: Sequence[Line2D]) -> None:
    shown = {kind: colour for kind, colour in style.ACTIVITY_COLOURS.items() if kind in kinds}
    if shown:
        ax.legend(
            handles=[*(Patch(color=colour, label=kind) for kind, colour in shown.items()), *marks],
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=len(shown) + len(marks),
            frameon=False,
            fontsize=8,
            labelcolor=style.MUTED,
            handlelength=1.1,
            handletextpad=0.5,
            columnspacing=1.2,
            borderaxespad=0,
        )

"""A warehouse's days in more detail: lateness by cut-off, hour by hour, and over the floor."""

import math
from collections.abc import Mapping, Sequence
from datetime import timedelta
from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from obsrp.analysis.paths import EPSILON
from obsrp.analysis.service import Service
from obsrp.files.logs.facts import log_facts
from obsrp.files.logs.tables.table import Floats
from obsrp.instance import Instance
from obsrp.plots import style
from obsrp.plots.layout import Layout
from obsrp.report import charts
from obsrp.report.content import Cell, Column, Picture, Row, Table

#: For each way of working, by its name, what it achieved on each day.
Ways = Mapping[str, Sequence[Service]]

_HOUR, _DAY = 3600, 86_400
#: More cut-offs than this are grouped by the hour, or by longer spans.
_MOST_CUT_OFFS = 12
_MOMENTS = 240
_MOST_COLUMNS, _ROWS = 100, 12


def clock_offset(day: Instance) -> float | None:
    """The time of day at time 0, in seconds from the midnight before the day's last release."""
    if (facts := log_facts(day)) is None or (origin := facts.origin) is None:
        return None
    last = origin + timedelta(seconds=max(order.release for order in day.orders))
    return (origin - last.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()


class _Clock:
    """Puts all days on one axis: the time of day, or without one the time since the start."""

    def __init__(self, days: Sequence[Instance]) -> None:
        offsets = [clock_offset(day) for day in days]
        self.is_time_of_day = None not in offsets
        self.offsets = [(offset or 0.0) if self.is_time_of_day else 0.0 for offset in offsets]

    def text(self, seconds: float) -> str:
        minutes = round(seconds / 60)
        if self.is_time_of_day:
            return f"{minutes // 60 % 24:02}:{minutes % 60:02}"
        return f"{minutes // 60}:{minutes % 60:02}"

    def with_day(self, seconds: float) -> str:
        later = math.floor(seconds / _DAY) if self.is_time_of_day else 0
        return f"{self.text(seconds)} (day {later:+})" if later else self.text(seconds)

    def joined(self, times: Sequence[Floats]) -> Floats:
        return np.concatenate(
            [own + offset for own, offset in zip(times, self.offsets, strict=True)]
        )


def lateness(days: Sequence[Instance], ways: Ways) -> Table:
    clock = _Clock(days)
    dues = {name: clock.joined([one.dues for one in own]) for name, own in ways.items()}
    every = next(iter(dues.values()))
    every = every[~np.isnan(every)]
    steps = (1, 900, _HOUR, 2 * _HOUR, 6 * _HOUR, _DAY, max(float(np.ptp(every)) / 10, 1))
    step = next(one for one in steps if len(np.unique(np.ceil(every / one))) <= _MOST_CUT_OFFS)
    delays = {
        name: clock.joined([one.completions for one in own]) - dues[name]
        for name, own in ways.items()
    }
    rows, has_delays = [], any(len(one.delays) for own in ways.values() for one in own)
    for group, count in zip(*np.unique(np.ceil(every / step), return_counts=True), strict=True):
        own = [delays[name][np.ceil(dues[name] / step) == group] for name in ways]
        cells = [Cell(int(count)), *(Cell(100 * float(np.mean(late > EPSILON))) for late in own)]
        cells += [Cell(max(float(late.max()), 0) / 60) for late in own if has_delays]
        name = clock.with_day(group * step)
        if step > 1:
            name = f"{clock.text((group - 1) * step)} to {name}"
        rows.append(Row((name,), cells))
    columns = [Column("orders", "whole"), *(Column(f"late: {name}", "%") for name in ways)]
    columns += [Column(f"longest delay: {name}", "minutes") for name in ways if has_delays]
    note = "An order is late if it is back at the depot after its due time."
    return Table("lateness", "Orders that are late", "", note, ("due",), columns, rows)


def hour_by_hour(days: Sequence[Instance], ways: Ways) -> Picture:
    clock = _Clock(days)
    ends = {
        name: np.sort(clock.joined([one.completions for one in own])) for name, own in ways.items()
    }
    releases = np.sort(clock.joined([np.array([o.release for o in day.orders]) for day in days]))
    first, last = releases[0], max(releases[0] + 60, *(own[-1] for own in ends.values()))
    moments = np.linspace(first, last, _MOMENTS)
    released = np.searchsorted(releases, moments, "right")
    queues = {
        name: (released - np.searchsorted(own, moments, "right")) / len(days)
        for name, own in ends.items()
    }
    step = _HOUR * math.ceil((last - first) / _HOUR / 48) if last - first > 3 * _HOUR else 600
    edges = np.arange(first // step * step, last + step, step)
    rates = {
        name: np.histogram(own, edges)[0] * _HOUR / step / len(days) for name, own in ends.items()
    }
    drawn = {
        "Orders that are open": partial(_curves, clock=clock, times=moments, series=queues),
        "Orders completed an hour": partial(_curves, clock=clock, times=edges, series=rates),
    }
    if all(day.picker.roster for day in days):
        present = {"pickers": _present(days, clock, moments) / len(days)}
        drawn["Pickers at work"] = partial(_curves, clock=clock, times=moments, series=present)
    panels = {title: charts.panel(draw, title, 3.0) for title, draw in drawn.items()}
    note = "The mean of the days, or of their parts if they are split." if len(days) > 1 else ""
    return Picture("hours_figure", "Orders and people along the clock", "", note, panels)


def _present(days: Sequence[Instance], clock: _Clock, moments: Floats) -> Floats:
    present = np.zeros(len(moments))
    for day, offset in zip(days, clock.offsets, strict=True):
        for hours in day.picker.roster:
            for start, end in hours.windows():
                present += (start + offset <= moments) & (moments < end + offset)
    return present


def _curves(ax: Axes, clock: _Clock, times: Floats, series: Mapping[str, Floats]) -> None:
    """A series with one value fewer than there are times has a value for each span between."""
    for index, (name, values) in enumerate(series.items()):
        colour = charts.WAY_COLOURS[index - len(series)] if len(series) > 1 else style.INK
        if len(values) < len(times):
            ax.stairs(values, times / _HOUR, baseline=None, color=colour, label=name, linewidth=1.6)
        else:
            ax.plot(times / _HOUR, values, color=colour, label=name, linewidth=1.6)
    ax.xaxis.set_major_locator(
        MaxNLocator(7, steps=[1, 2, 2.5, 5, 10], integer=True, min_n_ticks=3)
    )
    ax.xaxis.set_major_formatter(lambda hours, _: clock.text(hours * _HOUR))
    ax.set(
        ylim=(0, None), xlabel="" if clock.is_time_of_day else "hours and minutes from the start"
    )
    ax.grid(axis="y", color=style.RACK)
    charts.finish(ax, "bottom")


def heat_map(days: Sequence[Instance]) -> Picture:
    """Of the days that have the first one's floor."""
    days = [day for day in days if day.warehouse == days[0].warehouse]
    layout = Layout(days[0])
    points = np.array([layout.point(item) for day in days for o in day.orders for item in o.items])
    draw = partial(_heat, layout=layout, points=points, days=len(days))
    image = charts.panel(draw, "", min(max(6.3 * layout.aspect + 0.5, 2.5), 6), 7.5)
    note = "Dark stretches far from the depot hold articles that may be worth moving."
    if not layout.to_scale:
        note += " The places come from a distance table, and are not to scale."
    return Picture("floor_figure", "Where the picks are", "", note, {"Picks over the floor": image})


def _heat(ax: Axes, layout: Layout, points: Floats, days: int) -> None:
    house, (left, _, right, _) = layout.warehouse, layout.box
    xs = np.linspace(left, right, 31)
    if 1 < len(house.aisles) <= _MOST_COLUMNS:
        middles = [(one + other) / 2 for one, other in pairwise(house.aisles)]
        xs = np.array(
            [2 * house.aisles[0] - middles[0], *middles, 2 * house.aisles[-1] - middles[-1]]
        )
    heights = [*house.cross_aisles, points[:, 1].min(), points[:, 1].max()]
    ys = np.linspace(min(heights), max(*heights, min(heights) + 1), _ROWS + 1)
    counts = np.histogram2d(points[:, 0], points[:, 1], (xs, ys))[0].T / days
    looks = {"cmap": "Blues", "norm": PowerNorm(0.7, 0), "edgecolors": "white", "linewidth": 0.6}
    mesh = ax.pcolormesh(xs, ys, counts, **looks)  # type: ignore[arg-type]
    if len(house.cross_aisles) <= _ROWS:
        ax.hlines(house.cross_aisles, xs[0], xs[-1], color=style.MUTED, linewidth=1.5)
    ax.plot(*layout.depot, "s", color=style.POLICY, markersize=9, clip_on=False, label="depot")
    ax.annotate("depot", layout.depot, (8, 5), textcoords="offset points", color=style.POLICY)
    bar = ax.figure.colorbar(mesh, ax=ax, shrink=0.7)
    bar.set_label("picks, on average", color=style.MUTED, fontsize=9)
    bar.ax.tick_params(color=style.FAINT, labelcolor=style.MUTED, labelsize=9)
    ax.set(aspect="equal", xlabel="metres")
    style.quieten(ax)

"""Charts of a report's tables. Each panel is an SVG image, so that a narrow page can stack them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from obsrp.plots import style
from obsrp.report.content import Cell, Table

Series = Mapping[str, Sequence[Cell]]

#: For the log, for today's practice, and for the best policy.
WAY_COLOURS = ("#8895a3", style.POLICY, style.OPTIMUM)


def panel(
    draw: Callable[[Axes], object], title: str, height: float = 3.6, width: float = 5.6
) -> bytes:
    figure = style.new_figure(width, height)
    ax = figure.add_subplot()
    draw(ax)
    if ax.get_legend():
        figure.suptitle(
            style.label(title), color=style.INK, size=11, weight="bold", **style.LITERAL
        )
    else:
        style.set_title(ax, title)
    return style.image_bytes(figure, "svg")


def by_objective(table: Table, transposed: bool = False) -> dict[str, tuple[list[str], Series]]:
    """For each objective: the names of the columns, and a series for each row. Or the reverse."""
    result = {}
    for objective in dict.fromkeys(row.keys[0] for row in table.rows):
        rows = [row for row in table.rows if row.keys[0] == objective]
        names = [column.name for column in table.columns]
        if transposed:
            series = {name: [row.cells[i] for row in rows] for i, name in enumerate(names)}
            result[objective] = [row.keys[-1] for row in rows], series
        else:
            result[objective] = names, {row.keys[-1]: list(row.cells) for row in rows}
    return dict(result)


def lines(ax: Axes, xs: Sequence[float], series: Series, xlabel: str, ylabel: str) -> None:
    """Means with their intervals. A band reaches up to the gap against the bound."""
    for index, (name, cells) in enumerate(series.items()):
        colour = style.colour_of(index)
        known = [(x, c.value, c) for x, c in zip(xs, cells, strict=True) if c.value is not None]
        at, values = [x for x, _, _ in known], [value for _, value, _ in known]
        ax.plot(at, values, "o-", color=colour, markersize=4, label=_entry(name))
        lows = [value if c.low is None else c.low for _, value, c in known]
        highs = [(c.high or value) + (c.at_most or value) - value for _, value, c in known]
        ax.fill_between(at, lows, highs, color=colour, alpha=0.13, linewidth=0)
    ax.set(xticks=xs, xlabel=xlabel, ylabel=ylabel, ylim=(0, None))
    ax.grid(axis="y", color=style.RACK)
    finish(ax, "bottom")


def bars(ax: Axes, names: Sequence[str], series: Series, xlabel: str) -> None:
    """A group of bars for each name, with their intervals. A diamond is the paper's figure.

    An unproven figure is a range: its bar goes on, hatched, to the most that it can be.
    """
    ends = [end or 0 for cells in series.values() for c in cells for end in (c.value, c.at_most)]
    edge = 1.25 * max(end for end in ends if end < math.inf) or 1
    height, papers = 0.8 / len(series), []
    for index, (name, cells) in enumerate(series.items()):
        shift = (index + 0.5) * height - 0.4
        known = [(row + shift, c.value, c) for row, c in enumerate(cells) if c.value is not None]
        at, values = [y for y, _, _ in known], [value for _, value, _ in known]
        ax.barh(at, values, 0.9 * height, color=style.colour_of(index), label=_entry(name))
        if ranges := [
            (y, v, min(c.at_most, edge) - v) for y, v, c in known if c.at_most is not None
        ]:
            at, lefts, widths = map(list, zip(*ranges, strict=True))
            hatched: dict[str, Any] = {"fill": False, "hatch": "/////", "linewidth": 0}
            label = None if index else "unproven: up to here"
            colour = style.colour_of(index)
            ax.barh(at, widths, 0.9 * height, lefts, edgecolor=colour, label=label, **hatched)
        spreads = [(y, c.low, c.high) for y, _, c in known if c.low is not None]
        if spreads:
            ax.hlines(*zip(*spreads, strict=True), color=style.INK, linewidth=1)
        papers += [(float(c.paper), y) for y, _, c in known if c.paper is not None]
    if papers:
        looks: dict[str, Any] = {"markersize": 4.5, "markerfacecolor": "white", "color": style.INK}
        ax.plot(*zip(*papers, strict=True), "D", label="the paper", **looks)
    ax.set_yticks(range(len(names)), [style.label(name, 28) for name in names], **style.LITERAL)
    ax.set(xlabel=xlabel, ylim=(len(names) - 0.5, -0.5))
    ax.grid(axis="x", color=style.RACK)
    finish(ax, "left")


def _entry(name: str) -> str:
    # matplotlib leaves out an entry that starts with an underscore.
    return f" {style.label(name, 22)}"


def finish(ax: Axes, spine: str) -> None:
    style.quieten(ax, spine)
    if len(ax.get_legend_handles_labels()[0]) > 1:
        legend = ax.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=3,
            frameon=False,
            fontsize=8,
            handlelength=1.2,
            handletextpad=0.2,
            columnspacing=1,
            borderaxespad=0.2,
        )
        for text in legend.get_texts():
            text.set(**style.LITERAL)

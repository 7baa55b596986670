"""What each team size achieves, beside what it could, and the day of a roster."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from obsrp.plots import style

#: A team's size, its best policy's value, and the two ends of its hindsight optimum.
Point = tuple[int, float, float, float]


def staffing_sheet(carts: Mapping[float, Sequence[Point]], target: float, unit: str) -> Figure:
    """A panel for each cart."""
    figure = style.new_figure(1.5 + 4.5 * len(carts), 4)
    axes = figure.subplots(1, len(carts), sharey=True, squeeze=False)[0]
    for ax, (capacity, points) in zip(axes, carts.items(), strict=True):
        sizes, values, bounds, hindsights = zip(*points, strict=True)
        ax.plot(sizes, values, "o-", color=style.POLICY, label="best policy")
        ax.plot(sizes, bounds, "s-", color=style.OPTIMUM, markersize=4, label="hindsight bound")
        if bounds != hindsights:
            label = "the optimum lies in here"
            ax.fill_between(
                sizes, bounds, hindsights, color=style.OPTIMUM, alpha=0.15, lw=0, label=label
            )
        ax.axhline(target, color=style.INK, linestyle="--", linewidth=1, label="target")
        ax.set(xlabel="pickers", xlim=(sizes[0] - 0.5, sizes[-1] + 0.5))
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        ax.grid(axis="y", color=style.RACK)
        ax.legend(frameon=False, fontsize=8)
        style.set_title(ax, f"Carts of {capacity:g}")
        style.quieten(ax, "bottom")
    # An overloaded team's value would flatten the rest, so it may leave the picture.
    every = sorted(point[1] for points in carts.values() for point in points)
    top = min(every[-1], 4 * max(target, every[len(every) // 2]))
    top = 1.1 * max(top, target) or 1
    axes[0].set(ylabel=unit, ylim=(-0.02 * top, top))
    style.quieten(axes[0], "bottom")
    return figure


def roster_sheet(hours: Sequence[tuple[int, float, float, float, float]], roster: str) -> Figure:
    """Each hour has the work that is released and due, the people present, and the open orders."""
    starts, released, due, people, queue = zip(*hours, strict=True)
    edges = [*starts, starts[-1] + 1]
    figure = style.new_figure(8, 6.5)
    work, team, orders = figure.subplots(3, sharex=True)
    work.bar([hour + 0.29 for hour in starts], released, 0.4, color=style.FAINT, label="released")
    if any(due):
        middles = [hour + 0.71 for hour in starts]
        work.bar(middles, due, 0.4, color=style.POLICY, label="due by the end of the hour")
    work.legend(frameon=False, fontsize=8, ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    team.stairs(people, edges, fill=True, color=style.OPTIMUM, alpha=0.8)
    orders.stairs(queue, edges, fill=True, color=style.MUTED, alpha=0.8)
    labels = "hours of work", "people present, less breaks", "orders in the queue"
    for ax, label in zip((work, team, orders), labels, strict=True):
        ax.set_ylabel(label)
        ax.grid(axis="y", color=style.RACK)
        style.quieten(ax, "bottom")
    ticks = edges[:: 1 + len(edges) // 15]
    orders.set_xticks(ticks, [f"{hour % 24:02}:00" for hour in ticks])
    orders.set_xlim(edges[0], edges[-1])
    title = style.label(f"The mean day with {roster}", 90)
    figure.suptitle(title, fontsize=11, color=style.INK, fontweight="bold")
    return figure

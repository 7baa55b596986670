"""Pictures of schedules, with matplotlib. docs/plots.md shows each."""

from obsrp.plots.animation import write_gif
from obsrp.plots.floor import plot_floor, plot_tour
from obsrp.plots.timeline import plot_comparison, plot_timeline

__all__ = ["plot_comparison", "plot_floor", "plot_timeline", "plot_tour", "write_gif"]

"""Colours, labels and files, shared by all pictures."""

import io
import unicodedata
import warnings
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from obsrp import fields
from obsrp.errors import InputError
from obsrp.instance import Instance
from obsrp.schedule import Schedule

INK = "#1f2933"
MUTED = "#616e7c"
FAINT = "#cbd2d9"
RACK = "#e9ecf0"
POLICY = "#d9600b"
OPTIMUM = "#0b6fb0"
LATE = "#d7191c"
SERIES = (OPTIMUM, POLICY, "#12916b", "#a8449b", "#c99700", "#39a9d6", "#c23048", "#6b5bd2")

#: What the picker does, as pictures show it, with its colour.
ACTIVITY_COLOURS = {
    "walking": "#a3adb8",
    "walking ahead of a release": "#3dbb91",
    "picking": INK,
    "setting up": "#b79fe0",
    "waiting": "#f2b632",
    "idle": RACK,
    "on a break": "#9fd0f0",
}

#: For users' text, so that a dollar sign does not start a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def colour_of(index: int) -> str:
    return SERIES[index % len(SERIES)]


def tour_colour(instance: Instance, schedule: Schedule, index: int) -> str:
    """One picker's tours differ in colour. In a team, a tour has its picker's."""
    return colour_of(schedule.tours[index].picker if instance.picker.count > 1 else index)


def label(text: str, longest: int = 60) -> str:
    """A user's text on one short line, without the characters that XML cannot hold."""
    line = "".join(" " if unicodedata.category(c) in ("Cc", "Cn", "Cs") else c for c in text)
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


def new_figure(width: float, height: float) -> Figure:
    """A figure that pyplot does not know of, so it needs no display and no closing."""
    figure = Figure(figsize=(width, height), dpi=100, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def given_or_new(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {fields.shown(ax)}")
    return ax


def set_title(ax: Axes, text: str, colour: str = INK) -> None:
    ax.set_title(label(text, 90), fontsize=11, color=colour, fontweight="bold", **LITERAL)


def quieten(ax: Axes, *spines: str) -> None:
    """Keep only the given spines, and let the frame recede behind the data."""
    for side, spine in ax.spines.items():
        spine.set_visible(side in spines)
        spine.set_color(FAINT)
    ax.tick_params(color=FAINT, labelcolor=MUTED, labelsize=9)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set(color=MUTED, fontsize=9)
    ax.set_axisbelow(True)


def image_bytes(figure: Figure, kind: str, dpi: float = 150) -> bytes:
    """The figure as "png", "svg" or "pdf". The same figure gives the same bytes."""
    stream = io.BytesIO()
    undated: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "obsrp"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        if kind == "svg":  # whose viewer draws the text, with its own fonts
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        figure.savefig(stream, format=kind, dpi=dpi, metadata=undated)
    return stream.getvalue()

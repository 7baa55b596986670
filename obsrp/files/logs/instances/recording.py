"""What really happened: the tours that a log records, as a schedule for each of its instances."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from obsrp.files.logs.facts import Fit
from obsrp.files.logs.instances import checks, fitting, tours
from obsrp.files.logs.instances.fitting import FEWEST_LEGS, Line
from obsrp.files.logs.instances.rows import Rows
from obsrp.files.logs.instances.tours import Picks, Tours
from obsrp.files.logs.instances.warehouse import DEFAULT_PICKER, House
from obsrp.files.logs.instances.workload import duration
from obsrp.files.logs.tables.table import Floats, Indices, Mask
from obsrp.instance import CAPACITY_SLACK, Order
from obsrp.schedule import Pick, Schedule, Tour

#: A tour's name that comes back after this many seconds is that of another tour.
_LONGEST_PAUSE = 2 * 3600
#: Seconds of set-up that raise no doubt, and the most that can be one.
_SHORT_SETUP, _LONGEST_SETUP = 60, 900


class Recording(NamedTuple):
    """For each row its tour, or -1, and its rank among the picks. For each tour its end.

    `pickers` has each tour's, as a label of the log or, if it names none, as a number from 1.
    """

    tour_of_row: Indices
    rank_of_row: Indices
    ends: Floats
    pickers: Indices
    capacity: float
    fit: Fit | None


def read(rows: Rows, house: House) -> Recording | None:
    if rows.picked is None:
        return None
    known = rows.good & ~np.isnan(rows.picked)
    if "picker" in rows.labels:
        known &= rows.labels["picker"].of_row > 0
    if not known.any():
        return None
    tour_names = _tour_names(rows, known, house)
    if (found := _tours(rows, np.flatnonzero(known), tour_names, house)) is None:
        return None
    picks, (starts, line, fit), are_stated = found
    order = picks.rows
    stated_speed = house.picker.get("speed", DEFAULT_PICKER["speed"])
    speed = stated_speed if line is None else line.speed
    ends = tours.ends(picks, starts, speed, _are_known(picks.pickers, rows))
    tour_of_row, rank_of_row = np.full((2, len(known)), -1)
    tour_of_row[order], rank_of_row[order] = np.cumsum(starts) - 1, np.arange(len(order))
    checks.of_picks(
        picks, picks.follows if _are_known(picks.pickers, rows) else ~starts, fit, rows, house
    )
    loads = picks.loads(starts)
    _note_loads(loads, house)
    usual = loads.max() if are_stated else np.quantile(loads, 0.98, method="higher")
    capacity = round(float(max(usual, picks.sizes.max())), 9)
    return Recording(tour_of_row, rank_of_row, ends, picks.pickers[starts], capacity, fit)


def _tours(
    rows: Rows, known: Indices, names: Indices | None, house: House
) -> tuple[Picks, Tours, bool] | None:
    """The picks, their tours, and whether those are as the log states them."""
    notes = house.notes
    if "picker" in rows.labels:
        pickers = rows.labels["picker"].of_row
    elif names is not None:
        pickers = _pickers_of_tours(rows, known, names)
    elif house.picker.get("count", 1) > 1:
        notes.doubt(
            "tours", "there are no recorded tours: no column says who of the team made each pick"
        )
        return None
    else:
        pickers = np.ones(len(rows.good), np.intp)
    picks, starts = _picks(rows, known, pickers), None
    if names is not None:
        starts = ~picks.follows | (np.diff(names[picks.rows], prepend=-1) != 0)
    found = _fitted(picks, starts, rows, house)
    if starts is not None and _are_waves(picks, found, rows, house):
        found, starts = _fitted(picks, None, rows, house), None
    if _is_waiting(found.fit, rows, house):
        found = _fitted(replace(picks, shows_setup=False), starts, rows, house)
    if starts is not None:
        return picks, found, True
    fit = found.fit
    is_poor = (fit is None or fit.r_squared < 0.3) and picks.unhindered.sum() >= 3 * FEWEST_LEGS
    if "picker" not in rows.labels and (is_poor or (fit and fit.outliers > fit.legs / 2)):
        notes.doubt(
            "tours",
            "there are no recorded tours: the times of picking do not fit one picker's walk. If "
            "there were several, name their column with --column picker=NAME",
        )
        return None
    notes.assume(
        "tours",
        f"inferred {int(found.starts.sum()):,} recorded tours from the times of picking "
        "(--column tour=NAME)",
    )
    return picks, found, False


def _fitted(picks: Picks, starts: Mask | None, rows: Rows, house: House) -> Tours:
    """The tours that begin at `starts`, or else those that the times show."""
    stated = DEFAULT_PICKER | {"setup_time": 0} | house.picker
    if starts is not None:
        # Who walked which tour may be a guess, and so is the time between two.
        sure = None if _are_known(picks.pickers, rows) else ~starts
        return tours.stated(picks, starts, stated["setup_time"], sure)
    guess = Line(stated["pick_time"], stated["speed"], 0.1, picks.resolution)
    return tours.inferred(picks, guess, stated["setup_time"], house.picker.get("capacity"))


def _are_waves(picks: Picks, found: Tours, rows: Rows, house: House) -> bool:
    """Whether to set the stated tours aside, because the times show several trips in each."""
    count, line = int(found.starts.sum()), found.line
    if (~found.starts & ~picks.mid_order).sum() < max(3, count / 2) or picks.resolution >= 30:
        return False
    if found.fit is None or found.fit.error > 0.2 or found.fit.outliers > found.fit.legs / 10:
        # The walks by way of the depot may have spoilt the fit.
        inner = picks.mid_order & picks.unhindered
        own = fitting.fitted_line(picks.direct[inner], picks.seconds[inner], picks.resolution)
        line = own or _fitted(picks, None, rows, house).line or line
    if line is None:
        return False
    title, fewest = rows.labels["tour"].title, max(2, count / 2)
    if (more := tours.returns_within(picks, found.starts, line)) < fewest:
        if (more := tours.likely_returns(picks, found.starts, line)) >= fewest / 2:
            house.notes.doubt(
                "waves",
                f"{title} is read as {count:,} tours, but the times suggest about "
                f"{count + more:,.0f} trips from the depot: if it names waves, give --column tour=",
            )
        return False
    cause = (
        f"it names {count:,}, and the times show at least {count + more:,.0f} trips from the "
        "depot, as those of waves do"
    )
    if "tour" in house.options.get("columns", {}):
        house.notes.fail("waves", f"{title} holds no tours, since {cause}: give --column tour=")
        return False
    house.notes.doubt("waves", f"{title} is not read as the tours: {cause}")
    return True


def _is_waiting(fit: Fit | None, rows: Rows, house: House) -> bool:
    """Whether the time between tours is too long for a set-up."""
    if fit is None or fit.setup_time is None or fit.setup_time <= _SHORT_SETUP:
        return False
    has_releases = not rows.times.at_start and rows.times.kind != "dates"
    if has_releases and fit.setup_time <= _LONGEST_SETUP:
        return False
    is_stated, is_long = "setup_time" in house.picker, fit.setup_time > 3 * _SHORT_SETUP
    cause = "were idle or at other work" if has_releases else "may have waited for orders"
    advice = "" if has_releases else "add the times of release with --join FILE, or "
    report = house.notes.fail if is_long and not is_stated else house.notes.doubt
    report(
        "setup",
        f"by {rows.table.title('picked')}, {duration(fit.setup_time)} pass between tours, in which "
        f"the pickers {cause}. {'None' if is_long else 'All'} of it is taken for a set-up: "
        f"{advice}give --setup-time",
    )
    return is_long


def _are_known(pickers: Indices, rows: Rows) -> bool:
    return "picker" in rows.labels or bool(pickers.max() == 1)


def _picks(rows: Rows, known: Indices, pickers: Indices) -> Picks:
    assert rows.picked is not None
    order = known[np.lexsort((rows.picked[known], pickers[known]))]
    released = np.full(len(order), -np.inf) if rows.times.at_start else rows.times.instants[order]
    return Picks(
        rows.places.warehouse,
        pickers[order],
        rows.picked[order],
        np.array(rows.places.distinct, float)[rows.places.of_row[order]],
        rows.orders.of_row[order],
        released,
        np.ones(len(order)) if rows.sizes is None else rows.sizes[order],
        order,
    )


def _tour_names(rows: Rows, known: Mask, house: House) -> Indices | None:
    """A number for each row's tour, unless the column of that name holds something else.

    A "batch" may be a lot of goods, and a "route" that of a lorry.
    """
    if (labels := rows.labels.get("tour")) is None or rows.picked is None:
        return None
    pickers = rows.labels["picker"].of_row if "picker" in rows.labels else np.zeros_like(known, int)
    good = np.flatnonzero(known)
    order = good[np.lexsort((rows.picked[good], labels.of_row[good], pickers[good]))]
    is_new = (np.diff(labels.of_row[order], prepend=-1) != 0) | (
        np.diff(pickers[order], prepend=-1) != 0
    )
    is_new |= np.diff(rows.picked[order], prepend=-np.inf) > _LONGEST_PAUSE
    names = np.zeros(len(known), np.intp)
    names[order] = np.cumsum(is_new)
    if not labels.of_row[good].all():
        cause = "some picks have none"
    elif "tour" in house.options.get("columns", {}):
        return names
    elif len(np.unique(rows.orders.of_row[good] + 1j * names[good])) > 1.3 * len(
        np.unique(rows.orders.of_row[good])
    ):
        cause = "most orders have several"
    elif "picker" in rows.labels and _runs(names, good, pickers, rows.picked) > 1.2 * is_new.sum():
        cause = "a picker goes back and forth between them"
    else:
        return names
    house.notes.doubt("tours", f"{labels.title} is not read as the tours: {cause}")
    return None


def _runs(names: Indices, good: Indices, pickers: Indices, picked: Floats) -> int:
    in_turn = names[good[np.lexsort((picked[good], pickers[good]))]]
    return int(np.count_nonzero(np.diff(in_turn))) + 1


def _pickers_of_tours(rows: Rows, known: Indices, names: Indices) -> Indices:
    """Tours that overlap in time have different pickers. Those of a tour's rows, from 1."""
    assert rows.picked is not None
    order = known[np.lexsort((rows.picked[known], names[known]))]
    first = np.flatnonzero(np.diff(names[order], prepend=-1))
    begins, finishes = rows.picked[order[first]], np.maximum.reduceat(rows.picked[order], first)
    return np.append(0, tours.fewest_pickers(begins, np.nextafter(finishes, np.inf)) + 1)[names]


def _note_loads(loads: Floats, house: House) -> None:
    capacity = house.picker.get("capacity", np.inf)
    if (count := int((loads > capacity * CAPACITY_SLACK).sum())) > len(loads) / 50:
        house.notes.doubt(
            "picker",
            f"{count:,} of {len(loads):,} recorded tours carry more than the capacity of "
            f"{capacity:g}, which the policies keep to: --capacity {loads.max():.10g} holds all",
        )


@dataclass(frozen=True)
class RecordedTours:
    """Builds one instance's recorded schedule, which few callers need.

    The arrays have an entry for each pick: order by order, and in the sequence of their items.
    """

    orders: Sequence[Order]
    done: Floats
    ranks: Indices
    tours: Indices
    ends: Floats
    pickers: Indices

    def __call__(self) -> Schedule:
        items = ((order, item) for order in self.orders for item in range(len(order.items)))
        picks = [
            Pick(order.id, item, done, order.release, order.due)
            for (order, item), done in zip(items, self.done.tolist(), strict=True)
        ]
        in_turn = np.lexsort((self.ranks, self.tours, self.ends))
        picks = [picks[index] for index in in_turn.tolist()]
        bounds = np.flatnonzero(np.diff(self.tours[in_turn], prepend=-1, append=-1)).tolist()
        ends, pickers = self.ends[in_turn].tolist(), self.pickers[in_turn].tolist()
        return Schedule(
            Tour(tuple(picks[first:last]), ends[first], None, pickers[first])
            for first, last in pairwise(bounds)
        )

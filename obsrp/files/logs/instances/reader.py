"""From a log's rows to instances."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs import facts
from obsrp.files.logs.instances import checks, loading, recording, releases, rows, team
from obsrp.files.logs.instances.recording import RecordedTours, Recording
from obsrp.files.logs.instances.releases import Shift
from obsrp.files.logs.instances.rows import Rows
from obsrp.files.logs.instances.warehouse import House
from obsrp.files.logs.instances.working_days import Attendance
from obsrp.files.logs.instances.workload import overload
from obsrp.files.logs.tables.grid import Grid
from obsrp.files.logs.tables.headers import untried
from obsrp.files.logs.tables.table import Floats, Indices
from obsrp.files.logs.values.timezones import DAY
from obsrp.files.notices import Notices, by_severity
from obsrp.files.options import Options, checked, splits
from obsrp.instance import Instance, Order

#: `Order._make` without a call into Python for each order.
_new_order = partial(tuple.__new__, Order)


class _Part(NamedTuple):
    """What goes into one instance. `rows` is in the sequence of the orders and their items."""

    shift: Shift
    orders: list[Order]
    rows: Indices


def read(source: object, name: str, options: Options, notes: Notices) -> list[Instance]:
    """The instances in a log. What is assumed or left out on the way is added to `notes`."""
    house = House.read(options, notes)
    inputs = loading.inputs(source, house)
    if not isinstance(source, Grid):
        trials = _Trials(inputs, options)
        for entry in inputs:
            entry.header.tried = trials.flags
    log = rows.read(inputs, house)
    checks.of_floor(log, house)
    recorded = recording.read(log, house)
    largest = None if log.sizes is None else float(log.sizes[log.good].max(initial=0)) or 1
    shown = (recorded.fit, recorded.capacity) if recorded else (None, None)
    warehouse, picker = log.places.warehouse, house.whole_picker(largest, *shown)
    if not log.good.any():
        notes.doubt("rows", "the log has no rows")
        empty = Instance(warehouse, picker, [], name)
        facts.attach(empty, facts.LogFacts(**_said(notes)))
        return [empty]
    attendance = Attendance(log, recorded, house)
    parts = list(_parts(log, attendance, options, notes))
    if attendance.is_wanted:
        picker, counts = picker.with_team(1), [1] * len(parts)
    else:
        counts = team.sizes(log, recorded, [part.rows for part in parts], house)
    instances = [
        Instance(warehouse, replace(picker, count=count), orders, f"{name} {shift.label}".strip())
        for (shift, orders, _), count in zip(parts, counts, strict=True)
    ]
    found = [_facts(*pair, log, recorded) for pair in zip(instances, parts, strict=True)]
    if attendance.is_wanted:
        instances = attendance.staffed(instances, found, [(p.shift, p.rows) for p in parts])
    if recorded is not None:
        _note_missing_picks(log, recorded, found, notes)
    _note_overload(instances, found, notes)
    if notes:
        notes.inform("rows", _summary(log, instances, options))
    said = _said(notes)
    for instance, own in zip(instances, found, strict=True):
        facts.attach(instance, replace(own, **said, _stated=tuple(house.picker)))
    return instances


class _Trials:
    """Reads the first rows of a log again, to see whether a piece of advice would help."""

    def __init__(self, inputs: list[loading.Input], options: Options) -> None:
        self._lines, *self._orders = (entry.sample for entry in inputs)
        # These have been applied already, or concern whole days.
        done = ("where", "fill_down", "articles", "join", "sheet", "start", "roster", "breaks")
        self._options = {name: value for name, value in options.items() if name not in done}

    def flags(self, changes: Mapping[str, Any], kind: str) -> str:
        return untried(changes) if self._passes(changes, kind) else ""

    def _passes(self, changes: Mapping[str, Any], kind: str) -> bool:
        """A log that is refused may have several faults, of which advice need mend only one."""
        outcome = self._outcome(changes)
        if isinstance(outcome, set):
            if kind in outcome or not outcome:
                return not outcome
            if isinstance(self._unchanged, set):
                return outcome <= self._unchanged
            # Of a log that is refused, only its floor can be blamed on the advice for it.
            return outcome.isdisjoint(("aisle_length", "pace", "two_places"))
        columns = changes.get("columns", {}).items()
        named = [f"column {fields.shown(name)}" for role, name in columns if role != "location"]
        asks_more = any(flag in outcome for flag in ("--date-order", "--time-unit", "--decimal"))
        if asks_more or outcome == self._unchanged:  # The trial has not come as far as the advice.
            return True
        if isinstance(self._unchanged, set):
            return False
        # The refusal must be for another column than the one that the advice is about.
        named += re.findall(r"^row \d+, (column '[^']*')", self._unchanged)
        return not any(text in outcome for text in ("no row is left", *named))

    @cached_property
    def _unchanged(self) -> set[str] | str:
        return self._outcome({})

    def _outcome(self, changes: Mapping[str, Any]) -> set[str] | str:
        """The kinds of the checks that fail, or the refusal."""
        columns = {**self._options.get("columns", {}), **changes.get("columns", {})}  # type: ignore[dict-item]
        joined = {"join": self._orders[0].excerpt()} if self._orders else {}
        notes = Notices()
        try:
            options: Any = {**self._options, **checked(changes), **joined, "columns": columns}
            read(self._lines.excerpt(), "", options, notes)
        except InputError as error:
            return str(error)
        return {note.kind for note in notes if note.severity == "failed"}


def _said(notes: Notices) -> dict[str, Any]:
    notices = by_severity(notes)
    return {"notices": notices, "assumptions": tuple(map(str, notices))}


def _parts(log: Rows, attendance: Attendance, options: Options, notes: Notices) -> Iterator[_Part]:
    """Orders and items keep the sequence of the log."""
    good, of_row, instants = np.flatnonzero(log.good), log.orders.of_row, log.times.instants
    by_order = good[np.argsort(of_row[good], kind="stable")]
    bounds = np.flatnonzero(np.diff(of_row[by_order], prepend=-1, append=-1))
    by_time = good[np.lexsort((instants[good], of_row[good]))]
    earliest, latest = by_time[bounds[:-1]], by_time[bounds[1:] - 1]
    numbers, timed = of_row[latest], earliest if log.times.at_start else latest
    if (differ := instants[timed] > instants[earliest]).any():
        notes.assume(
            "orders",
            "where an order's rows differ in time, the latest is its release: "
            + log.orders.listed(numbers[differ]),
        )
    due = None if log.due is None else _due_times(log, by_order, bounds[:-1], notes)
    items = tuple(map(log.places.distinct.__getitem__, log.places.of_row[by_order].tolist()))
    times = log.times._replace(instants=instants[timed], walls=log.times.walls[timed])
    opening = attendance.opening if log.picked is None and attendance.opening else _opening(log)
    labels, working = log.part_labels, attendance.days(timed)
    for shift in releases.shifts(times, log.parts[timed], labels, opening, options, notes, working):
        starts, stops = bounds[shift.orders], bounds[shift.orders + 1]
        columns = (
            map(log.orders.ids.__getitem__, numbers[shift.orders].tolist()),
            shift.releases.tolist(),
            map(items.__getitem__, map(slice, starts.tolist(), stops.tolist())),
            repeat(1.0) if log.sizes is None else log.sizes[latest[shift.orders]].tolist(),
        )
        if due is None:
            orders = list(map(_new_order, zip(*columns, strict=False)))
        else:
            own = shift.elapsed(due[shift.orders]).tolist()
            orders = list(map(Order, *columns, (time if time == time else None for time in own)))
        yield _Part(shift, orders, by_order[_ranges(starts, stops)])


def _ranges(starts: Indices, stops: Indices) -> Indices:
    """The numbers from each start up to its stop, end to end."""
    lengths = stops - starts
    return np.asarray(np.repeat(stops - np.cumsum(lengths), lengths) + np.arange(lengths.sum()))


def _due_times(log: Rows, by_order: Indices, starts: Indices, notes: Notices) -> Floats:
    assert log.due is not None
    earliest, latest = (f.reduceat(log.due[by_order], starts) for f in (np.fmin, np.fmax))
    if (differ := latest > earliest).any():
        listed = log.orders.listed(log.orders.of_row[by_order[starts[differ]]])
        notes.assume(
            "orders", f"where an order's rows differ in due time, the earliest counts: {listed}"
        )
    if count := int(np.isnan(earliest).sum()):
        notes.assume("orders", f"orders with no due time are never late: there are {count:,}")
    return np.asarray(earliest)


def _opening(log: Rows) -> float | None:
    """If the releases are dates alone: the earliest time of day at which anything is picked."""
    if log.times.kind != "dates" or log.picked is None:
        return None if log.due is None else 0
    since_midnight = (log.picked - log.times.instants)[log.good]
    return max(0, float(np.fmin.reduce(since_midnight % DAY, initial=DAY)) % DAY)


def _facts(
    instance: Instance, part: _Part, log: Rows, recorded: Recording | None
) -> facts.LogFacts:
    shift = part.shift
    own = facts.LogFacts(
        label=shift.label, origin=shift.clock, dated=shift.is_dated, _working_days=shift.days
    )
    if articles := log.table.article or log.table.columns.get("location"):
        own = replace(own, _article_of_item=articles.codes[part.rows])
    if recorded is None or log.picked is None:
        return own
    if ((tours := recorded.tour_of_row[part.rows]) < 0).any():
        return replace(own, fit=recorded.fit)
    labels, pickers = np.unique(recorded.pickers[tours], return_inverse=True)
    names = log.labels["picker"].names if "picker" in log.labels else None
    build = RecordedTours(
        instance.orders,
        np.maximum(shift.elapsed(log.picked[part.rows]), 0),
        recorded.rank_of_row[part.rows],
        tours,
        np.maximum(shift.elapsed(recorded.ends[tours]), 0),
        pickers,
    )
    named = tuple(names[label] if names else str(label) for label in labels.tolist())
    return replace(own, fit=recorded.fit, pickers=named, _build_recorded=build)


def _note_missing_picks(
    log: Rows, recorded: Recording, found: list[facts.LogFacts], notes: Notices
) -> None:
    if len(missing := np.flatnonzero(log.good & (recorded.tour_of_row < 0))):
        lacking = sum(not own.pickers for own in found)
        listed = log.orders.listed(np.unique(log.orders.of_row[missing]))
        where = f" for {lacking:,} of {len(found):,} instances" if len(found) > 1 else ""
        advice = "--skip-bad-rows leaves such rows out"
        firsts = np.unique(log.orders.of_row, return_index=True)[1]
        if "picker" in log.labels and np.array_equal(
            np.flatnonzero(log.labels["picker"].of_row), firsts
        ):
            flag = log.table.tried({"fill_down": log.table.columns["picker"].name}, "")
            advice = f"only each order's first row names a picker: give {flag}" if flag else advice
        notes.doubt(
            "tours",
            f"there are no recorded tours{where}, since {len(missing):,} rows do not say when or "
            f"by whom they were picked, in {listed} ({advice})",
        )


def _note_overload(instances: list[Instance], found: list[facts.LogFacts], notes: Notices) -> None:
    notices = zip(found, map(overload, instances), strict=True)
    if overloaded := [(own.label, notice) for own, notice in notices if notice]:
        label, notice = overloaded[0]
        others = f" and {len(overloaded) - 1:,} more" if len(overloaded) > 1 else ""
        notes.doubt("overload", f"{label}{others}: {notice}" if label else notice)


def _summary(log: Rows, instances: list[Instance], options: Options) -> str:
    orders = sum(len(instance.orders) for instance in instances)
    summary = f"rows: {len(log.good):,}, picks: {int(log.good.sum()):,}, orders: {orders:,}"
    if split := splits(options):
        summary += f", {'days' if split == ('day',) else 'instances'}: {len(instances):,}"
    return summary

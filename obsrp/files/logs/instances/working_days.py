"""A log that is read with a roster: the day on which each order is worked, and who works then."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from obsrp.errors import InputError
from obsrp.files.logs import facts
from obsrp.files.logs.instances.recording import Recording
from obsrp.files.logs.instances.releases import Shift, WorkingDays
from obsrp.files.logs.instances.rows import Rows
from obsrp.files.logs.instances.warehouse import House
from obsrp.files.logs.rosters import attendance
from obsrp.files.logs.rosters.shifts import span_text
from obsrp.files.logs.rosters.stated import StatedRoster
from obsrp.files.logs.tables.table import Floats, Indices
from obsrp.files.logs.values.timestamps import FIRST_DAY
from obsrp.files.logs.values.timezones import DAY
from obsrp.files.options import roster_word
from obsrp.instance import MAX_PICKERS, Instance
from obsrp.roster import Hours

#: If no tour begins for this long at some time of every day, the days end there.
_SHORTEST_NIGHT = 2 * 3600
#: With fewer tours for each picker, a log says little of their hours.
_FEWEST_TOURS = 4


class Attendance:
    """What the option `roster` asks of a log. `is_wanted` is false if that is nothing."""

    def __init__(self, log: Rows, recorded: Recording | None, house: House) -> None:
        options, notes = house.options, house.notes
        self._log, self._recorded, self._notes = log, recorded, notes
        word = roster_word(options)
        self._stated = None if word else StatedRoster.read(options["roster"], options, notes)
        if word == "recorded" and recorded is None:
            raise InputError("--roster recorded needs the times of picking, and tours in them")
        is_shown = _shows_hours(recorded) and not house.picker.keys() & {"count", "roster"}
        self.is_wanted = is_shown if word == "auto" else word != "none"
        self.opening = self._stated.first_start if self._stated else None

    def days(self, rows: Indices) -> WorkingDays | None:
        """For the orders of these rows. One that was picked belongs to the day of its tour."""
        log, stated = self._log, self._stated
        if not self.is_wanted or log.times.kind == "seconds":
            return None
        walls = log.times.walls[rows]
        if stated and stated.needs_dates and walls.min() < FIRST_DAY * DAY:
            return None
        opening = stated.opening if stated else None
        if self._recorded is not None and log.picked is not None:
            tours = self._recorded.tour_of_row[rows]
            begun = self._first_picks()[tours] + walls - log.times.instants[rows]
            cut = _end_of_night(begun[tours >= 0] % DAY, stated)
            return WorkingDays((np.where(tours >= 0, begun, walls) - cut) // DAY, opening)
        assert stated is not None
        if log.times.kind == "dates":
            return WorkingDays(stated.days_of(walls + stated.first_start), opening)
        return WorkingDays(stated.days_of(walls), opening)

    def staffed(
        self,
        instances: Sequence[Instance],
        found: Sequence[facts.LogFacts],
        parts: Sequence[tuple[Shift, Indices]],
    ) -> list[Instance]:
        """The instances with their rosters. `parts` has each one's clock and rows."""
        if self._stated is not None:
            for instance, own in zip(instances, found, strict=True):
                facts.attach(instance, own)
            teams: Sequence[int | list[Hours]] = [
                self._stated.hours_for(instance, self._notes) for instance in instances
            ]
        else:
            days = [self._day(one, *part) for one, part in zip(instances, parts, strict=True)]
            shown = iter(attendance.rosters([day for day in days if day]))
            rosters = [next(shown) if day else [] for day in days]
            self._note_found(rosters, days, found)
            usual = max(map(len, rosters)) or 1
            teams = [roster or usual for roster in rosters]
        return [
            replace(instance, picker=instance.picker.with_team(team))
            for instance, team in zip(instances, teams, strict=True)
        ]

    def _first_picks(self) -> Floats:
        assert self._recorded is not None
        assert self._log.picked is not None
        tours, first = self._recorded.tour_of_row, np.full(len(self._recorded.ends), np.inf)
        np.minimum.at(first, tours[tours >= 0], self._log.picked[tours >= 0])
        return first

    def _day(self, instance: Instance, shift: Shift, rows: Indices) -> attendance.Day | None:
        log, recorded, picker = self._log, self._recorded, instance.picker
        assert recorded is not None
        assert log.picked is not None
        counts = [len(order.items) for order in instance.orders]
        order_of = np.repeat(np.arange(len(counts)), counts)[recorded.tour_of_row[rows] >= 0]
        rows = rows[recorded.tour_of_row[rows] >= 0]
        in_turn = np.argsort(recorded.rank_of_row[rows])
        rows, order_of = rows[in_turn], order_of[in_turn]
        tours, first, tour_of = np.unique(recorded.tour_of_row[rows], True, True)
        labels, pickers = np.unique(recorded.pickers[tours], return_inverse=True)
        if not 0 < len(labels) <= MAX_PICKERS:
            return None
        floor, places = instance.warehouse, log.places
        out = [floor.distance(floor.depot, places.distinct[i]) for i in places.of_row[rows[first]]]
        lead = picker.setup_time + np.divide(out, picker.speed) + picker.pick_time
        names = log.labels["picker"].names if "picker" in log.labels else None
        orders, own_row = np.unique(order_of, return_index=True)
        clock = shift.clock
        return attendance.Day(
            [names[label] if names else str(label) for label in labels.tolist()],
            0 if clock is None else clock.hour * 3600 + clock.minute * 60 + clock.second,
            pickers,
            np.maximum(shift.elapsed(log.picked[rows[first]]) - lead, 0),
            np.maximum(shift.elapsed(recorded.ends[tours]), 0),
            shift.releases[orders],
            np.array([order.size for order in instance.orders])[orders],
            tour_of[own_row],
            max(np.inf if order.due is None else order.due for order in instance.orders),
        )

    def _note_found(
        self,
        rosters: Sequence[Sequence[Hours]],
        days: Sequence[attendance.Day | None],
        found: Sequence[facts.LogFacts],
    ) -> None:
        if lacking := [own.label for own, day in zip(found, days, strict=True) if not day]:
            self._notes.doubt(
                "roster",
                f"the recorded picks show no roster for {len(lacking):,} of {len(days):,} "
                f"instances, such as {lacking[0] or 'this one'}, so their pickers never leave",
            )
        largest = max(range(len(days)), key=lambda index: len(rosters[index]))
        if day := days[largest]:
            when = f", for example on {found[largest].label}" if len(days) > 1 else ""
            text = described(rosters[largest], day.time_of_day)
            self._notes.assume(
                "roster", f"the roster is read from the recorded picks{when}: {text} (--roster)"
            )


def described(roster: Sequence[Hours], time_of_day: float) -> str:
    """A roster in a line, with pickers of nearly the same hours as one shift."""
    groups: list[list[tuple[float, float]]] = []
    for span in sorted((hours.start, hours.end or hours.start) for hours in roster):
        alike = (g for g in groups if max(abs(np.subtract(g[0], span))) <= 45 * 60)
        if (group := next(alike, None)) is None:
            groups.append(group := [])
        group.append(span)
    shifts = [
        f"{len(group)}x{span_text(*(np.median(group, axis=0) + time_of_day))}" for group in groups
    ]
    listed = ", ".join(shifts[:6])
    if len(shifts) > 6:
        listed += f" and {sum(map(len, groups[6:])):,} more"
    if max(end - start for group in groups for start, end in group) > DAY:
        return f"{len(roster):,} pickers over several days, with the nights as breaks"
    usual = Counter(len(hours.breaks) for hours in roster).most_common(1)[0][0]
    if not usual:
        return f"about {listed}, mostly with no break"
    minutes = median(sum(end - start for start, end in hours.breaks) for hours in roster) / 60
    breaks = "1 break of" if usual == 1 else f"{usual} breaks that add up to"
    return f"about {listed}, mostly with {breaks} {minutes:,.0f} minutes"


def _shows_hours(recorded: Recording | None) -> bool:
    if recorded is None:
        return False
    return len(recorded.ends) >= _FEWEST_TOURS * len(np.unique(recorded.pickers))


def _end_of_night(times_of_day: Floats, stated: StatedRoster | None) -> float:
    """The time, from a working day's midnight, at which it takes over from the day before."""
    in_turn = np.sort(times_of_day)
    gaps = np.diff(in_turn, prepend=in_turn[-1] - DAY)
    if gaps.max() < _SHORTEST_NIGHT:
        return stated.first_start if stated else 0.0
    opening = float(in_turn[gaps.argmax()])
    if stated and abs(stated.first_start - opening) > 0.75 * DAY:
        # A shift that starts just before midnight may make its first pick on the next date.
        opening += np.sign(stated.first_start - opening) * DAY
    return opening - float(gaps.max()) / 2

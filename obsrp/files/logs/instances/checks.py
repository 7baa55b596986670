"""Whether a warehouse could have done what was read. A failed check names the likely cause."""

import numpy as np

from obsrp.files.logs.facts import Fit
from obsrp.files.logs.instances.fitting import FEWEST_LEGS
from obsrp.files.logs.instances.places import other_unit
from obsrp.files.logs.instances.rows import Rows
from obsrp.files.logs.instances.tours import Picks
from obsrp.files.logs.instances.warehouse import House
from obsrp.files.logs.instances.workload import duration
from obsrp.files.logs.tables.table import Mask, Table

#: Limits that are well beyond any floor on which people pick to carts, in metres and seconds.
_LONGEST_AISLE, _WIDEST_SPACING = 250, 25
_SLOWEST, _FASTEST, _SPRINT = 0.2, 2.5, 5
_LONGEST_PICK, _COARSE, _PROMPT = 300, 15, 120
#: So many legs may be too fast, as when a forgotten scan is made up for at the next place.
_SHARE_TOO_FAST = 0.05


def of_floor(rows: Rows, house: House) -> None:
    table, warehouse, options = rows.table, rows.places.warehouse, house.options
    if warehouse.distances is not None or not rows.good.any():
        return
    length = warehouse.cross_aisles[-1] - warehouse.cross_aisles[0]
    spacing = float(np.median(np.diff(warehouse.aisles))) if len(warehouse.aisles) > 1 else 0
    is_stated = house.stored is not None or bool(options.keys() & {"aisle_length", "cross_aisles"})
    along = _title(table, "y", "position", "place", "location")
    if length > _LONGEST_AISLE and not is_stated:
        house.notes.fail(
            "aisle_length",
            f"by {along}, the aisles are {length:,.0f} m long: "
            f"{other_unit(table, 'aisle_length', length / 30)}if they are, give --aisle-length",
        )
    elif (
        spacing > _WIDEST_SPACING
        and house.stated_aisles() is None
        and "aisle_spacing" not in options
    ):
        house.notes.fail(
            "aisle_length",
            f"by {_title(table, 'x', 'place', 'aisle', 'location')}, the aisles are "
            f"{spacing:,.0f} m apart: {other_unit(table, 'aisle_length', spacing / 3)}if they "
            "are, give --aisles",
        )
    elif is_stated and rows.good.sum() >= 50:
        used = np.flatnonzero(np.bincount(rows.places.of_row[rows.good])[:10_000])
        span = float(np.ptp([rows.places.distinct[index][1] for index in used.tolist()]))
        if len(used) > 5 and span < length / 5:
            house.notes.doubt(
                "aisle_length",
                f"by {along}, all picks lie within {span:g} m of aisles that are {length:g} m "
                "long: if it counts slots give --slot-length, and if shelves name another column",
            )


def _title(table: Table, *roles: str) -> str:
    return next((table.title(role) for role in roles if role in table), "the log")


def of_picks(picks: Picks, legs: Mask, fit: Fit | None, rows: Rows, house: House) -> None:
    """Only the first cause is given, since it brings the others about.

    `legs` marks those that the log gives to one picker.
    """
    table, notes = rows.table, house.notes
    times = _title(table, "picked")
    is_stated = house.picker.keys() >= {"speed", "pick_time"}
    report = notes.doubt if is_stated else notes.fail
    if fit is not None:
        notes.inform("picker", f"the recorded picks fit {fit}")
    _note_shifted_clock(picks, table)
    if any(note.kind == "aisle_length" and note.severity == "failed" for note in notes):
        return
    is_sound = fit is not None and fit.r_squared > 0.5 and fit.outliers < fit.legs / 4
    is_too_fast = fit is not None and fit.speed > _FASTEST
    if not (is_sound and is_too_fast) and _is_in_two_places(picks, legs, is_sound, rows, house):
        return
    usual_leg = float(np.median(picks.seconds[legs])) if legs.sum() >= FEWEST_LEGS else np.inf
    if picks.resolution >= max(usual_leg / 2, _COARSE):
        report(
            "coarse_times",
            f"{times} goes in steps of {picks.resolution:g} s, which cannot show the sequence or "
            "the pace of the picks. Excel keeps only minutes as it saves a CSV file: read the "
            "original export, or give --speed and --pick-time",
        )
    elif fit is None and picks.unhindered.sum() < 2 * FEWEST_LEGS:
        notes.assume("picker", "there are too few recorded picks to fit a speed and a pick time")
    elif fit is None:
        report(
            "pace",
            f"the recorded picks fit no speed, since by {times} longer walks did not take longer: "
            "check the warehouse and the places. If the picks have no times of their own, give "
            "--column picked=",
        )
    elif not _SLOWEST <= fit.speed <= _FASTEST and not _is_near(fit.speed, house, "speed"):
        notes.fail(
            "pace",
            f"by {times}, the pickers walk {fit.speed:.2g} m/s, so the places or the warehouse are "
            f"not in metres (--slot-length): {other_unit(table, 'pace', fit.speed)}if that is "
            f"their speed, give --speed {fit.speed:g}",
        )
    elif fit.pick_time > _LONGEST_PICK and "pick_time" not in house.picker:
        notes.fail(
            "pace",
            f"by {times}, a pick takes {duration(fit.pick_time)}, so the pickers were idle or at "
            "other work in between: give --pick-time",
        )
    elif fit.r_squared < 0.3 and fit.legs >= 5 * FEWEST_LEGS:
        notes.doubt(
            "pace",
            f"the walks explain only {fit.r_squared:.0%} of the variance of the times in {times}: "
            "check the cross-aisles, and the numbering of the aisles and of the positions",
        )


def _note_shifted_clock(picks: Picks, table: Table) -> None:
    """The shortest wait of any order is a minute or two. Whole hours more suggest another zone."""
    if len(np.unique(picks.releases)) < max(FEWEST_LEGS, len(np.unique(picks.orders)) / 2):
        return  # Orders that are released together may well wait for whole hours.
    hours, seconds = divmod(float(np.min(picks.done - picks.releases)), 3600)
    if hours >= 1 and seconds < _PROMPT:
        table.notes.doubt(
            "times",
            f"no order is picked within {hours:,.0f} h of its release: check that "
            f"{_title(table, 'picked')} and the releases are in one time zone",
        )


def _is_near(value: float, house: House, name: str) -> bool:
    return name in house.picker and 0.5 < value / house.picker[name] < 2


def _is_in_two_places(picks: Picks, legs: Mask, is_sound: bool, rows: Rows, house: House) -> bool:
    """With a fit that `is_sound`, a few such legs are only slips."""
    table, fastest = rows.table, max(_SPRINT, 2 * house.picker.get("speed", 0))
    legs = legs & (picks.direct > 0)
    too_fast = np.flatnonzero(legs & (picks.direct > fastest * (picks.seconds + picks.resolution)))
    if not len(too_fast):
        return False
    first = too_fast[0]
    found = (
        f"a picker is in two places at once in {len(too_fast):,} of {int(legs.sum()):,} legs, as "
        f"with {picks.direct[first]:.0f} m in {picks.seconds[first]:.0f} s up to row "
        f"{table.numbers[picks.rows[first]]}"
    )
    if len(too_fast) < max(3, legs.sum() * (_SHARE_TOO_FAST if is_sound else 0.005)):
        house.notes.doubt("two_places", found)
        return False
    if np.median(picks.seconds[too_fast]) <= picks.resolution:
        cause = (
            f"{table.title('picked')} may hold when a whole order or tour was confirmed, and such "
            "times fit no speed. Name those of the picks with --column picked=NAME, or do "
            "without: --column picked="
        )
    else:
        ratio = float(np.median(picks.direct[legs] / (picks.seconds[legs] + picks.resolution)))
        who = _title(table, "picker", "tour")
        cause = (
            f"{other_unit(table, 'two_places', 2 * ratio)}if {who} stands for several people, as "
            "a shared login or a wave does, name another with --column picker=NAME"
        )
        if "tour" in table and (flag := table.tried({"columns": {"picker": ""}}, "two_places")):
            cause += f", or go by the tours alone: {flag}"
        if rows.places.warehouse.one_way:
            cause = (
                "if the aisles were not one-way when the log was recorded, read it without that, "
                f"and try them with obsrp assess --what-if one-way. Otherwise, {cause}"
            )
    house.notes.fail("two_places", f"{found}: {cause}")
    return True

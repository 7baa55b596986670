"""Each row's aisle: from its x, which may be a rack face, or from its aisle's name."""

import re
from collections.abc import Sequence

import numpy as np

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.instances.warehouse import DEFAULT_SPACING, House, listed, regular
from obsrp.files.logs.tables import cells
from obsrp.files.logs.tables.cells import BadCell, Cell
from obsrp.files.logs.tables.table import Floats, Table
from obsrp.files.logs.values.numerals import Numerals, is_number

DEFAULT_SNAP = 2.5

#: No two aisles are this close, since racks stand between them.
_FACES_APART = 1.5
_ROUNDING = 1e-6


def from_x(
    table: Table, role: str, xs: Floats, ys: Floats, house: House
) -> tuple[Sequence[float], Floats]:
    """The aisles, and the one of each row."""
    aisles = house.stated_aisles()
    if aisles is None and "aisle_spacing" in house.options:
        spacing = house.options["aisle_spacing"]
        aisles = regular(max(0, round(xs[table.good].max(initial=0) / spacing)) + 1, spacing)
        house.notes.assume("floor", f"assumed {len(aisles)} aisles, the first at x = 0 (--aisles)")
    if aisles is not None:
        return aisles, _snapped(table, role, xs, aisles, house)
    centres = (
        _between_named_faces(table, xs, ys, house) if role != "aisle" and "aisle" in table else None
    )
    if centres is None:
        centres = _between_close_faces(table, xs, house)
    aisles = np.unique(centres[table.good]).tolist() or [0.0]
    if house.aisle_count not in (None, len(aisles)):
        raise InputError(
            f"--aisles is {house.aisle_count}, and the rows show {len(aisles)}: "
            "add --aisle-spacing, or give --aisles as x positions"
        )
    moved = np.abs(centres - xs)[table.good].max(initial=0)
    how = f", midway between rack faces up to {moved:.4g} m away" if moved > _ROUNDING else ""
    house.notes.assume(
        "floor", f"inferred {len(aisles)} aisles at x = {listed(aisles)}{how} (--aisles)"
    )
    return aisles, centres


def _snapped(table: Table, role: str, xs: Floats, aisles: Sequence[float], house: House) -> Floats:
    tolerance = house.options.get("snap", DEFAULT_SNAP)
    padded = np.array([-np.inf, *aisles, np.inf])
    above = np.searchsorted(padded, np.nan_to_num(xs))
    left, right = xs - padded[above - 1], padded[above] - xs
    nearest, moved = padded[above - (left < right)], np.minimum(left, right)
    table.reject(
        moved > tolerance + _ROUNDING,
        role,
        lambda row: (
            f"is off every aisle: the nearest is at x = {nearest[row]:.10g}, "
            f"and --snap allows {tolerance:g} m"
        ),
    )
    table.reject(
        np.abs(left - right) < _ROUNDING,
        role,
        lambda row: (
            "is off every aisle: it is midway between those at x = "
            + listed(padded[above[row] - 1 : above[row] + 1].tolist())
        ),
    )
    if count := int((moved[table.good] > _ROUNDING).sum()):
        house.notes.assume(
            "floor",
            f"{count:,} places are rack faces, moved to the nearest aisle by up to "
            f"{moved[table.good].max():.4g} m (--snap allows {tolerance:g})",
        )
    if role != "aisle" and "aisle" in table:
        _note_split_names(table, np.asarray(nearest, float))
    return np.asarray(nearest, float)


def _note_split_names(table: Table, xs: Floats) -> None:
    """A rack face may be nearer to the aisle behind it. The aisles' names give that away."""
    column, rows = table.columns["aisle"], np.flatnonzero(table.good)
    x_of_name = np.zeros(len(column.values))
    x_of_name[column.codes[rows]] = xs[rows]
    named = np.array([value != "" for value in column.values], bool)[column.codes[rows]]
    if len(split := rows[named & (x_of_name[column.codes[rows]] != xs[rows])]):
        both = listed(sorted([xs[split[0]], x_of_name[column.codes[split[0]]]]))
        cause = f"has places in the aisles at x = {both}: check the warehouse"
        table.notes.doubt("floor", table.complaint("aisle", split[0], cause))


def _between_named_faces(table: Table, xs: Floats, ys: Floats, house: House) -> Floats | None:
    """The middle of the x values that share an aisle's name, if the names do describe aisles."""
    column, good = table.columns["aisle"], table.good
    if "" in column.values and (column.codes[good] == column.values.index("")).any():
        return None

    def extremes(values: Floats) -> tuple[Floats, Floats]:
        low, high = np.full(len(column.values), np.inf), np.full(len(column.values), -np.inf)
        np.minimum.at(low, column.codes[good], values[good])
        np.maximum.at(high, column.codes[good], values[good])
        return np.where(good, low[column.codes], 0), np.where(good, high[column.codes], 0)

    widest = 2 * house.options.get("snap", DEFAULT_SNAP) + _ROUNDING
    (left, right), (front, back) = extremes(xs), extremes(ys)
    if (right - left <= widest).all():
        return np.round((left + right) / 2, 6)
    if (back - front <= widest).all() and "snap" not in house.options:
        swap = (
            f"swap the two with {table.flag('y', 'x')} {table.flag('x', 'y')}"
            if "x" in table and "y" in table
            else "swap the two in the file"
        )
        raise InputError(
            f"by {table.title('aisle')}, the aisles run along x, and here they must run along y: "
            f"{swap}, or ignore it with --column aisle="
        )
    house.notes.doubt(
        "floor", f"{table.title('aisle')} is ignored: its aisles are wider than --snap allows"
    )
    return None


def _between_close_faces(table: Table, xs: Floats, house: House) -> Floats:
    """Each x is an aisle, unless the values come in close groups with clear gaps between."""
    xs = np.asarray(np.round(np.nan_to_num(xs), 6), float)
    faces = np.unique(xs[table.good])
    if len(faces) < 2:
        return xs
    width = 2 * house.options["snap"] if "snap" in house.options else _FACES_APART
    starts = np.flatnonzero(np.diff(faces, prepend=-np.inf) > max(width, 3 * _ROUNDING))
    left, right = faces[starts], faces[np.append(starts[1:], len(faces)) - 1]
    if (right - left).max() > width + _ROUNDING or (
        len(starts) == 1 and "snap" not in house.options
    ):
        house.notes.doubt(
            "floor",
            f"some x values are within {width:g} m of each other, and each is taken as an aisle: "
            "if they are rack faces, give --aisles or --column aisle=NAME",
        )
        return xs
    centres = np.asarray(np.round((left + right) / 2, 6), float)
    return centres[np.searchsorted(left, xs, "right") - 1]


def from_names(table: Table, house: House) -> tuple[Sequence[float], Floats]:
    """The aisles, and the one of each row, from a column such as 3, A03 or C."""
    stated, options = house.stated_aisles(), house.options
    count = len(stated) if stated else house.aisle_count
    values = table.used_values("aisle")
    if values and "first_aisle" not in options and _are_positions(table, stated or (), house):
        house.notes.assume("floor", f"{table.title('aisle')} is read as the aisles' x positions")
        xs = Numerals(table, "aisle", options.get("decimal")).column()
        table.reject(np.abs(xs) > fields.LARGEST_NUMBER, "aisle", "is too far away")
        return from_x(table, "aisle", xs, xs, house)
    numbers = _numbers(table, values, count)
    first = _first_number(table, numbers[table.good], count, house)
    count = count or int(numbers[table.good].max(initial=first)) - first + 1
    outside = (numbers < first) | (numbers >= first + count)
    table.reject(
        outside, "aisle", f"is not among the aisles {first} to {first + count - 1} (--first-aisle)"
    )
    aisles = stated or regular(count, options.get("aisle_spacing", DEFAULT_SPACING))
    if not stated:
        spacing = (
            "" if "aisle_spacing" in options else f", {DEFAULT_SPACING:g} m apart (--aisle-spacing)"
        )
        house.notes.assume("floor", f"assumed {count} aisles (--aisles){spacing}")
    xs = np.array(aisles)[np.where(table.good, numbers - first, 0).astype(np.intp)]
    if values and "first_aisle" not in options and len(np.unique(xs[table.good])) < count:
        row = int(np.argmax(table.good))
        name = fields.shown(table.cell("aisle", row))
        house.notes.assume(
            "floor", f"aisle {name} is taken to be at x = {xs[row]:.10g} (--first-aisle)"
        )
    return aisles, xs


def _are_positions(table: Table, aisles: Sequence[float], house: House) -> bool:
    values = table.used_values("aisle")
    if not all(map(is_number, values)):
        return False
    numerals = Numerals(table, "aisle", house.options.get("decimal"))
    try:
        numbers = np.array([numerals(value) for value in values])
    except BadCell:
        return False
    whole = bool((numbers % 1 == 0).all())
    if not np.isin(numbers, aisles).all():
        return not whole
    counted = whole and numbers.min() >= 0 and numbers.max() - min(numbers.min(), 1) < len(aisles)
    if counted and (np.searchsorted(aisles, numbers) != numbers - min(numbers.min(), 1)).any():
        raise InputError(
            f"{table.title('aisle')} can hold the aisles' numbers or their x positions: give "
            f"--first-aisle with the first number, or {table.flag('aisle', 'x')}"
        )
    return True


def _numbers(table: Table, values: list[Cell], count: int | None) -> Floats:
    """Each row's aisle as a number. Names with no number in them are counted in sorted order."""
    names = {value: _name(value) for value in values}
    numbered = {name: re.fullmatch(r"(\D*)(\d{1,9})", name, re.ASCII) for name in names.values()}
    prefixes = [found[1] for found in numbered.values() if found]
    numbers: dict[str, int]
    if len(set(prefixes)) == 1 and (2 * len(prefixes) >= len(numbered)):
        numbers = {name: int(found[2]) for name, found in numbered.items() if found}
    elif all(re.fullmatch("[A-Z]", name) for name in numbered) and len(numbered) != count:
        numbers = {name: ord(name) - ord("A") + 1 for name in numbered}
    else:
        in_turn = sorted(numbered, key=cells.sort_key)
        if count not in (None, len(in_turn)):
            raise InputError(
                f"{table.title('aisle')} has {len(in_turn)} names for {count} aisles, "
                f"{fields.shown(in_turn)}, and they do not say which is which: number the aisles, "
                "or give a --locations table"
            )
        table.notes.assume(
            "floor", f"the aisles are taken to lie in the sequence {fields.shown(in_turn)}"
        )
        numbers = {name: index for index, name in enumerate(in_turn, 1)}

    def number(cell: Cell) -> int:
        cells.identifier(names[cell])
        if names[cell] not in numbers:
            raise BadCell("is not an aisle's number, as the other cells are")
        return numbers[names[cell]]

    return table.floats("aisle", number)


def _name(cell: Cell) -> str:
    """A number's format, as in 2.00 or 2E+00, is no part of an aisle's name."""
    text = cells.plain(cell).upper()
    if re.fullmatch(r"\d{1,9}[.,]0{1,2}|\d([.,]\d*)?E\+0?\d", text, re.ASCII):
        return f"{float(text.replace(',', '.')):.10g}"
    return cells.plain(cell) if cells.is_missing(cell) else re.sub(r"(?<=\d)[.,]0$", "", text)


def _first_number(table: Table, numbers: Floats, count: int | None, house: House) -> int:
    if "first_aisle" in house.options:
        return house.options["first_aisle"]
    if not len(numbers):
        return 1
    low, high = int(numbers.min()), int(numbers.max())
    # Numbers such as 101 to 112 start at their lowest.
    if count is None:
        return low if low > high - low + 10 else min(low, 1)
    return low if high - low + 1 == count else min(low, 1)

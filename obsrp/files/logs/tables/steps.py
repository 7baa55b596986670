"""What the user may ask for before a table is read: filling down, a filter, and articles' bins."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, islice

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.tables import cells
from obsrp.files.logs.tables.cells import Cell
from obsrp.files.logs.tables.grid import Grid, Row, is_empty
from obsrp.files.logs.tables.headers import Header, word_flag
from obsrp.files.logs.tables.names import PLACE_ROLES
from obsrp.files.notices import Notices
from obsrp.files.options import Condition

_LOOK_AHEAD = 2000


def _text(row: Sequence[Cell], index: int) -> str:
    return cells.text(row[index]) if index < len(row) else ""


def filled_down(grid: Grid, names: Sequence[str] | bool) -> Grid:
    """A row with no order continues the one above, in each column that such rows leave empty.

    Any other column that is named repeats its last value.
    """
    header = grid.header
    key = header.index("order")
    named = [] if isinstance(names, bool) else names
    repeated = {header.column(name, word_flag("--fill-down", name)) for name in named} - {key}
    own = [index for role in (*PLACE_ROLES, "article") for index in header.candidates(role)]

    def has(row: Sequence[Cell], index: int) -> bool:
        return not cells.is_missing(_text(row, index))

    def is_line(row: Sequence[Cell]) -> bool:
        return any(has(row, index) for index in own)

    def rows() -> Iterator[Row]:
        top, width = list(islice(grid.rows, _LOOK_AHEAD)), len(header.names)
        later = [row for _, row in top if is_line(row) and not has(row, key)]
        of_order = {i for i in range(width) if not any(has(row, i) for row in later)}
        # A report may give each order a row of its own, above its lines.
        has_headings = bool(later) and not any(is_line(row) and has(row, key) for _, row in top)
        above: list[Cell] = [""] * width
        for number, row in chain(top, grid.rows):
            if has(row, key) or is_line(row):
                row = [*row, *[""] * (width - len(row))]
                for index in repeated if has(row, key) else repeated | of_order:
                    row[index] = row[index] if has(row, index) else above[index]
                above = row
            if not (has_headings and has(row, key)) or is_line(row):
                yield number, row

    return grid._replace(rows=rows())


def filtered(grid: Grid, conditions: Sequence[Condition], gone: set[str], notes: Notices) -> Grid:
    """The rows that meet the conditions. `gone` gets the orders of the others."""
    columns: dict[int, list[Condition]] = {}
    for condition in conditions:
        columns.setdefault(grid.header.column(condition.column, "--where"), []).append(condition)
    seen: dict[int, dict[str, None]] = {index: {} for index in columns}

    @cache
    def meets(index: int, text: str) -> bool:
        seen[index][text] = None
        wanted = [_is(text, own.value) for own in columns[index] if own.is_equal]
        unwanted = [_is(text, own.value) for own in columns[index] if not own.is_equal]
        return any(wanted or [True]) and not any(unwanted)

    def rows() -> Iterator[Row]:
        kept, left_out, keys = 0, 0, grid.header.candidates("order")[:1]
        for number, row in grid.rows:
            if all([meets(index, _text(row, index)) for index in columns]):  # noqa: C419
                kept += 1
                yield number, row
            elif number == grid.number + 1 and not any(map(str.isdigit, str(row))):
                yield number, row  # It may give the units.
            elif not is_empty(row):
                left_out += 1
                gone.update(_text(row, key) for key in keys)
        unmet = [
            f"no row has {fields.shown(own.value)} in column {fields.shown(own.column)}, which "
            f"holds {fields.shown(list(seen[index]))}"
            for index in columns
            for own in columns[index]
            if not any(_is(text, own.value) for text in seen[index])
        ]
        if left_out and not kept:
            raise InputError(": ".join(["--where leaves no row", *unmet[:1]]))
        for text in unmet:
            notes.doubt("options", f"--where: {text}")
        notes.inform("rows", f"--where leaves out {left_out:,} of {kept + left_out:,} rows")

    return grid._replace(rows=rows())


def _is(text: str, value: str) -> bool:
    if not value:
        return cells.is_missing(text)
    own, wanted = (
        cells.as_number(cells.plain(one)).casefold().rstrip(".") for one in (text, value)
    )
    return own == wanted


def with_places(lines: Grid, articles: Grid, name: str, skip: bool) -> Grid:
    """The lines, with the columns in which a table of articles says where each is stored."""
    header, theirs = lines.header, articles.header
    key, their_key = _shared_column(header, theirs, name)
    roles = (*PLACE_ROLES, "zone", "item_size")
    added = sorted({index for role in roles for index in theirs.candidates(role)} - {their_key})
    if not any(role in theirs for role in PLACE_ROLES):
        raise InputError(f"{name}: {theirs.lacks('location')}")
    places: dict[str, dict[tuple[Cell, ...], int]] = {}
    for number, row in articles.rows:
        place = tuple(cells.tidied(row[index]) if index < len(row) else "" for index in added)
        if not is_empty(place):
            places.setdefault(_text(row, their_key), {}).setdefault(place, number)
    as_numbers = {cells.as_number(article): found for article, found in places.items()}
    is_unique, width = len(as_numbers) == len(places), len(header.names)

    def place_of(article: str, number: int) -> tuple[Cell, ...]:
        found = places.get(article) or (is_unique and as_numbers.get(cells.as_number(article)))
        if found and len(found) == 1:
            return next(iter(found))
        if skip:
            return ("",) * len(added)
        cause = f"has no place in {name} (--skip-bad-rows leaves such rows out)"
        if found:
            first, second = islice(found.values(), 2)
            cause = (
                f"has several places in {name}, in rows {first} and {second}: keep the one that is "
                "picked from, with --where if a column tells it"
            )
        title = fields.shown(header.names[key].text)
        raise InputError(f"row {number}, column {title}: {fields.shown(article)} {cause}")

    def rows() -> Iterator[Row]:
        for number, row in lines.rows:
            if (article := _text(row, key)) == header.names[key].text:
                continue
            place = place_of(article, number) if article else ("",) * len(added)
            yield number, [*row[:width], *[""] * (width - len(row)), *place, *row[width:]]

    new = [theirs.names[index].text for index in added]
    old = [f"the log's {own.text}" if own.text in new else own.text for own in header.names]
    return lines._replace(header=Header([*old, *new], header.overrides), rows=rows())


def _shared_column(lines: Header, articles: Header, name: str) -> tuple[int, int]:
    """The article's column in each table. One name in both is the best sign of it."""
    pairs = [
        (index, other)
        for index, own in enumerate(lines.names)
        for other in articles.named(own.text)
        if own.ranks.keys() <= {"article"}
    ]
    own, theirs = lines.candidates("article"), articles.candidates("article")
    by_name = [i for i, entry in enumerate(articles.names) if "article" in entry.ranks]
    if best := [pair for index in own for pair in pairs if pair[0] == index]:
        return best[0]
    if own and (theirs or by_name):
        return own[0], (theirs or by_name)[0]
    if len(pairs) != 1:
        raise lines.lacks("article", f"name the one that {name} has too with --column article=NAME")
    return pairs[0]

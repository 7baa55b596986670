"""Which of a header's columns are read, and for what."""

from collections.abc import Sequence

from obsrp import fields
from obsrp.files.logs.tables.headers import Header, name
from obsrp.files.logs.tables.names import BARE_TIME, PLACE_ROLES
from obsrp.files.logs.tables.table import Table

_WAYS_TO_PLACE = (("x", "y"), ("place",), ("aisle", "position"), ("aisle", "y"), ("x", "position"))
JOIN_ADVICE = (
    " or, if this is a table of orders, add their lines with --join FILE, and if it has only "
    "articles, add their bins with --articles FILE"
)

#: Roles that a log can do without. Where several columns fit one, the first is taken.
_EXTRAS = ("due", "due_date", "picked", "picked_date", "picker", "tour", "zone")


def require_named(header: Header, has_locations: bool) -> None:
    """Raise unless the header has the order, and each column that the user has named."""
    header.index("order")
    for role, given in header.overrides.items():
        if given and not (has_locations and role in (*PLACE_ROLES, "zone")):
            header.index(role)


def index(header: Header, role: str) -> int:
    return header.candidates(role)[0] if role in _EXTRAS else header.index(role)


def shared_out(lines: Header, orders: Header | None) -> tuple[list[str], list[str]]:
    """The roles, but for the order and the place, to read from the lines and from the orders."""
    own, added = _of_orders(lines), [] if orders is None else _of_orders(orders)
    if orders is not None:
        # A line's bare "Time" is less likely the release than what the orders call so.
        has_better = "release" in added and "release" in own
        if has_better and orders.rank("release") <= lines.rank("release"):
            own.remove("release")
        added = [role for role in added if role not in own and role != "item_size"]
    if not {"release", "date"} & {*own, *added} and lines.overrides.get("release") != "":
        raise lines.lacks("release", _without_releases(lines, orders))
    return [*own, "quantity"] if lines.is_settled("quantity") else own, added


def _of_orders(header: Header) -> list[str]:
    sizes = _preferred(header, [("size",), ("item_size",)])
    return [*_of_times(header), *sizes, *(role for role in _EXTRAS if role in header)]


def _without_releases(header: Header, orders: Header | None) -> str:
    ways = "put all orders at 0 with --column release="
    ways = ways if orders else f"add a table of orders with --join FILE or {ways}"
    if "picked" not in header:
        return f"{(orders or header).advice('release')} or {ways}"
    picked = fields.shown(header.names[header.candidates("picked")[0]].text)
    return f"{picked} holds the times at which items were picked, so {ways}"


def of_places(header: Header, on_distances: bool, *last_resorts: str) -> list[str]:
    """The columns that give a place. One of the last resorts may turn out to hold coordinates."""
    if on_distances:
        ways: Sequence[Sequence[str]] = [(role,) for role in ("node", "place", *last_resorts)]
        if roles := _preferred(header, ways):
            return roles
        raise header.lacks("node", "name the distance table's row numbers with --column node=NAME")
    roles = _preferred(header, _WAYS_TO_PLACE)
    if roles and "aisle" not in roles and header.is_settled("aisle"):
        return [*roles, "aisle"]
    if roles:
        return roles
    for role, partner in (("x", "y"), ("y", "x")):
        if role in header:
            raise header.lacks(partner)
    if roles := _preferred(header, [(role,) for role in (*last_resorts, "position")]):
        return roles
    if "aisle" in header:
        raise header.lacks("position")
    raise header.lacks("place", header.advice("place") + (JOIN_ADVICE if last_resorts else ""))


def _preferred(header: Header, ways: Sequence[Sequence[str]]) -> list[str]:
    """The first way whose columns are all there. One that the user has named comes before it."""
    possible = [way for way in ways if all(role in header for role in way)]
    named = [
        way for way in possible if any(role in header.overrides and role != "aisle" for role in way)
    ]
    return list((named or possible or [()])[0])


def _of_times(header: Header) -> list[str]:
    roles = [role for role in ("release", "date") if role in header]
    both_found = len(roles) == 2 and not header.overrides.keys() & set(roles)
    # "Created at" is not the time of day that goes with "Release date".
    if both_found and header.rank("date") < header.rank("release") < BARE_TIME:
        return ["date"]
    return roles


def describe(table: Table, headers: Sequence[Header]) -> str:
    """The choice of columns, unless each has its plain name and no rival."""
    choices = []
    for role, column in table.columns.items():
        header = headers[-1 if column.source else 0]
        is_part = role != "location" and role not in header and "location" in header
        if header.overrides.get(role) or (is_part and role != "place"):
            continue
        rivals = header.rivals(role) if role in header else []
        if rivals or name(column.name).key != role.replace("_", ""):
            rather = f" (not {', '.join(map(fields.shown, rivals))})" if rivals else ""
            choices.append(f"{role} is {fields.shown(column.name)}{rather}")
    return f"columns: {', '.join(choices)} (--column ROLE=NAME)" if choices else ""

"""The columns that are not read: all are listed, and those that look as if they mattered get a
warning of their own."""

from collections.abc import Collection

from obsrp import fields
from obsrp.files.logs.tables.headers import column_flag
from obsrp.files.logs.tables.names import MONTHS
from obsrp.files.logs.tables.table import Table
from obsrp.files.logs.values import likely
from obsrp.files.logs.values.samples import Sample

_MOST_LISTED = 200
_MEANINGS = {
    "date": "the date of each order",
    "due": "when orders are due",
    "picked": "the times at which items were picked",
    "picker": "the picker",
    "zone": "a zone",
}


def report(
    sample: Sample, table: Table, clock: str, source: str = "", offered: Collection[str] = _MEANINGS
) -> None:
    """Name the sample's columns that `table` lacks. A warning may give them an `offered` role.

    `clock` is the kind of the releases.
    """
    header, notes = sample.header, table.notes
    used = {column.name for column in table.columns.values()}
    # A joined table's key is used, though the lines have their own.
    used |= {header.names[index].text for index in header.candidates("order")[:1]}
    ignored = [
        index
        for index, name in enumerate(header.names)
        if (name.text not in used if name.text else index < _MOST_LISTED and sample.values(index))
    ]
    if not ignored:
        return
    texts = [header.names[index].text for index in ignored[:_MOST_LISTED]]
    listed = [
        repr(text[:100]) if text else f"number {index + 1}, which has no name"
        for text, index in zip(texts, ignored, strict=False)
    ]
    more = f" and {len(ignored) - len(listed):,} more" * (len(ignored) > len(listed))
    explained = "\n".join(note.text for note in notes if note.severity != "info")
    notes.inform(
        "columns", f"ignored columns{f' of {source}' * bool(source)}: {', '.join(listed)}{more}"
    )
    open_roles = [role for role in offered if role not in table and role not in header.overrides]
    for text, index in zip(texts, ignored, strict=False):
        title = f"column {fields.shown(text)}"
        if _is_month_of_days(sample, index, table):
            notes.doubt(
                "columns",
                f"{title} is ignored, so {table.title('date')} may mix the days of several months: "
                "write each whole date there, as 2025-03-14",
            )
        elif (
            text and title not in explained and (doubt := _doubt(sample, index, open_roles, clock))
        ):
            notes.doubt("columns", f"{title} is ignored, but may hold {doubt}")


def _is_month_of_days(sample: Sample, index: int, table: Table) -> bool:
    if sample.header.names[index].key not in MONTHS or "date" not in table:
        return False
    may_vary = not sample.is_whole or len(set(sample.values(index))) > 1
    return may_vary and all(len(str(day)) <= 2 for day in table.used_values("date"))


def _doubt(sample: Sample, index: int, open_roles: Collection[str], clock: str) -> str:
    """What a column may hold, and how to have it read."""
    if "date" in open_roles and clock == "times of day" and likely.has_odd_dates(sample, index):
        name = sample.header.names[index].text
        return (
            "the day of each order, in a form that is not understood: if so, write it as "
            f"2025-03-14, and give {column_flag('date', name)}"
        )
    if not (roles := [role for role in likely.roles(sample, index, clock) if role in open_roles]):
        return ""
    flags = " or ".join(column_flag(role, sample.header.names[index].text) for role in roles)
    return f"{' or '.join(_MEANINGS[role] for role in roles)}: if so, give {flags}"

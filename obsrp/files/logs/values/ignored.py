"""The columns that are not read: all are listed, and those that look as if they mattered get a
warning of their own."""

from collections.abc import Collection

import numpy as np

from obsrp import fields
from obsrp.files.logs.tables.headers import column_flag, name, word_flag
from obsrp.files.logs.tables.names import MONTHS, NO_PICKS, ROW_KINDS, key
from obsrp.files.logs.tables.table import Floats, Indices, Mask, Table
from obsrp.files.logs.values import likely
from obsrp.files.logs.values.samples import Sample

_MOST_LISTED, _MOST_KINDS = 200, 20
_PICKS = ("pick", "picking", "take", "entnahme", "kommissionierung")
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
        for index, own in enumerate(header.names)
        if (own.text not in used if own.text else index < _MOST_LISTED and sample.values(index))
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
    text = sample.header.names[index].text
    if "date" in open_roles and clock == "times of day" and likely.has_odd_dates(sample, index):
        return (
            "the day of each order, in a form that is not understood: if so, write it as "
            f"2025-03-14, and give {column_flag('date', text)}"
        )
    if not (roles := [role for role in likely.roles(sample, index, clock) if role in open_roles]):
        return ""
    tried = [role for role in roles if sample.header.passes({"columns": {role: text}}, "")]
    meaning = " or ".join(_MEANINGS[role] for role in tried or roles)
    if not tried:
        return f"{meaning}, though it does not read as that"
    return f"{meaning}: if so, give {' or '.join(column_flag(role, text) for role in tried)}"


def note_other_rows(
    table: Table, places: Indices, picked: Floats | None, settled: Collection[str]
) -> None:
    """Warn of an ignored column with a few values, some of which go with rows that are no picks.

    The user has said which rows count in the columns that are `settled`.
    """
    for column in (own for own in table.others if key(own.name) not in map(key, settled)):
        counts = np.bincount(column.codes[table.good])
        if not 1 < np.count_nonzero(counts) <= _MOST_KINDS or "article" in name(column.name).ranks:
            continue
        texts = {code: str(column.values[code]) for code in np.flatnonzero(counts).tolist()}
        odd = [code for code, text in texts.items() if NO_PICKS.match(key(text))]
        if picks := [code for code, text in texts.items() if key(text) in _PICKS]:
            odd = [code for code in texts if code not in picks]
        if not odd and 2 * len(texts) <= counts.sum():
            odd = [
                own for own in texts if _are_no_picks(column.codes == own, table, places, picked)
            ]
        title = f"column {fields.shown(column.name)} is ignored"
        if 0 < len(odd) < len(texts):
            values = " or ".join(fields.shown(texts[code]) for code in odd)
            flags = " ".join(word_flag("--where", f"{column.name}!={texts[code]}") for code in odd)
            rows = f"the {counts[odd].sum():,} rows with {values} count as picks"
            table.notes.doubt("other_rows", f"{title}, so {rows}: if they are none, give {flags}")
        elif ROW_KINDS.search(name(column.name).key):
            table.notes.doubt(
                "other_rows",
                f"{title}, so the rows with each of {fields.shown(list(texts.values()))} count as "
                f"picks: leave out any others with {word_flag('--where', f'{column.name}!=VALUE')}",
            )


def _are_no_picks(rows: Mask, table: Table, places: Indices, picked: Floats | None) -> bool:
    """Whether some rows, unlike the others, were never picked or are all at one bench."""
    own, others = table.good & rows, table.good & ~rows
    if picked is not None and np.isnan(picked[own]).all():
        return not np.isnan(picked[others]).any()
    if own.sum() < max(6, others.sum() / 10) or np.ptp(places[own]):
        return False
    return bool(np.bincount(places[others]).max() < own.sum() / 2)

"""The columns that are not read: all are listed, and those that look as if they mattered get a
warning of their own."""

from collections.abc import Collection
from string import digits

import numpy as np

from obsrp import fields
from obsrp.files.logs.tables.headers import word_flag
from obsrp.files.logs.tables.names import NO_PICKS, OTHER_LABELS, ROW_KINDS, key
from obsrp.files.logs.tables.table import Floats, Indices, Mask, Table
from obsrp.files.logs.values import likely
from obsrp.files.logs.values.samples import Sample

_MOST_LISTED, _MOST_KINDS = 200, 40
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
    more = f" and {len(ignored) - len(listed):,} more" if len(ignored) > len(listed) else ""
    explained = "\n".join(note.text for note in notes if note.severity != "info")
    whose = f" of {source}" if source else ""
    notes.inform("columns", f"ignored columns{whose}: {', '.join(listed)}{more}")
    places = [role for role in ("location", "place") if role in table and offered is _MEANINGS]
    open_roles = [role for role in offered if role not in table and role not in header.overrides]
    for text, index in zip(texts, ignored, strict=False):
        title = f"column {fields.shown(text)}"
        is_set_aside = any(header.overrides.get(role) == "" for role in header.names[index].ranks)
        if not text or is_set_aside or title in explained or NO_PICKS.match(key(text)):
            continue
        if any(_is_sibling(text, table.columns[role].name) for role in places):
            advice = "if it holds further locations, export one row for each pick"
            notes.doubt("columns", f"{title} is ignored, and only one is read for a row: {advice}")
        elif roles := [role for role in likely.roles(sample, index, clock) if role in open_roles]:
            flags = {role: flag for role in roles if (flag := header.naming(**{role: text}))}
            meaning = " or ".join(_MEANINGS[role] for role in flags or roles)
            advice = f": if so, give {' or '.join(flags.values())}"
            advice = advice if flags else ", though it does not read as that"
            notes.doubt("columns", f"{title} is ignored, but may hold {meaning}{advice}")


def _is_sibling(text: str, other: str) -> bool:
    """Whether two names differ only in a last number, as "Bin 1" and "Bin 2" do."""
    return key(text).rstrip(digits) == key(other).rstrip(digits)


def note_other_rows(
    table: Table, places: Indices, picked: Floats | None, settled: Collection[str]
) -> None:
    """Name the ignored columns of few values, and any values that go with rows that are no picks.

    The user has said which rows count in the columns that are `settled`.
    """
    explained = "\n".join(note.text for note in table.notes if note.severity != "info")
    for column in (own for own in table.others if key(own.name) not in map(key, settled)):
        counts = np.bincount(column.codes[table.good])
        texts = {code: str(column.values[code]) for code in np.flatnonzero(counts).tolist()}
        if not 1 < len(texts) <= _MOST_KINDS:
            continue
        odd = [code for code, text in texts.items() if NO_PICKS.match(key(text))]
        if picks := [code for code, text in texts.items() if key(text) in _PICKS]:
            odd = [code for code in texts if code not in picks]
        if not odd and 2 * len(texts) <= counts.sum():
            odd = [
                own for own in texts if _are_no_picks(column.codes == own, table, places, picked)
            ]
        title, values = f"column {fields.shown(column.name)}", list(texts.values())
        changes = {"where": [f"{column.name}!={texts[code]}" for code in odd]}
        is_status = ROW_KINDS.search(key(column.name)) is not None
        if 0 < len(odd) < len(texts) and (flags := table.tried(changes, "")):
            listed = " or ".join(fields.shown(texts[code]) for code in odd)
            table.notes.doubt(
                "other_rows",
                f"{title} is ignored, so the {counts[odd].sum():,} rows with {listed} count as "
                f"picks: if they are none, give {flags}",
            )
        elif is_status or (title not in explained and _may_group_rows(column.name, values, counts)):
            # A row that has a time of picking was not cancelled.
            is_doubt = (is_status and picked is None) or 0 < len(odd) < len(texts)
            flag = word_flag("--where", f"{column.name}!=VALUE")
            other = "" if is_status else ", or read it as a picker, a zone or a date with --column"
            (table.notes.doubt if is_doubt else table.notes.assume)(
                "other_rows",
                f"{title} is ignored, so the rows with each of {fields.shown(values)} count as "
                f"picks: leave out any others with {flag}{other}",
            )


def _may_group_rows(text: str, values: list[str], counts: Indices) -> bool:
    """Not so a column that counts each order's lines, or says what was ordered by whom."""
    is_count = {"1", "2", "3"} <= {*values} or {"10", "20", "30"} <= {*values}
    return counts.max() > 1 and not is_count and not OTHER_LABELS.search(key(text))


def _are_no_picks(rows: Mask, table: Table, places: Indices, picked: Floats | None) -> bool:
    """Whether some rows, unlike the others, were never picked or are all at one bench."""
    own, others = table.good & rows, table.good & ~rows
    if picked is not None and np.isnan(picked[own]).all():
        return not np.isnan(picked[others]).any()
    if own.sum() < max(6, others.sum() / 10) or np.ptp(places[own]):
        return False
    return bool(np.bincount(places[others]).max() < own.sum() / 2)

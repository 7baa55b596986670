"""What a column may hold, by its values. That is enough for advice, and not for a reading."""

import re

from obsrp import fields
from obsrp.files.logs.tables import units
from obsrp.files.logs.tables.headers import column_flag
from obsrp.files.logs.tables.names import HINTS, OTHER_LABELS
from obsrp.files.logs.values.samples import TIME_KINDS, Sample

_MOST_COLUMNS, _MOST_PICKERS = 200, 200
_DATE_IN_DIGITS = re.compile(r"20[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]")
_LABELS = ("picker", "zone")


def roles(sample: Sample, index: int, clock: str) -> list[str]:
    """The roles that an ignored column could be given, beside releases of the kind `clock`."""
    hinted, kind = _hinted(sample, index), sample.kind(index)
    is_undated = clock == "times of day"
    if kind == "date" or (kind == "number" and _numbers_are_dates(sample, index)):
        # A day's number is no due time.
        is_short = sample.mostly(index, lambda cell: len(str(cell)) <= 3)
        return ["date"] if is_undated else [] if is_short else ["due"]
    if kind not in TIME_KINDS and is_undated and "date" in hinted:
        return ["date"]
    if kind not in TIME_KINDS:
        are_few = 1 < len(set(sample.values(index))) <= _MOST_PICKERS
        return [role for role in _LABELS if role in hinted and are_few]
    if kind == "timestamp" and is_undated:
        return ["date"]
    if sample.varies_within_orders(index) or ("picked" in hinted and "due" not in hinted):
        return ["picked"]
    return ["due"] if "due" in hinted else ["due", "picked"]


def _hinted(sample: Sample, index: int) -> list[str]:
    name = sample.header.names[index]
    return [role for role, hint in HINTS.items() if role in name.ranks or hint.search(name.key)]


def _numbers_are_dates(sample: Sample, index: int) -> bool:
    in_digits = sample.mostly(index, lambda cell: _DATE_IN_DIGITS.fullmatch(str(cell)))
    return in_digits or "date" in _hinted(sample, index)


def order_beside_row_ids(sample: Sample, index: int) -> str:
    """If a bare "id" differs in each row: a column whose values each have one release."""
    header, ids = sample.header, sample.values(index)
    if header.names[index].key != "id" or len(set(ids)) < len(ids) or "release" not in header:
        return ""
    release = header.candidates("release")[0]
    for other, name in enumerate(header.names[:_MOST_COLUMNS]):
        if name.text and not name.ranks and sample.kind(other) in ("number", "code"):
            groups = sample.grouped(release, other)
            if 1 < len(groups) < sum(map(len, groups)) and all(len(set(g)) == 1 for g in groups):
                return name.text
    return ""


def advice(sample: Sample, role: str) -> str:
    """How to name the column of a role that every log needs, with a guess from the values."""
    header = sample.header
    if role == "place":
        return _of_place(sample)
    if len(fitting := _fitting(sample, role)) != 1:
        return f"name it with --column {role}=NAME"
    name = header.names[fitting[0]].text
    if role == "release" and roles(sample, fitting[0], "timestamps") == ["picked"]:
        return (
            f"{fields.shown(name)} seems to hold the times at which items were picked "
            f"({column_flag('picked', name)}), so name another column with --column release=NAME"
        )
    flag = header.naming(**{role: name})
    return f"name it, perhaps with {flag}" if flag else f"name it with --column {role}=NAME"


def _of_place(sample: Sample) -> str:
    """An aisle mostly stands right before the position in it."""
    names, aisles = sample.header.names, _fitting(sample, "aisle")
    pairs = [index for index in _fitting(sample, "position") if index - 1 in aisles]
    guesses = []
    if len(codes := _fitting(sample, "location")) == 1:
        guesses.append({"location": names[codes[0]].text})
    if len(pairs) == 1:
        guesses.append({"aisle": names[pairs[0] - 1].text, "position": names[pairs[0]].text})
    guess = next(filter(None, (sample.header.naming(**columns) for columns in guesses)), "")
    ways = "use --column to name x and y, aisle and position, or a place such as [19.5, 21.0]"
    return f"try {guess} or else {ways}" if guess else ways


def _fitting(sample: Sample, role: str) -> list[int]:
    """The columns of unknown names whose values suit a role."""
    header = sample.header
    taken = {index for other in header.overrides for index in header.candidates(other)}
    fitting = [
        index
        for index, name in enumerate(header.names[:_MOST_COLUMNS])
        # A "row" is one of a table of distances only where the warehouse has such a table.
        if name.text and name.ranks.keys() <= {"node"} and index not in taken
        if _could_be(sample, index, role)
    ]
    lengths = [i for i in fitting if units.symbol(header.names[i].unit) in units.METRES]
    return lengths if role == "position" and lengths else fitting


def _could_be(sample: Sample, index: int, role: str) -> bool:
    kind = sample.kind(index)
    if role == "release":
        return kind in ("time", "timestamp") and "due" not in _hinted(sample, index)
    if role in _LABELS:
        return role in roles(sample, index, "timestamps")
    if OTHER_LABELS.search(key := sample.header.names[index].key) or re.search("level|ebene", key):
        return False
    if role == "order":
        return index == 0 and kind in ("number", "code")
    if role == "location":
        has_parts = sample.mostly(index, lambda cell: re.search(r"\w\W\w+\W\w", str(cell)))
        return kind == "code" and has_parts
    if role not in ("aisle", "position") or sample.counts_rows(index):
        return False
    form = r"[A-Z]|[A-Z]?[0-9]{1,3}" if role == "aisle" else r"[0-9]{1,3}([.,][0-9]+)?"
    is_short = sample.mostly(index, lambda cell: re.fullmatch(form, str(cell)))
    return is_short and not sample.orders_with_counted_lines(index)

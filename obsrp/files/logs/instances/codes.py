"""Location codes such as H-06-13, whose parts are a zone, an aisle and a position."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.tables import cells
from obsrp.files.logs.tables.cells import BadCell, Cell
from obsrp.files.logs.tables.table import Table, encoded

ROLES = ("zone", "aisle", "position", "x", "y")
SEVERAL = "holds several locations: export one row for each pick"

_FIELD = re.compile(r"\{(\w*)(?::([1-9][0-9]?))?\}")
_RUN = re.compile(r"[0-9]+|[^\W\d_]+")
_WHOLE_RUN = r"[0-9]+(?![0-9])|[^\W\d_]+(?![^\W\d_])"
_REPEATED_FORM = re.compile(r"([^;,|+&\s]{3,30})(?:[;,|/+&\s]+\1)+")
_LONGEST, _MOST_PARTS = 100, 12


class Pattern:
    """The `location_pattern` option. Each part ends where the next can start in only one way."""

    def __init__(self, given: object) -> None:
        self.text = fields.text(given, "--location-pattern")
        pieces = _FIELD.split(self.text.strip())
        literals, names, widths = pieces[::3], pieces[1::3], pieces[2::3]
        self.roles = [name for name in names if name]
        for role in self.roles:
            fields.choice(role, "part of --location-pattern", ROLES)
        if (
            not self.roles
            or len(set(self.roles)) < len(self.roles)
            or len(names) > _MOST_PARTS
            or re.search("[{}]", "".join(literals))
        ):
            raise InputError(
                f"--location-pattern {fields.shown(self.text)} must name each part once, as in "
                '"{zone}-{aisle}-{position}", with {} for a part to ignore'
            )
        separators = re.escape("".join(re.findall(r"[\W_]", "".join(literals))) + "\n")
        form = re.escape(literals[0])
        for index, (name, width, after) in enumerate(zip(names, widths, literals[1:], strict=True)):
            is_last = index == len(names) - 1
            if width:
                part = f".{{{width}}}"
            elif after:
                part = f"[^{separators}{re.escape(after[0])}]+"
            elif is_last:
                part = f"[^{separators}]+" if name else ".*"
            else:
                part = _WHOLE_RUN
            form += f"({'' if name else '?:'}{part}){re.escape(after)}"
        self._form = re.compile(form, re.IGNORECASE)
        # With no separators of its own, a code fits too easily to be told by any other sign.
        marks = r"\W" if "".join(literals) else r"[;,|/+&\s]"
        self._between = re.compile(f"(?![{re.escape(''.join(literals))}_]){marks}")

    def parts(self, cell: Cell) -> tuple[str, ...]:
        code = cells.plain(cell)
        if len(code) > _LONGEST or not (found := self._form.fullmatch(code)):
            raise BadCell(f"does not fit --location-pattern {self.text!r}")
        return tuple(map(str.strip, found.groups()))

    def is_list(self, cell: Cell) -> bool:
        """Whether a cell holds several codes, of which a last {} would swallow all but one."""
        pieces = self._between.split(cells.plain(cell).strip("[](){}")[:1000])
        return len(pieces) > 1 and sum(self.fits(piece.strip("'\" ")) for piece in pieces) > 1

    def fits(self, cell: Cell) -> bool:
        return self._form.fullmatch(cells.plain(cell)[:_LONGEST]) is not None


def expand(table: Table, pattern: Pattern) -> None:
    """Give the table a column for each part of its location codes."""
    column, nothing = table.columns["location"], ("",) * len(pattern.roles)
    if listed := next(filter(pattern.is_list, table.used_values("location")), None):
        raise table.refuse("location", listed, SEVERAL)
    parts = list(table.parsed("location", pattern.parts, nothing))
    for index, role in enumerate(pattern.roles):
        values, codes = encoded(found[index] for found in parts)
        table.columns[role] = replace(column, values=values, codes=codes[column.codes])


def likely_patterns(codes: list[Cell]) -> Iterator[str]:
    """Patterns that may describe the codes, the usual ones first."""
    texts = [cells.plain(code)[:_LONGEST] for code in codes[:: max(1, len(codes) // 500)]]
    if not texts:
        return
    shapes = list(map(_shape, texts))
    shape = Counter(shapes).most_common(1)[0][0]
    texts = [text for text, own in zip(texts, shapes, strict=True) if own == shape]
    literals, kinds = re.split("[0A]", shape), re.findall("[0A]", shape)
    if re.search(r"""[{}"'$`\\!]""", shape) or len(kinds) > _MOST_PARTS:
        return
    runs = list(zip(*map(_RUN.findall, texts), strict=True))
    varies = [len(set(run)) > 1 for run in runs]
    # A word that is the same in all codes, right before a part, only says what that counts.
    parts = [
        index
        for index, kind in enumerate(kinds)
        if kind == "0" or varies[index] or literals[index + 1] not in ("", " ")
    ]
    for aisle, position in _pairs(parts, kinds):
        names = dict.fromkeys(parts[: parts.index(aisle)][-1:], "zone")
        names |= {aisle: "aisle", position: "position"}
        slots = [f"{{{names.get(index, '')}}}" for index in range(len(kinds))]
        yield "".join(map("".join, zip(literals, [*slots, ""], strict=True)))
    if shape in ("0", "A0") and len(lengths := set(map(len, runs[-1]))) == 1:
        yield from _fixed_widths(shape, lengths.pop())


def _pairs(parts: list[int], kinds: list[str]) -> list[tuple[int, int]]:
    """The parts that could be an aisle and a position, which is a number and comes later."""
    pairs = [(a, b) for a, b in combinations(parts[:6], 2) if kinds[b] == "0"]
    # A leading word is mostly a zone, and a part between the two is rare.
    return sorted(
        pairs, key=lambda pair: (parts.index(pair[1]) - parts.index(pair[0]), kinds[pair[0]] != "0")
    )


def is_list(cell: Cell) -> bool:
    """Whether a cell repeats the form of a code that has several parts."""
    return _REPEATED_FORM.fullmatch(_shape(cells.plain(cell)[:1000]).strip("[]()")) is not None


def _shape(text: str) -> str:
    return _RUN.sub(lambda run: "0" if run[0].isdigit() else "A", text)


def _fixed_widths(shape: str, digits: int) -> Iterator[str]:
    """The digits of a site or a level may come first."""
    zone = "{zone}" if shape == "A0" else ""
    for skipped, width in product((0, 1, 2), (2, 1, 3)):
        front = zone + (f"{{:{skipped}}}" if skipped else "") + f"{{aisle:{width}}}"
        if 0 < (left := digits - skipped - width) <= 3:
            yield front + "{position}"
        if left > 2:
            yield front + "{position:2}{}"

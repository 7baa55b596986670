"""A column's values must bear out its name. Those that do not lose the role, with a warning."""

import re

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.tables import cells
from obsrp.files.logs.tables.cells import Cell
from obsrp.files.logs.tables.headers import column_flag
from obsrp.files.logs.tables.names import ANY_PERSON
from obsrp.files.logs.values import likely
from obsrp.files.logs.values.numerals import is_number, is_pair
from obsrp.files.logs.values.samples import TIME_KINDS, Sample, kind_of
from obsrp.files.notices import Notices

_YES_OR_NO = re.compile("y|n|x|yes|no|true|false|ja|nein|oui|non|si", re.IGNORECASE)
_CONTENTS = {"number": "numbers", "word": "words", "date": "dates", "time": "times"}


class Vetting:
    """Takes from a sample's header the roles that its values contradict.

    A role that the user has named stays. So does the last candidate for a role that every log
    needs, since reading it gives the better message: one with the row and the cell.
    """

    def __init__(self, sample: Sample, notes: Notices) -> None:
        self._sample, self._header, self._notes = sample, sample.header, notes

    def places(self, on_distances: bool) -> None:
        if on_distances:
            return
        header, sample = self._header, self._sample
        for role in ("x", "y"):
            for index in self._unnamed(role):
                has_rival = len(header.candidates(role)) > 1 or self._has("aisle", "position")
                if has_rival and not sample.mostly(index, is_number):
                    self._withdraw(role, index)
        for index in self._unnamed("position"):
            self._position(index)
        self._note_rival_position()
        for index in self._unnamed("place"):
            if not sample.mostly(index, is_pair):
                self._place_without_pairs(index)
        for index in self._unnamed("location")[:-1]:
            if sample.kind(index) not in ("word", "empty"):
                break
            if sample.kind(header.candidates("location")[1]) not in ("word", "empty"):
                self._withdraw("location", index)

    def _place_without_pairs(self, index: int) -> None:
        header, kind = self._header, self._sample.kind(index)
        if self._has("x", "y") or self._has("aisle", "position") or self._has("aisle", "y"):
            self._withdraw("place", index)
            return
        is_vague = header.names[index].ranks["place"] == 0
        role = "position" if kind == "number" and "aisle" in header else "location"
        if role == "location" and "location" in header:
            self._withdraw("place", index)
        elif role not in header.overrides and is_vague and kind not in ("pair", "empty"):
            header.withdraw("place", index)
            header.offer(role, index)

    def _position(self, index: int) -> None:
        header, sample = self._header, self._sample
        if index != header.candidates("position")[0] or self._has("x", "y"):
            return
        has_rival = len(header.candidates("position")) > 1 or self._has("aisle", "y")
        has_other_way = has_rival or "place" in header or "location" in header
        if not sample.mostly(index, lambda cell: is_number(cell) or is_pair(cell)):
            if has_rival or (has_other_way and sample.kind(index) in ("word", "empty")):
                self._withdraw("position", index)
        elif header.names[index].unit:
            return
        elif has_other_way and self._counted(index):
            self._withdraw("position", index, "counts the lines")
        elif sample.orders_with_counted_lines(index) >= 3:
            name = header.names[index].text
            raise header.lacks(
                "position",
                f"{fields.shown(name)} counts each order's lines. For another column, "
                f"{header.advice('position')} or else insist with {column_flag('position', name)}",
            )
        elif self._counted(index) and "NAME" not in (advice := header.advice("position")):
            self._notes.doubt(
                "columns",
                f"column {fields.shown(header.names[index].text)} is read as the position, but "
                f"may count the lines. For another column, {advice}",
            )

    def _note_rival_position(self) -> None:
        """A "Depth" or a "Pos" beside a "Bay" is as likely a shelf's or an article's."""
        found = [i for i in self._unnamed("position") if self._sample.kind(i) == "number"]
        if len(found) < 2 or self._has("x", "y") or not self._header.is_settled("position"):
            return
        first, second = (self._header.names[index] for index in found[:2])
        is_rival = not first.unit and not self._counted(found[1])
        if is_rival and (flag := self._header.naming(position=second.text)):
            self._notes.doubt(
                "columns",
                f"column {fields.shown(second.text)} could be the position as well as "
                f"{fields.shown(first.text)}: if it is, give {flag}",
            )

    def _counted(self, index: int) -> bool:
        sample = self._sample
        in_orders = sample.orders_with_counted_lines(index) or sample.has_lines_with_gaps(index)
        return bool(in_orders) or sample.counts_rows(index)

    def orders(self) -> None:
        """Beside an order's number, a column called "Order" may be the sequence of the rows."""
        first, *rivals = self._unnamed("order") or [-1]
        if rivals and self._sample.counts_rows(first) and not self._sample.counts_rows(rivals[0]):
            rival = self._sample.values(rivals[0])
            if self._header.names[rivals[0]].ranks["order"] == 1 and len(set(rival)) < len(rival):
                self._withdraw("order", first, "counts the rows")
            return
        better = likely.order_beside_row_ids(self._sample, first) if first >= 0 else ""
        if better and (flag := self._header.naming(order=better)):
            self._notes.doubt(
                "columns",
                f"column {fields.shown(self._header.names[first].text)} makes each row an order: "
                f"if {fields.shown(better)} names the orders, give {flag}",
            )

    def times(self) -> None:
        header, sample = self._header, self._sample
        for role in ("release", "date"):
            for index in self._unnamed(role)[:-1]:
                if sample.kind(index) not in ("word", "empty"):
                    break
                self._withdraw(role, index)
        for role in ("due", "due_date", "picked", "picked_date"):
            for index in self._unnamed(role):
                if sample.kind(index) not in ("number", "empty", *TIME_KINDS):
                    self._withdraw(role, index)
        for index in self._unnamed("date"):
            # These names are also words for other things, as "data" is.
            is_loose = header.names[index].ranks["date"] > 5
            if is_loose and sample.kind(index) not in ("number", *TIME_KINDS):
                header.withdraw("date", index)

    def labels(self, needs_picker: bool) -> None:
        header, sample = self._header, self._sample
        for role in ("picker", "tour", "zone"):
            for index in self._unnamed(role):
                is_flag = role != "zone" and sample.mostly(index, _is_yes_or_no)
                if is_flag or sample.kind(index) in ("time", "timestamp"):
                    self._withdraw(role, index)
        # A "user" may be the customer. Beside the time of a pick, it is who made that pick.
        if not (needs_picker or "picked" in header or "picked_date" in header):
            for index in self._unnamed("picker"):
                if header.names[index].ranks["picker"] == ANY_PERSON:
                    header.withdraw("picker", index)

    def sizes(self, capacity: float | None) -> None:
        """A column called "Size" is as often that of a shoe or a shirt as the room in a cart."""
        sample = self._sample
        for role in ("size", "item_size"):
            for index in self._unnamed(role):
                if self._header.names[index].key == "ordersize" or not sample.values(index):
                    continue
                if not sample.mostly(index, is_number):
                    self._withdraw(role, index)
                    continue
                sizes = [size for cell in sample.values(index) if (size := _roughly(cell))]
                if len(sizes) < 3:
                    continue
                if capacity is not None and 2 * sum(s > capacity for s in sizes) > len(sizes):
                    what = f"is mostly above the cart's capacity of {capacity:g}"
                    self._withdraw(role, index, what, " with a --capacity to match")
                elif capacity is None and role == "size" and self._like_garments(index, sizes):
                    self._withdraw(role, index, "looks like the size of an article")

    def _like_garments(self, index: int, sizes: list[float]) -> bool:
        least = 3 if self._sample.varies_within_orders(index) else 30
        in_halves = all(2 * size % 1 == 0 for size in sizes)
        return in_halves and least <= min(sizes) < max(sizes) <= min(2 * min(sizes) + 8, 200)

    def _has(self, *roles: str) -> bool:
        return all(role in self._header for role in roles)

    def _unnamed(self, role: str) -> list[int]:
        """The candidates for a role that the user has not settled."""
        is_open = role not in self._header.overrides and self._sample.has_rows
        return self._header.candidates(role) if is_open else []

    def _withdraw(self, role: str, index: int, cause: str = "", condition: str = "") -> None:
        """With a `cause` the values could be read, so the user is told how to insist."""
        name, kind = self._header.names[index].text, self._sample.kind(index)
        self._header.withdraw(role, index)
        if cause:
            flag = column_flag(role, name) if condition else self._header.naming(**{role: name})
            advice = f": if it is, give {flag}{condition}" if flag else ""
        elif kind == "empty":
            return
        else:
            example = fields.shown(str(self._sample.values(index)[0]))
            cause, advice = f"holds {_CONTENTS.get(kind, 'text')} such as {example}", ""
        self._notes.doubt(
            "columns",
            f"column {fields.shown(name)} {cause}, so it is not read as the {role}{advice}",
        )


def _is_yes_or_no(cell: Cell) -> bool:
    return _YES_OR_NO.fullmatch(str(cell)) is not None


def _roughly(cell: Cell) -> float:
    """A number that is good enough to judge a column by, or 0."""
    text = cells.plain(cell).replace(",", ".")
    return float(text) if re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,2})?", text) else 0


def require_header(sample: Sample, key: str) -> None:
    """Refuse a table that starts with its data, and suggest a header for it."""
    header, grid = sample.header, sample.grid
    if key in header or header.score > 1:
        return
    texts = [name.text for name in header.names]
    kinds = [kind_of(text) if text else "word" for text in texts]
    is_like_rest = not sample.has_rows or all(
        sample.kind(index) == "empty" or (kind == "word") == (sample.kind(index) == "word")
        for index, kind in enumerate(kinds[:50])
    )
    if len(kinds) - kinds.count("word") < 2 or not is_like_rest:
        return
    example = (grid.separator or ",").join(_guessed_names(kinds[:20], key))
    raise InputError(
        f"the header is missing: row {grid.number} holds data, such as {fields.shown(texts[0])}. "
        f"Add a first row that names the columns in their sequence, as in {example}"
    )


def _guessed_names(kinds: list[str], key: str) -> list[str]:
    names = [f"Other{index + 1}" for index in range(len(kinds))]

    def give(name: str, *wanted: str, last: bool = False) -> bool:
        free = [i for i, kind in enumerate(kinds) if kind in wanted and names[i][:5] == "Other"]
        for index in free[-1:] if last else free[:1]:
            names[index] = name
        return bool(free)

    give(key.title(), "number", "code")
    if key == "order" and not give("Release", "timestamp"):
        has_date = give("Date", "date")
        if not give("Release", "time") and not has_date:
            give("Release", "number")
    free_kinds = [kind for kind, name in zip(kinds, names, strict=True) if name[:5] == "Other"]
    if not give("Place", "pair"):
        if "number" in free_kinds and len(free_kinds) > 1:
            give("Position", "number", last=True)
            give("Aisle", "number", "code", "word", last=True)
        elif key == "order":
            give("Location", "code", last=True)
    return names

"""The places of location codes, which the reader of logs works out as the codes come."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from obsrp import fields
from obsrp.errors import InputError, located
from obsrp.files.notices import Notices
from obsrp.files.options import Options
from obsrp.files.source import Source
from obsrp.warehouse import Place, Warehouse

#: The options of `obsrp.read` that say where a code is.
OPTIONS = ("locations", "location_pattern", "slot_length", "first_aisle", "length_unit", "snap")
_MOST_KEPT = 1_000_000


class Locations:
    """The codes of a mapping. `CodeReader` takes them from a table or a pattern."""

    def __init__(self, places: Mapping[str, Any] | None = None) -> None:
        self._places = places

    def prepare(self, codes: Iterable[str]) -> None:
        """Say which codes will be asked for."""

    def place(self, code: str) -> Any:
        if self._places is None:
            raise InputError(
                f"{fields.shown(code)} is a location code: say where such codes are, with "
                "--location-pattern or --locations"
            )
        if code not in self._places:
            raise InputError(f"the location {fields.shown(code)} is not known")
        return self._places[code]


class CodeReader(Locations):
    """A code must mean the same whichever others are open, so aisles count from a fixed number."""

    def __init__(self, warehouse: Warehouse, options: Options) -> None:
        given = {name: value for name, value in options.items() if name in OPTIONS}
        self._options: Any = {"warehouse": warehouse, "columns": {"release": ""}, **given}
        self._known: dict[str, Place] = {}
        if "locations" in options:
            codes = self._load_table(options)
            self._known = self._read(codes, skip=True)
        else:
            from obsrp.files.logs.instances.codes import Pattern

            Pattern(options["location_pattern"])
            self._options.setdefault("first_aisle", 1)

    def _load_table(self, options: Options) -> list[str]:
        """Keep the table in memory, and return its codes."""
        from obsrp.files.logs.tables import cells, sources
        from obsrp.files.logs.tables.grid import Wanted

        with located(path := os.fspath(options["locations"])):
            grid = sources.grid(Source(path, options.get("encoding")), Wanted("location", {}))
            rows = [row for _, row in grid.rows]
        self._options["locations"] = [[name.text for name in grid.header.names], *rows]
        column = grid.header.index("location") if "location" in grid.header else 0
        return [code for row in rows if column < len(row) and (code := cells.text(row[column]))]

    def prepare(self, codes: Iterable[str]) -> None:
        if "locations" in self._options:
            return
        if len(self._known) > _MOST_KEPT:
            self._known.clear()
        if len(new := [code for code in dict.fromkeys(codes) if code not in self._known]) > 1:
            try:
                self._known |= self._read(new, skip=True)
            except InputError:
                return  # Each code is then read alone, which names its own fault.

    def place(self, code: str) -> Place:
        if code not in self._known:
            if "locations" in self._options:
                raise InputError(f"the location {fields.shown(code)} has no place in --locations")
            try:
                self._known[code] = self._read([code], skip=False)[code]
            except (InputError, KeyError) as error:
                cause = str(error).partition("column 'location': ")[2].split(", and no row")[0]
                cause = cause.split(", nor does any")[0] or "it does not read as one"
                raise InputError(
                    f"the location {fields.shown(code)} has no place: {cause}"
                ) from None
        return self._known[code]

    def _read(self, codes: list[str], skip: bool) -> dict[str, Place]:
        from obsrp.files.logs.instances import reader

        rows = [("order", "location"), *enumerate(codes)]
        (found,) = reader.read(rows, "", self._options | {"skip_bad_rows": skip}, Notices())
        return {codes[int(order.id)]: order.items[0] for order in found.orders}

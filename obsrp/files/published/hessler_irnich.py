"""Heßler and Irnich's files for single-picker routing and for order batching."""

import re
from typing import NamedTuple

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.options import Options
from obsrp.files.published import arrivals
from obsrp.files.published.lines import Lines, number, scanning, whole
from obsrp.files.source import Source
from obsrp.instance import Instance, Order
from obsrp.warehouse import MAX_AISLES, Place, Warehouse


class _Layout(NamedTuple):
    warehouse: Warehouse
    cells: int
    cell_spacing: float
    lowest_cell: float


class _Stock(NamedTuple):
    weights: dict[str, float]
    places: dict[str, set[Place]]


def recognises(head: str) -> bool:
    return re.search(r"(?<![^\r\n])[ \t]*NUM_AISLES[ \t]*:", head, re.IGNORECASE) is not None


def read(source: Source, options: Options) -> Instance:
    with scanning(source) as lines:
        header = _header(lines)
        layout = _layout(header)
        stock = _Stock(_weights(lines), _places(lines, layout))
        lines.match("ORDER_SECTION", "ORDER_SECTION")
        if lines.peek().upper().startswith("NUM_ORDERS"):
            capacity = _setting(header, "PICKER_CAPACITY")
            orders = [
                _order(lines, str(index), "NUM_ARTICLES_IN_ORDER", stock)
                for index in range(_count(lines, "NUM_ORDERS"))
            ]
        else:
            capacity, orders = 1, [_order(lines, "0", "NUM_ARTICLES", stock)._replace(size=1)]
        if lines.peek().upper() == "EOF":
            lines.take("EOF")
        lines.end("the last order")
    return arrivals.instance(source, layout.warehouse, capacity, orders, options)


def _header(lines: Lines) -> dict[str, str]:
    header = {}
    while lines.peek().upper() != "ARTICLE_SECTION":
        key, value = lines.match(r"(\w+) ?: ?(.*)", "'KEY : value' or ARTICLE_SECTION")
        if key.upper() in header and key.upper() != "COMMENT":
            raise InputError(f"{key} is given twice")
        header[key.upper()] = value.lower()
    lines.take("ARTICLE_SECTION")
    return header


def _setting(header: dict[str, str], key: str) -> float:
    if key not in header:
        raise InputError(f"the header above lacks {key}")
    return fields.non_negative(number(header[key], key), key)


def _layout(header: dict[str, str]) -> _Layout:
    fields.choice(header.get("LAYOUT", "single-block"), "LAYOUT", ("single-block",))
    aisles = fields.integer(_setting(header, "NUM_AISLES"), "NUM_AISLES", 1, MAX_AISLES)
    cells = fields.integer(_setting(header, "NUM_CELLS"), "NUM_CELLS", 1)
    depot_aisle = fields.integer(_setting(header, "DEPOT_AISLE"), "DEPOT_AISLE", 0, aisles - 1)
    side = fields.choice(header.get("DEPOT_LOCATION"), "DEPOT_LOCATION", ("bottom", "top"))
    aisle_spacing, cell_spacing, top, bottom, to_depot = (
        _setting(header, f"DISTANCE_{name}")
        for name in (
            "AISLE_TO_AISLE",
            "CELL_TO_CELL",
            "TOP_TO_CELL",
            "BOTTOM_TO_CELL",
            "TOP_OR_BOTTOM_TO_DEPOT",
        )
    )
    length = bottom + (cells - 1) * cell_spacing + top
    warehouse = Warehouse(
        aisles=[aisle * aisle_spacing for aisle in range(aisles)],
        cross_aisles=[0, length],
        depot=(depot_aisle * aisle_spacing, length + to_depot if side == "top" else 0 - to_depot),
    )
    return _Layout(warehouse, cells, cell_spacing, bottom)


def _count(lines: Lines, key: str) -> int:
    (count,) = lines.match(rf"{key} ?: ?(\S+)", f"'{key} : N'")
    return whole(count, key)


def _weights(lines: Lines) -> dict[str, float]:
    weights = {}
    for _ in range(_count(lines, "NUM_ARTICLES")):
        article, weight = lines.match(r"ID (\S+)(?: WEIGHT (\S+))?", "'ID N' or 'ID N WEIGHT N'")
        weights[article] = fields.non_negative(number(weight or "1", "WEIGHT"), "WEIGHT")
    return weights


def _places(lines: Lines, layout: _Layout) -> dict[str, set[Place]]:
    lines.match("SKU_SECTION", "SKU_SECTION")
    aisles, last_cell = layout.warehouse.aisles, layout.cells - 1
    places: dict[str, set[Place]] = {}
    for _ in range(_count(lines, "NUM_SKUS")):
        article, aisle, cell = lines.match(
            r"ID (\S+) AISLE (\S+) CELL (\S+)(?: .*)?", "'ID N AISLE N CELL N ...'"
        )
        x = aisles[whole(aisle, "AISLE", most=len(aisles) - 1)]
        # Cell 0 is at the top of its aisle.
        cells_below = last_cell - whole(cell, "CELL", most=last_cell)
        y = layout.lowest_cell + cells_below * layout.cell_spacing
        places.setdefault(article, set()).add((x, y))
    return places


def _order(lines: Lines, name: str, count_key: str, stock: _Stock) -> Order:
    items: list[Place] = []
    size = 0.0
    for _ in range(_count(lines, count_key)):
        article, quantity = lines.match(r"ID (\S+) QUANTITY (\S+)", "'ID N QUANTITY N'")
        if article not in stock.weights or article not in stock.places:
            raise InputError(f"article {article} is not in both ARTICLE_SECTION and SKU_SECTION")
        if len(places := stock.places[article]) > 1:
            raise InputError(
                f"article {article} is stored in several places ({len(places)}): scattered storage "
                "is outside the model, in which each item has one place"
            )
        items.extend(places)
        size += stock.weights[article] * fields.positive(number(quantity, "QUANTITY"), "QUANTITY")
    return Order(name, 0.0, items, size)

"""Henn's order batching files, such as 29s-40-30-0.txt with its settings in sett29.txt."""

import re
from typing import NamedTuple

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.options import Options
from obsrp.files.published import arrivals
from obsrp.files.published.lines import Lines, beside, number, scanning, whole
from obsrp.files.source import PathName, Source, opened
from obsrp.instance import Instance, Order
from obsrp.warehouse import MAX_AISLES, Warehouse

_KEYS = (
    "no_aisles_",
    "no_cells__",
    "cell_lengt",
    "cell_width",
    "aisle_widt",
    "dis_ais_wa",
    "m_no_a_p_b",
    "no_orders_",
)


class _Settings(NamedTuple):
    warehouse: Warehouse
    cells: int
    cell_length: float
    margin: float
    capacity: float
    orders: int


def recognises(head: str) -> bool:
    return re.match(r"Order\s+\d+\s+number\s+of\s+articles", head, re.IGNORECASE) is not None


def recognises_layout(head: str) -> bool:
    return head.lower().startswith("no_aisles_")


def read(source: Source, options: Options) -> Instance:
    digits = re.match(r"\d+", source.path.name)
    name = f"sett{digits[0]}.txt" if digits else None
    settings = _settings(options.get("layout") or beside(source.path, name, "settings file"))
    orders = []
    with scanning(source) as lines:
        while lines.peek():
            orders.append(_order(lines, settings))
    if len(orders) != settings.orders:
        source.warn(f"there are {len(orders)} orders, and its settings say {settings.orders}")
    return arrivals.instance(source, settings.warehouse, settings.capacity, orders, options)


def _order(lines: Lines, settings: _Settings) -> Order:
    name, count = lines.match(
        r"Order (\S+) number of articles (\S+)", "'Order N number of articles N'"
    )
    aisles = settings.warehouse.aisles
    items = []
    for _ in range(whole(count, "the number of articles", least=1)):
        side, location = lines.match(r"\d+ Aisle (\S+) Location (\S+)", "'N Aisle N Location N'")
        aisle = whole(side, "Aisle, a rack side,", most=2 * len(aisles) - 1) // 2
        cell = whole(location, "Location", most=settings.cells - 1)
        items.append((aisles[aisle], settings.margin + (cell + 0.5) * settings.cell_length))
    return Order(name, 0.0, items, len(items))


def _settings(path: PathName) -> _Settings:
    with opened(path) as source:
        values = {}
        with scanning(source) as lines:
            while lines.peek():
                key, _, value = lines.take("a setting").lower().partition(":")
                if (key := key.strip()) in _KEYS:
                    values[key] = fields.non_negative(number(value.strip(), key), key)
        if missing := [key for key in _KEYS if key not in values]:
            raise InputError(f"this is not a Henn settings file: it lacks {missing[0]!r}")
        aisles = fields.integer(values["no_aisles_"], "no_aisles_", 1, MAX_AISLES)
        cells = fields.integer(values["no_cells__"], "no_cells__", 1)
        spacing = 2 * values["cell_width"] + values["aisle_widt"]
        cell_length, margin = values["cell_lengt"], values["dis_ais_wa"]
        warehouse = Warehouse(
            aisles=[aisle * spacing for aisle in range(aisles)],
            cross_aisles=[0, cells * cell_length + 2 * margin],
            depot=(0, 0),
        )
        orders = fields.integer(values["no_orders_"], "no_orders_")
        return _Settings(warehouse, cells, cell_length, margin, values["m_no_a_p_b"], orders)

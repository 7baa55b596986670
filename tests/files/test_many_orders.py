"""Large inputs take short cuts, which must agree with the checks on single orders and rows."""

import dataclasses
import math

import pytest

from obsrp import InputError, Order
from support import tiny, worked_example
from support.logs import read

GOOD = Order("odd", 1.0, ((4.0, 5.0),), 1.0)
CHANGES = {
    "id": ["", "0", 999, None, "\ud800", "é"],
    "release": [-1.0, math.nan, math.inf, 1e13, 3, True, "1"],
    "size": [0.0, 2.0, 2.1, math.nan, 1],
    "items": [
        (),
        [(4.0, 5.0)],
        *((item,) for item in ((3.0, 5.0), (4.0000001, 5.0), (4.0, 21.0), (4.0, math.nan), (4, 5))),
        *((item,) for item in ((4.0,), (4.0, 5.0, 0.0), (False, 5.0), [4.0, 5.0], 1, 6, -1, True)),
    ],
}


@pytest.mark.parametrize(("base", "item"), [(tiny(), (4.0, 5.0)), (worked_example(), 1)])
@pytest.mark.parametrize(
    ("field", "value"), [(f, v) for f in CHANGES for v in CHANGES[f]], ids=ascii
)
def test_an_order_fares_alike_among_few_and_among_many(base, item, field, value):
    def outcome(count):
        good = GOOD._replace(items=(item,))
        orders = [good._replace(id=str(index)) for index in range(count)]
        try:
            orders.append(good._replace(**{field: value}))
            return repr(dataclasses.replace(base, orders=orders).orders[-1])
        except InputError as error:
            return str(error).replace(f"orders[{count}]", "")

    assert outcome(1) == outcome(500)


@pytest.mark.parametrize(
    ("line", "note"),
    [
        (",,,", ""),
        (" , , , ", ""),
        ("--,--,--,--", ""),
        ("order,release,x,y", "repeating the header"),
        ("Total,1,4,1", "as a total"),
    ],
)
@pytest.mark.parametrize("rows", [2499, 2500, 4999, 5000, 6000])
def test_odd_rows_are_noticed_wherever_they_fall(line, note, rows):
    lines = ["order,release,x,y", *(f"o{row},{row},4,1.5" for row in range(rows)), line]
    instance, notes = read("\n".join(lines) + "\n" * 3000)
    assert [order.release for order in instance.orders] == list(range(rows))
    assert note in notes


def test_a_column_that_hardly_repeats():
    lines = ["order,release,x,y", *(f"o{row // 2}, {row}.5,4,{row % 7}" for row in range(30_000))]
    instance, _ = read("\n".join(lines))
    assert [order.release for order in instance.orders] == [
        row + 0.5 for row in range(1, 30_000, 2)
    ]
    assert instance.orders[-1].items == ((4, 29_998 % 7), (4, 29_999 % 7))
    with pytest.raises(InputError, match="row 30002, column 'release': 'soon'"):
        read("\n".join([*lines, "last,soon,4,1"]))

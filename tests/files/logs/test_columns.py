"""Which column is read for what, and the sizes of orders."""

import pytest

from obsrp import InputError
from support.logs import HEADER, ORDERS, ROWS, as_text, orders, read


@pytest.mark.parametrize(
    "header",
    [
        "OrderNumber,ReleaseTime,X,Y",
        "order_id,arrival_time,x_coord,y_coord",
        "Order #,Released At,Pos X,Pos Y",
        "ORDER NO.,TIME,X (m),Y [m]",
        "id,release_s,x_m,y_m",
        "Auftragsnummer,Zeit,X-Koordinate,Y-Koordinate",
        "N° commande,Heure,x,y",
    ],
)
def test_synonyms_are_found_and_reported(header):
    instance, notes = read(as_text([header.split(","), *ROWS]))
    assert list(instance.orders) == ORDERS
    assert f"order is {header.split(',')[0]!r}" in notes


def test_units_in_the_header_count():
    (order,) = orders("order,release (min),x_mm,y [ft]\na,1.5,4000,10")
    assert (order.release, order.items) == (90, ((4, 3.048),))
    (order,) = orders("order,release,x,y\n,[h],[cm],[cm]\na,1.5,400,10")
    assert (order.release, order.items) == (5400, ((4, 0.1),))
    (order,) = orders("order,release,x,y\na,1500,4000,10", time_unit="ms", length_unit="mm")
    assert (order.release, order.items) == (1.5, ((4, 0.01),))
    with pytest.raises(InputError, match="--time-unit"):
        read("order,release (ticks),x,y\na,3,0,1")


def test_a_named_column_overrides_a_plain_one():
    content = as_text([[*HEADER, "Ref 2"], *([1, *row[1:], row[0]] for row in ROWS)])
    assert orders(content, columns={"order": "ref2"}) == ORDERS


def test_x_and_y_can_be_swapped():
    content = as_text([["order", "release", "y", "x"], *ROWS])
    assert orders(content, columns={"x": "y", "y": "x"}) == ORDERS


def test_a_log_without_times_must_say_so():
    with pytest.raises(InputError, match="no column gives the release"):
        read("order,picked,x,y\na,5,0,1")
    assert orders("order,picked,x,y\na,5,0,1", columns={"release": ""})[0].release == 0


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("Order ID,Order No,release,x,y", {}, "both 'Order ID' and 'Order No' could be the order"),
        ("order,release,x,y,y", {}, "two columns are called 'y'"),
        ("id,CustOrderKey,release,x,y", {}, "no column gives the order"),
        ("order,release,x,z", {}, "no column gives the y"),
        ("order,release,sku", {}, "no column gives the place"),
        ("order,release,x,y", {"size": "Kg"}, "size=Kg fits none of the columns: 'order', "),
        ("order,release,x,y", {"colour": "x"}, "unknown --column role 'colour'"),
    ],
)
def test_doubtful_headers_are_refused(header, columns, message):
    with pytest.raises(InputError, match=message):
        read(header + "\n", columns=columns)


def sized(name, *sizes):
    return as_text(
        [[*HEADER, name], *([*row, size] for row, size in zip(ROWS, sizes, strict=True))]
    )


@pytest.mark.parametrize(
    ("content", "columns", "sizes", "note"),
    [
        (sized("size", 1.5, 2, 1.5, 3), {}, [1.5, 2, 3], "the size of the whole order"),
        (sized("size", 1.5, 2, "", ""), {}, [1.5, 2, 1], "no size count as 1"),
        (sized("size", 0.1, 2, 0.2, 3), {}, [0.3, 2, 3], "rows are summed"),
        (sized("item size", 1, 2, 1, 3), {}, [2, 2, 3], ""),
        (sized("Qty", 1, 25, 1, 0), {}, [1, 1, 1], "Qty!=0"),
        (sized("Qty", 1, 2, 1, 3), {"size": "Qty"}, [2, 2, 3], ""),
        (sized("Size", "S", "M", "L", "XL"), {"size": ""}, [1, 1, 1], ""),
        (sized("weight", 10, 20, 30, 40), {}, [1, 1, 1], ""),
    ],
)
def test_sizes(content, columns, sizes, note):
    instance, notes = read(content, columns=columns)
    assert [order.size for order in instance.orders] == sizes
    assert [order.items for order in instance.orders] == [order[2] for order in ORDERS]
    assert note in notes


@pytest.mark.parametrize(
    ("size", "message"),
    [(4, "larger than the cart's capacity of 3"), (0, "no size"), ("M", "size=")],
)
def test_bad_sizes(size, message):
    with pytest.raises(InputError, match=f"row 3, column 'size'.*{message}"):
        read(sized("size", 1, size, 1, 1))


def test_an_assumed_cart_holds_the_largest_order():
    instance, notes = read(sized("size", 1, 40, 1, 1), warehouse=None)
    assert instance.picker.capacity == 120
    assert "a capacity of 120 (--capacity)" in notes

"""Logs that are already in Python."""

import csv
import io
from collections import namedtuple
from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from obsrp import InputError
from support.logs import HEADER, ORDERS, ROWS, as_text, orders, read, stamped

FRAME = pd.DataFrame(ROWS, columns=HEADER)
STAMPED = pd.DataFrame(stamped(lambda moment: moment), columns=HEADER)

FORMS = {
    "lists": lambda: [HEADER, *ROWS],
    "generator": lambda: (tuple(row) for row in [HEADER, *ROWS]),
    "records": lambda: FRAME.to_dict("records"),
    "named tuples": lambda: list(map(namedtuple("Line", HEADER)._make, ROWS)),
    "columns": lambda: FRAME.to_dict("list"),
    "arrays": lambda: {name: STAMPED[name].to_numpy() for name in HEADER},
    "record array": lambda: FRAME.to_records(index=False),
    "csv reader": lambda: csv.reader(io.StringIO(as_text())),
    "dict reader": lambda: csv.DictReader(io.StringIO(as_text())),
    "open text": lambda: io.StringIO(as_text()),
    "frame": lambda: FRAME,
    "indexed": lambda: FRAME.set_index("order"),
    "nullable": lambda: FRAME.convert_dtypes().reindex(range(6)),
    "categories": lambda: FRAME.astype("category"),
    "decimals": lambda: FRAME.assign(y=[Decimal(str(row[3])) for row in ROWS]),
    "timestamps": lambda: STAMPED,
    "zoned": lambda: STAMPED.assign(release=STAMPED.release.dt.tz_localize("Asia/Tokyo")),
    "durations": lambda: FRAME.assign(release=pd.to_timedelta(FRAME.release, "s")),
    "pairs": lambda: [{"order": o, "release": t, "place": np.array([x, y])} for o, t, x, y in ROWS],
    "a column called read": lambda: FRAME.assign(read=True, name="n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    assert orders(FORMS[form]()) == ORDERS


def test_numeric_ids_keep_their_digits():
    frame = FRAME.assign(order=[2**62 + 1, 2**62, 2**62 + 1, 5])
    assert [order.id for order in orders(frame)] == [str(2**62 + 1), str(2**62), "5"]
    assert [order.id for order in orders(FRAME.assign(order=[1.0, 2.0, 1.0, 3.0]))] == list("123")


def test_a_repeated_hour_stays_apart_from_its_twin():
    first = datetime(2025, 10, 26, 2, 30, tzinfo=ZoneInfo("Europe/Berlin"))
    found = orders([HEADER, ["a", first, 0, 1], ["b", first.replace(fold=1), 0, 1]])
    assert found[1].release == timedelta(hours=1).total_seconds()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (FRAME.assign(y=[1, 2, np.nan, 4]), "row 2, column 'y': the cell is empty"),
        (STAMPED.assign(release=STAMPED.release.shift()), "row 0, column 'release'.* empty"),
        (FRAME.assign(order=["a", None, "b", "c"]), "row 1, column 'order'"),
        (FRAME.assign(x=np.inf), "not a finite number"),
        ([HEADER, ["a", 10**5000, 0, 1]], "not a finite number"),
        (csv.DictReader(io.StringIO(as_text().replace(".", ","))), "row 0 has more cells"),
        ({"order": [1], "x": []}, "differ in length"),
        ([], "there are no rows"),
        (["a.csv", "b.csv"], "each row must be a list"),
        (None, "unless it is a path or a data frame"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(InputError, match=message):
        read(table)

import csv
import io

import pytest

from obsrp.report.content import Cell, Check, Column, Finding, Row, Table, shown
from obsrp.report.spreadsheets import table_csv

HOLDS = Check("", Cell(3, 2, 4), "%", above=1)
FAILS = Check("", Cell(3, 2, 4), "%", below=1)
UNDECIDED = Check("", Cell(3, 2, 4), "%", above=1, below=3.5)
NO_DATA = Check("", Cell(None), "%", above=1)


@pytest.mark.parametrize(
    ("checks", "verdict"),
    [
        ([HOLDS, HOLDS, NO_DATA], "confirmed"),
        ([HOLDS, FAILS], "partly confirmed"),
        ([FAILS, UNDECIDED], "contradicted"),
        ([HOLDS, UNDECIDED], "undecided"),
        ([Check("one instance", Cell(3), "%", above=1)], "undecided"),
        ([NO_DATA], "not tested"),
    ],
)
def test_a_verdict_follows_from_the_intervals(checks, verdict):
    assert Finding("", "", checks).verdict == verdict


def test_figures_as_text():
    assert [shown(value, "%") for value in (1234.56, 0.04, -1e-9)] == ["1,234.6", "0.04", "0.00"]
    assert Cell(3, at_most=4.26).range("%") == "3.0 to 4.3"


def test_a_csv_has_one_figure_a_line_and_no_formula():
    row = Row(["=1+1"], [Cell(-2.5, -3, -2, 10, paper="-2.8", differs=False)])
    table = Table("t", "", "", "", ["file"], [Column("@effect", "points")], [row])
    (line,) = csv.DictReader(io.StringIO(table_csv(table).decode("utf-8-sig")))
    assert line == {
        "file": "'=1+1",
        "measure": "'@effect",
        "unit": "points",
        "value": "-2.5",
        "low": "-3",
        "high": "-2",
        "at_most": "",
        "instances": "10",
        "paper": "-2.8",
        "differs": "no",
    }

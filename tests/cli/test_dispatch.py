import io
import json
import subprocess
import sys

import pytest

from obsrp.cli import dispatch, main
from support import ROOT

HOUSE, FLOOR = (str(ROOT / "examples" / name) for name in ("house.json", "floor.json"))
FIRST, SECOND = (ROOT / "examples" / "states.jsonl").read_bytes().splitlines()


@pytest.fixture
def answers(monkeypatch, capsys):
    def run(content, *flags):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        assert main(["dispatch", *(flags or [HOUSE])]) == 0
        out, run.warnings = capsys.readouterr()
        return [json.loads(line) for line in out.splitlines()]

    return run


@pytest.mark.unsanitized
def test_each_line_is_answered_before_the_next_is_sent():
    command = [sys.executable, "-m", "obsrp", "dispatch", HOUSE]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdin.write(SECOND + b"\n")
        child.stdin.flush()
        answer = child.stdout.readline().decode()
    assert child.returncode == 0
    assert answer.replace('"line": 1', '"line": 2') in (ROOT / "docs" / "dispatch.md").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b"{}", "the state lacks the key 'time'"),
        (b"[1]", "the state"),
        (FIRST[:-9], "line"),
        (FIRST + SECOND, "several JSON documents"),
        (FIRST.replace(b"120", b"NaN"), "column 10: NaN"),
        (FIRST.replace(b'"B"', b'"\xe9"'), "UTF-8"),
        (FIRST.decode().encode("utf-16"), "UTF-16"),
        (b"[" * 1900, "deep"),
        (FIRST * 20, "longer than the limit"),
    ],
    ids=range(9),
)
def test_a_bad_line_gets_an_error_and_the_next_its_stops(line, message, answers, monkeypatch):
    monkeypatch.setattr(dispatch, "MAX_LINE_BYTES", 2000)
    bad, good = answers(line + b"\r\n\n\xef\xbb\xbf" + SECOND)
    assert bad.keys() == {"format", "line", "error"}
    assert message in bad["error"]
    assert good == answers(SECOND)[0] | {"line": 3}


def test_the_manuals_answer_to_a_state_with_codes(answers):
    state = (ROOT / "examples" / "coded-states.jsonl").read_bytes()
    flags = ["--location-pattern=H-{aisle}-{position}", "--first-aisle=1", "--objective=tardiness"]
    page = " ".join((ROOT / "docs" / "dispatch.md").read_text().split())
    assert json.dumps(answers(state, HOUSE, *flags)[0]["stops"]) in page


def test_flags_give_the_picker_that_a_file_lacks(answers):
    state = b'{"time": 9, "pickers": [{"place": [2, 5]}], "orders": []}'
    (answer,) = answers(state, FLOOR, "--speed=1", "--pick-time=5", "--capacity=2", "--policy=fifo")
    assert answer["stops"] == [[{"action": "wait", "place": [0, 0], "until": None}]]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "name the warehouse"),
        ([FLOOR, "--speed", "1"], "give --pick-time, --capacity"),
        ([HOUSE, "--pickers", "2"], "each state lists its own pickers"),
        ([HOUSE, "--policy", "best"], "unknown policy"),
        ([HOUSE, "--setting", "small_c2_r200"], "another warehouse"),
    ],
)
def test_bad_flags_end_the_command_before_it_reads(flags, message, capsys):
    assert main(["dispatch", *flags]) == 2
    assert message in capsys.readouterr().err


CODED = {
    "time": 60,
    "pickers": [{"name": "Ana", "place": "H-02-05"}],
    "orders": [
        {"id": "A", "release": 0, "due": 900, "items": ["H-02-06", "H-06-10"]},
        {"id": "B", "release": 0, "items": ["H-07-01"]},
        {"id": "C", "release": 0, "items": ["DOCK"]},
    ],
}


@pytest.mark.filterwarnings("default::obsrp.InputWarning")
@pytest.mark.parametrize("by_table", [False, True])
def test_codes_and_names_come_back_and_each_bad_order_has_its_error(by_table, answers, tmp_path):
    flags = ["--location-pattern", "H-{aisle}-{position}", "--slot-length", "2"]
    if by_table:
        table = "Bin,x,y\nH-02-05,6,10\nH-02-06,6,12\nH-06-10,22,20\nH-07-01,90,2\n"
        (tmp_path / "bins.csv").write_text(table)
        flags = ["--locations", str(tmp_path / "bins.csv")]
    first, second = answers(2 * (json.dumps(CODED).encode() + b"\n"), HOUSE, *flags)
    assert first == second | {"line": 1} and first["pickers"] == ["Ana"]
    picks = [(stop["location"], stop["place"]) for stop in first["stops"][0][:-1]]
    assert picks == [("H-02-06", [6, 12]), ("H-06-10", [22, 20])]
    assert [error["order"] for error in first["errors"]] == ["B", "C"]
    assert answers.warnings.count("turnover, ignores") == 1
    answers(json.dumps(CODED).encode(), HOUSE, *flags, "--objective", "labour")
    assert "ignores" not in answers.warnings

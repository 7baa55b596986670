"""Instances in JSON: what is accepted, and what is refused with its place."""

import json
import re

import pytest

import obsrp
from obsrp import InputError
from obsrp.cli import main
from obsrp.files import read_json
from support import ROOT, tiny, tiny_document

TEXT = json.dumps(tiny_document(), indent=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "shift.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("name", ["shift.json", "shift.csv", "shift"])
def test_content_decides_in_any_encoding(tmp_path, name, encoding):
    (tmp_path / name).write_bytes(f"\n{TEXT}\n".replace("\n", "\r\n").encode(encoding))
    assert obsrp.read(tmp_path / name) == tiny()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("hello", "broken JSON"),
        ("5", "must be an object"),
        (TEXT[:-3], "the file ends before the document does"),
        ('{"format": 1,\n "orders": [1,]}', "line 2, column 1"),
        ("// shift\n" + TEXT, "line 1, column 1: broken JSON: comments are not allowed"),
        (TEXT.replace('"', "'"), "line 2, column 2: broken JSON"),
        (TEXT.replace(": 30", ": NaN"), "NaN is not a finite number"),
        (TEXT.replace(": 30", ": 1e999"), "must be a finite number"),
        (TEXT.replace(": 30", ": " + "9" * 5000), "number"),
        (TEXT.replace(": 30", ": -30"), "release must not be negative"),
        (TEXT.replace(": 30", ': "30"'), "release must be a number, not '30'"),
        (TEXT.replace(": 30", ': 30, "release": 3'), "duplicate key 'release'"),
        (TEXT.replace(": 30", ': 30, "size": 3'), "larger than the cart"),
        (TEXT.replace('"b"', '"a"'), "duplicate id 'a'"),
        (TEXT.replace('"b"', '"\\ud800"'), "not valid Unicode"),
        (TEXT.replace("     4,", "     3,"), "off every aisle"),
        (TEXT.replace("speed", "sped"), "did you mean 'speed'"),
        (TEXT.replace('"format": 1', '"format": 4'), "newer"),
        ('{"format": 1, "tours": []}', "this is a schedule"),
        (TEXT + TEXT, "there are 2 instances"),
        ("[" * 100_000, "nested deeper than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_files_exit_with_the_file_and_the_cause(path, content, message, capsys):
    path.write_text(content)
    assert main(["check", str(path)]) == 2
    assert re.search(f"shift.json: .*{re.escape(message)}", capsys.readouterr().err)


def test_paths_that_cannot_be_read(tmp_path):
    for path in (tmp_path / "absent.json", tmp_path, "a\0b"):
        with pytest.raises(InputError, match="cannot read"):
            obsrp.read(path)


def test_brackets_in_text_are_not_nesting(path):
    document = {"name": '\\"' + "[" * 500}
    path.write_text(json.dumps(document))
    assert read_json(path) == document


def test_several_instances_in_one_file(path):
    path.write_text(f"[{TEXT}, {TEXT}]")
    assert obsrp.read_all(path) == [tiny(), tiny()]
    assert len(obsrp.read_all(ROOT / "tests" / "data" / "small.jsonl")) == 120
    path.write_text(json.dumps(tiny_document()) + "\n{}\n")
    with pytest.raises(InputError, match="line 2: the instance lacks"):
        obsrp.read_all(path)


def test_options_change_the_picker_and_are_checked(path):
    path.write_text(TEXT)
    assert obsrp.read(path, speed=2).picker.speed == 2
    assert obsrp.read(tiny_document(), capacity=5).picker.capacity == 5
    for options, message in (
        ({"sped": 1}, "did you mean 'speed'"),
        ({"speed": 0}, "--speed must be positive"),
        ({"encoding": "klingon"}, "unknown --encoding"),
        ({"split": "week"}, "choose from day"),
    ):
        with pytest.raises(InputError, match=message):
            obsrp.read(path, **options)

import json

import pytest

import obsrp
from obsrp.cli import main


def test_an_instance_goes_to_standard_output(capsys):
    assert main(["generate", "large_c2_r200", "--orders", "7", "--seed", "3"]) == 0
    assert json.loads(capsys.readouterr().out) == obsrp.generate("large_c2_r200", 7, 3).to_dict()


def test_files_are_written_fitted_and_drawn_from_again(tmp_path, capsys):
    assert main(["generate", "abc_c2_r200", "--count", "3", "-o", str(tmp_path), "--json"]) == 0
    files = json.loads(capsys.readouterr().out)["files"]
    assert obsrp.read(files[2]) == obsrp.generate("abc_c2_r200", seed=2)
    fitted, drawn = str(tmp_path / "fitted.json"), str(tmp_path / "drawn.json")
    assert main(["generate", "--fit", *files, "--describe", "-o", fitted]) == 0
    assert main(["generate", fitted, "-o", drawn]) == 0
    seen = {item for path in files for order in obsrp.read(path).orders for item in order.items}
    assert {item for order in obsrp.read(drawn).orders for item in order.items} <= seen


def test_picker_flags_change_the_setting(capsys):
    assert main(["generate", "--capacity", "5", "--setup-time", "30"]) == 0
    picker = json.loads(capsys.readouterr().out)["picker"]
    assert picker == {"speed": 0.8, "pick_time": 10, "capacity": 5, "setup_time": 30}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["basis"], "unknown setting"),
        (["absent.json"], "absent.json"),
        (["--count", "2"], "--output"),
        (["--seed", "-1"], "seed"),
        (["--snap", "2"], "--snap"),
    ],
)
def test_bad_input_exits_2(flags, message, capsys):
    assert main(["generate", *flags]) == 2
    assert message in capsys.readouterr().err


def test_generate_neither_overwrites_its_input_nor_writes_json_as_a_table(tmp_path, capsys):
    day = tmp_path / "day.json"
    assert main(["generate", "--out", str(day)]) == 0
    before = day.read_text()
    assert main(["generate", "--fit", str(day), "-o", str(day)]) == 2
    assert "one of the inputs" in capsys.readouterr().err
    assert day.read_text() == before
    assert main(["generate", "-o", str(tmp_path / "day.csv")]) == 2

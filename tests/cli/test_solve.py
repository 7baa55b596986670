"""obsrp solve and obsrp check."""

import json
import signal
import subprocess
import sys

import pytest

import obsrp
from obsrp.cli import main
from support import reference, tiny, tiny_document


@pytest.fixture
def file(tmp_path):
    obsrp.write(tmp_path / "tiny.json", tiny())
    return str(tmp_path / "tiny.json")


def test_the_summary_has_the_value_and_the_tours(file, capsys):
    assert main(["solve", file, "--objective", "makespan"]) == 0
    first, _, *tours = capsys.readouterr().out.splitlines()
    assert first.startswith("makespan 42.000 (proven optimal")
    assert tours[-1].split()[1] == "42.00"


def test_json_output_passes_check_and_starts_another_solve(file, tmp_path, capsys):
    assert main(["solve", file, "--json"]) == 0
    stored = tmp_path / "result.json"
    stored.write_text(capsys.readouterr().out)
    result = json.loads(stored.read_text())
    assert (result["value"], result["bound"], result["optimal"]) == (12, 12, True)
    assert main(["check", file, str(stored)]) == 0
    assert "turnover 12" in capsys.readouterr().out
    assert main(["solve", file, "--start-from", str(stored), "--time-limit", "0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == 12


def test_check_names_the_broken_rule(file, tmp_path, capsys):
    stored = tmp_path / "schedule.json"
    assert main(["solve", file, "-o", str(stored), "--gap", "1%"]) == 0
    schedule = json.loads(stored.read_text())
    schedule["tours"][0]["end"] -= 1
    stored.write_text(json.dumps(schedule))
    assert main(["check", file, str(stored)]) == 2
    assert "tours[0]: the tour ends at 11" in capsys.readouterr().err


def test_bad_input_exits_2_without_a_traceback(tmp_path, capsys):
    document = tiny_document()
    document["orders"][1]["release"] = -3
    (tmp_path / "bad.json").write_text(json.dumps(document))
    assert main(["solve", str(tmp_path / "bad.json")]) == 2
    error = capsys.readouterr().err
    assert "bad.json" in error
    assert "orders[1] (id 'b'): release must not be negative" in error


@pytest.mark.unsanitized
@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_prints_the_best_so_far(tmp_path):
    shift = reference("shifts")[4]["instance"]
    backlog = [order._replace(release=0) for order in shift.orders]
    instance = obsrp.Instance(shift.warehouse, shift.picker, backlog)
    obsrp.write(tmp_path / "backlog.json", instance)
    command = [sys.executable, "-m", "obsrp", "solve", str(tmp_path / "backlog.json"), "--json"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "bound" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=50)[0])
    assert (process.returncode, result["reason"]) == (130, "interrupt")
    obsrp.check(instance, result["schedule"])


@pytest.mark.parametrize("flag", ["-o", "--output", "--write-mps"])
def test_the_instance_is_never_overwritten(file, flag, capsys):
    assert main(["solve", file, flag, file]) == 2
    assert "one of the inputs" in capsys.readouterr().err
    assert obsrp.read(file).orders == tiny().orders

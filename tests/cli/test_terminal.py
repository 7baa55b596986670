"""What every command does about its streams, Ctrl-C and its workers."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from obsrp.cli import check, main


def test_control_characters_are_escaped(tmp_path, capsys):
    log = tmp_path / "log.csv"
    log.write_text("order,release,x,y,zone\na,0,0,1,A\x1b[2J\x9b\nb,0,4,2,B\x07\n", "utf-8")
    assert main(["check", str(log), "--split", "zone"]) == 0
    assert main(["check", "\x1b[31m\rnone.json"]) == 2
    out, err = capsys.readouterr()
    assert "A\\u001b[2J\\u009b" in out and (out + err).replace("\n", "").isprintable()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_output_is_a_plain_error(monkeypatch, capsys):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert main(["generate"]) == 2
    assert "error: cannot write to standard output: No space" in capsys.readouterr().err


def test_ctrl_c_in_a_finaliser_still_ends_the_command(monkeypatch):
    class Litter:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    finished = []

    def run(_args):
        Litter()
        for _ in range(500):
            time.sleep(0.01)
        finished.append(True)

    monkeypatch.setattr(check, "run", run)
    assert main(["check", "any.json"]) == 130 and not finished


@pytest.mark.unsanitized
def test_busy_workers_end_with_their_parent():
    program = (
        "import os, time\n"
        "from obsrp.evaluation.parallel import as_finished\n"
        "def work(_): print(os.getpid(), flush=True); time.sleep(100)\n"
        "with as_finished(work, [1, 2], 2, None) as found: list(found)\n"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
        # The pipe ends when the last process that holds it has.
        parent.communicate(timeout=30)
    assert not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE

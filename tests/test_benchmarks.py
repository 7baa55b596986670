"""The peer that obsrp is timed against solves the same problem, and the page can be written."""

import subprocess
import sys
from dataclasses import replace

import didppy
import pytest

from obsrp import Instance
from support import COMPLETION_OBJECTIVES, ROOT, odd_instance
from support.enumeration import enumerated_optimum
from support.paper_program import in_the_papers_model

pytestmark = pytest.mark.unsanitized


@pytest.mark.parametrize("objective", COMPLETION_OBJECTIVES)
@pytest.mark.parametrize("solver", [didppy.CAASDy, didppy.CABS])
def test_the_didppy_model_is_exact(objective, solver, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from didp_model import Model

    for seed in range(60):
        alone = in_the_papers_model(odd_instance(seed))
        orders = [order._replace(due=order.release + seed) for order in alone.orders]
        instance = Instance(alone.warehouse, replace(alone.picker, count=1 + seed % 3), orders)
        model = Model(instance, objective)
        solution = solver(model.model, quiet=True).search()
        assert solution.is_optimal
        optimum = enumerated_optimum(instance, objective)
        assert model.value(solution.cost) == pytest.approx(optimum), seed


def test_one_command_writes_its_sections_and_keeps_the_others(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# Title\n\n## Time against orders\n\nstale\n\n## Another\n\nkept\n")
    tiny = "--every 120 --reference-limit 0.1 --sizes 2 9 --seeds 1 --limit 0.2 --jobs 1"
    script = ROOT / "benchmarks" / "performance.py"
    subprocess.run([sys.executable, script, *tiny.split(), "--page", page], check=True)
    text = page.read_text()
    assert "| turnover | didppy CABS |" in text
    assert "## Another\n\nkept\n" in text
    assert "stale" not in text
    assert (tmp_path / "images" / "performance.png").read_bytes().startswith(b"\x89PNG")

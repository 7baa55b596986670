"""Running, evaluating and training agents."""

from obsrp.agents.agent import Agent
from obsrp.agents.benchmarking import benchmark
from obsrp.agents.lookahead import Lookahead
from obsrp.agents.results import Benchmark
from obsrp.agents.running import run

__all__ = ["Agent", "Benchmark", "Lookahead", "benchmark", "run"]

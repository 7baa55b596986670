"""Scoring policies against the hindsight optimum."""

from obsrp.evaluation.benchmarking import benchmark
from obsrp.evaluation.hindsight import references
from obsrp.evaluation.own_schedules import score
from obsrp.evaluation.results import Benchmark

__all__ = ["Benchmark", "benchmark", "references", "score"]

"""Scoring policies against the hindsight optimum."""

from obsrp.evaluation.benchmarking import benchmark
from obsrp.evaluation.results import Benchmark

__all__ = ["Benchmark", "benchmark"]

"""The analysis of a schedule: its statistics, the paper's lemmas, and a rule for tied optima."""

from obsrp.analysis.lemmas import wait_at_start, without_relocation
from obsrp.analysis.summary import analyse
from obsrp.analysis.ties import settle_ties

__all__ = ["analyse", "settle_ties", "wait_at_start", "without_relocation"]

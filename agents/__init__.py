"""Running, evaluating and training agents."""

from obsrp.agents.lookahead import Lookahead
from obsrp.agents.running import run

__all__ = ["Lookahead", "run"]

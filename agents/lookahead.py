"""The policy that chooses among the plans by rollouts."""

from dataclasses import dataclass

from obsrp import fields
from obsrp.envs.core import MAX_ROLLOUTS
from obsrp.envs.picking import ROLLOUTS


@dataclass(frozen=True)
class Lookahead:
    """Tries each plan on up to `rollouts` futures, drawn from the assumed demand.

    `run` plays it. The name "lookahead" stands for `Lookahead()`.
    """

    rollouts: int = ROLLOUTS

    def __post_init__(self) -> None:
        rollouts = fields.integer(self.rollouts, "rollouts", 1, MAX_ROLLOUTS)
        object.__setattr__(self, "rollouts", rollouts)

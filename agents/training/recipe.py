"""All that decides the result of a training run, and its stages."""

import dataclasses
import hashlib
import json
from collections.abc import Sequence
from typing import NamedTuple

from obsrp.agents.training.mix import Part
from obsrp.instance import Instance

#: For each level: the stages after the start, and the steps between two checkpoints, which are
#: under a minute of work.
STAGE_STEPS = {
    "plans": {"imitation": 100_000, "ppo": 500_000},
    "orders": {"imitation": 500_000, "rollouts": 5_000_000},
    "prices": {"imitation": 1, "evolution": 1_000_000},
}


class Stage(NamedTuple):
    """`steps` counts on from the earlier stages."""

    name: str
    steps: range


@dataclasses.dataclass(frozen=True)
class Recipe:
    """`command` is its record. Training meets none of the days that are `held_out`."""

    parts: Sequence[Part]
    objective: str
    actions: str
    batching: str | None
    imitation_steps: int
    later_steps: int
    validation: int
    seed: int
    command: str
    held_out: Sequence[Instance] = ()

    def stages(self) -> list[Stage]:
        stages, first = [Stage("start", range(0))], 0
        counts = self.imitation_steps, self.later_steps
        for (name, size), count in zip(STAGE_STEPS[self.actions].items(), counts, strict=True):
            steps = range(first, first + count)
            stages += [Stage(name, steps[start : start + size]) for start in range(0, count, size)]
            first += count
        return stages

    def digest(self) -> str:
        """It leaves out the steps, so that a finished run can be made longer."""
        parts = [
            [part.setting.to_dict(), vars(part.forecast), [one.to_dict() for one in part.instances]]
            for part in self.parts
        ]
        options = [parts, self.objective, self.validation, self.seed]
        text = json.dumps(options + [self.batching] * (self.batching is not None))
        return hashlib.sha256(text.encode()).hexdigest()

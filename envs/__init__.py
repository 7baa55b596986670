"""The Gymnasium environments. Importing this registers them.

They are `obsrp/OnlinePicking-v1`, one for each of `TASKS` such as `obsrp/Cart-v1`, and
`obsrp/OnlinePicking-v0`.
"""

import gymnasium

from obsrp.envs.layout import ACTIONS, COLUMNS, FEATURES, MOVES, RAW_COLUMNS, SLOT_FEATURES
from obsrp.envs.picking import OnlinePickingEnv
from obsrp.envs.tasks import TASKS
from obsrp.envs.vector import OnlinePickingVectorEnv

ENV_ID = "obsrp/OnlinePicking-v0"

__all__ = [
    "ACTIONS",
    "COLUMNS",
    "FEATURES",
    "MOVES",
    "RAW_COLUMNS",
    "SLOT_FEATURES",
    "TASKS",
    "OnlinePickingEnv",
    "OnlinePickingVectorEnv",
]


def _register(name: str, **arguments: object) -> None:
    gymnasium.register(
        name,
        entry_point="obsrp.envs.picking:OnlinePickingEnv",
        vector_entry_point="obsrp.envs.vector:OnlinePickingVectorEnv",
        kwargs=arguments,
    )


_register(ENV_ID)
_register("obsrp/OnlinePicking-v1", version=1)
for _task in TASKS.values():
    _register(_task.id, task=_task.name)

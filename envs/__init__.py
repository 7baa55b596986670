"""The Gymnasium environment. Importing this registers `obsrp/OnlinePicking-v0`."""

import gymnasium

from obsrp.envs.layout import ACTIONS, FEATURES, SLOT_FEATURES, VERSION
from obsrp.envs.picking import OnlinePickingEnv
from obsrp.envs.vector import OnlinePickingVectorEnv

ENV_ID = f"obsrp/OnlinePicking-v{VERSION}"

__all__ = ["ACTIONS", "FEATURES", "SLOT_FEATURES", "OnlinePickingEnv", "OnlinePickingVectorEnv"]

gymnasium.register(
    ENV_ID,
    entry_point="obsrp.envs.picking:OnlinePickingEnv",
    vector_entry_point="obsrp.envs.vector:OnlinePickingVectorEnv",
)

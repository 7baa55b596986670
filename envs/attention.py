"""A network for Stable-Baselines3 that treats all orders alike, at the orders level."""

from typing import Any

from gymnasium import spaces

from obsrp.errors import InputError, import_extra

try:
    import torch
    from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
    from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
    from stable_baselines3.common.type_aliases import Schedule
    from torch import nn
except ImportError:
    import_extra("sb3_contrib", "rl")
    raise

_READ = ("state", "moves", "orders")


class _Attention(BaseFeaturesExtractor):
    """Gives each action's score, and then the state's summary.

    The state asks one question of the orders, and the answer joins every row before it is scored.
    So the time grows only with the number of rows, and not with its square.
    """

    def __init__(self, space: spaces.Space[Any], width: int = 32) -> None:
        if not isinstance(space, spaces.Dict) or not set(_READ) <= set(space.keys()):
            raise InputError('AttentionPolicy needs the dict observations of actions="orders"')
        state, moves, orders = (space[name].shape or () for name in _READ)
        super().__init__(space, moves[0] + orders[0] + width)
        self.state, self.moves, self.orders = (
            nn.Linear(shape[-1], width) for shape in (state, moves, orders)
        )
        self.question, self.summary = nn.Linear(width, width), nn.Linear(2 * width, width)
        self.context = nn.Linear(width, width)
        # A move's row does not say which move it is.
        self.move_bias = nn.Parameter(torch.zeros(moves[0], width))
        self.score = nn.Linear(width, 1)

    def forward(self, observation: dict[str, torch.Tensor]) -> torch.Tensor:
        # Times range over two orders of magnitude, and the small ones matter most.
        state, moves, orders = (
            observation[name].sign() * observation[name].abs().log1p() for name in _READ
        )
        state, orders = self.state(state).relu(), self.orders(orders)
        members = orders.relu()
        match = (members * self.question(state)[:, None]).mean(-1)
        shares = (match - 1e4 * (1 - observation["orders_mask"])).softmax(-1)
        summary = self.summary(torch.cat([state, (shares[..., None] * members).sum(1)], -1)).relu()
        rows = torch.cat([self.moves(moves) + self.move_bias, orders], 1)
        scores = self.score((rows + self.context(summary)[:, None]).relu())[..., 0]
        return torch.cat([scores, summary], -1)


class AttentionPolicy(MaskableActorCriticPolicy):
    """A policy for MaskablePPO, whose scores do not depend on the sequence of the orders.

    It reads the parts "state", "moves" and "orders" of dict observations.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        own = {"features_extractor_class": _Attention, "net_arch": {"pi": [], "vf": [32]}}
        super().__init__(*args, **{"ortho_init": False, **kwargs, **own})

    def _build(self, lr_schedule: Schedule) -> None:
        super()._build(lr_schedule)
        # The usual last layer would mix the rows' scores by their positions.
        assert isinstance(self.action_space, spaces.Discrete)
        self.action_net = _First(int(self.action_space.n))
        optimiser: Any = self.optimizer_class
        self.optimizer = optimiser(self.parameters(), lr=lr_schedule(1), **self.optimizer_kwargs)


class _First(nn.Module):
    def __init__(self, count: int) -> None:
        super().__init__()
        self.count = count

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return features[:, : self.count]

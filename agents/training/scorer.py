"""The network of network.py in PyTorch, alone and as a policy of MaskablePPO."""

from typing import Any

import numpy as np
import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from torch import Tensor, nn

from obsrp.agents import network
from obsrp.agents.network import Array, Weights
from obsrp.envs.layout import NUM_PLANS

HIDDEN = 64

#: A plan that scores this much lower, in time units, is tried e times less often.
TEMPERATURE = 0.01

#: Corrections are a fraction of a time unit, and Adam's steps have to be small beside them.
_LAST_SCALE = 0.125

#: An input that hardly varied in the sample must not be blown up.
_LEAST_DEVIATION = 0.05


def untrained_weights(observations: Array, random: np.random.Generator) -> dict[str, Array]:
    """A network that plays `reopt-price`, with its inputs scaled to a sample."""
    inputs, _ = network.plan_inputs(observations)
    weights: dict[str, Any] = {k: np.zeros(shape) for k, shape in network.shapes(HIDDEN).items()}
    weights["mean"] = inputs.mean(axis=0, dtype=np.float64)
    weights["scale"] = 1 / np.maximum(inputs.std(axis=0, dtype=np.float64), _LEAST_DEVIATION)
    for name in ("first_weight", "second_weight"):
        weights[name] = random.uniform(-1, 1, weights[name].shape) / len(weights[name]) ** 0.5
    return {name: array.astype(np.float32) for name, array in weights.items()}


class Scorer(nn.Module):
    """Scores a batch of observations. It gives 0 for a plan that is not valid."""

    def __init__(self, weights: Weights) -> None:
        super().__init__()
        self._scaling = {name: weights[name] for name in ("mean", "scale")}
        learned = {name: array for name, array in weights.items() if name not in self._scaling}
        learned["last_weight"] = learned["last_weight"] / _LAST_SCALE
        self.learned = nn.ParameterDict({k: torch.tensor(v) for k, v in sorted(learned.items())})

    def forward(self, observations: Array) -> Tensor:
        inputs, valid = network.plan_inputs(observations)
        learned, layer = self.learned, torch.from_numpy(network.scaled(self._scaling, inputs))
        layer = torch.tanh(torch.addmm(learned["first_bias"], layer, learned["first_weight"]))
        layer = torch.tanh(torch.addmm(learned["second_bias"], layer, learned["second_weight"]))
        regrets = torch.from_numpy(network.priced_regrets(inputs))
        scores = layer @ (_LAST_SCALE * learned["last_weight"]) - regrets
        return torch.zeros(valid.shape).masked_scatter(torch.from_numpy(valid), scores)

    def weights(self) -> dict[str, Array]:
        arrays = {name: tensor.detach().numpy().copy() for name, tensor in self.learned.items()}
        return {**self._scaling, **arrays, "last_weight": arrays["last_weight"] * _LAST_SCALE}


class _Heads(nn.Module):
    """The actor's logits, and the critic's last hidden layer."""

    latent_dim_pi, latent_dim_vf = NUM_PLANS, HIDDEN

    def __init__(self, weights: Weights) -> None:
        super().__init__()
        self.scorer = Scorer(weights)
        first = nn.Linear(network.OBSERVATION_SIZE, HIDDEN)
        self.forward_critic = nn.Sequential(first, nn.Tanh(), nn.Linear(HIDDEN, HIDDEN), nn.Tanh())

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(observations), self.forward_critic(observations)

    def forward_actor(self, observations: Tensor) -> Tensor:
        scores: Tensor = self.scorer(observations.numpy())
        return scores / TEMPERATURE


class ScorerPolicy(MaskableActorCriticPolicy):
    """An actor that starts from `weights`, and a plain critic."""

    def __init__(self, *args: Any, weights: Weights, **kwargs: Any) -> None:
        self._initial_weights = weights
        super().__init__(*args, **kwargs)

    def actor_weights(self) -> dict[str, Array]:
        return self._heads().scorer.weights()

    def critic(self) -> nn.Module:
        return nn.Sequential(self._heads().forward_critic, self.value_net)

    def _heads(self) -> _Heads:
        heads: Any = self.mlp_extractor
        assert isinstance(heads, _Heads)
        return heads

    def _build(self, lr_schedule: Any) -> None:
        self.add_module("mlp_extractor", _Heads(self._initial_weights))
        self.action_net = nn.Identity()
        self.value_net = nn.Linear(HIDDEN, 1)
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5)

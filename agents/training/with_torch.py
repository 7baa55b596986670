"""The stages of training at the levels plans and orders, which need PyTorch."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.logger import Logger, TensorBoardOutputFormat

from obsrp.agents.archives import read_archive, write_archive
from obsrp.agents.seeds import training_seed
from obsrp.agents.training import comparison, imitation, reinforcement
from obsrp.agents.training.checkpoint import Checkpoint
from obsrp.agents.training.recipe import Recipe, Stage
from obsrp.agents.training.scorer import untrained_weights
from obsrp.agents.training.validation import BEST_RULE, OrderValidation, PlanValidation
from obsrp.errors import located
from obsrp.policies import Policy

_SURVEY_STEPS = 20_000

#: Regression draws this many labels for each step that a stage has played.
_DRAWS_PER_STEP = 5

_LABELS_FORMAT = 1

#: For each kind of score: its name in TensorBoard, that of its difference, and their factor.
_LOGGED = {
    "gap": ("gap_percent", "points_above_reopt_star", 100),
    "value": ("seconds", "seconds_above_reopt_tuned", 1),
}


class TorchStages:
    """They change the checkpoint's networks, and log to TensorBoard."""

    def __init__(self, recipe: Recipe, folder: Path, checkpoint: Checkpoint) -> None:
        self.recipe, self.folder, self.checkpoint = recipe, folder, checkpoint
        # More threads are no faster on so small a network, and would change its rounding.
        torch.set_num_threads(1)
        drawn = recipe.parts, recipe.objective, recipe.validation
        self._validation = (
            OrderValidation(*drawn, recipe.batching)
            if recipe.actions == "orders"
            else PlanValidation(*drawn)
        )
        logs = str(folder / "logs")
        self._logger = Logger(logs, [TensorBoardOutputFormat(logs)])

    def close(self) -> None:
        self._logger.close()

    def score(self, stage: Stage) -> dict[str, Any]:
        score = self._validation.score(self.checkpoint.actor)
        kind = "gap" if "gap" in score else "value"
        mean, difference, factor = _LOGGED[kind]
        self._logger.record(f"validation/{mean}", factor * score[kind])
        self._logger.record(f"validation/{difference}", factor * score["difference"])
        self._logger.dump(stage.steps.stop)
        return score

    def work(self, number: int, stage: Stage, advance: Callable[[int], object]) -> None:
        state, parts, objective = self.checkpoint, self.recipe.parts, self.recipe.objective
        logger = self._logger
        seed = training_seed(self.recipe.seed, number)
        if self.recipe.actions == "orders":
            self._work_on_orders(stage, seed, advance)
        elif stage.name == "start":
            count = min(_SURVEY_STEPS, 1 + self.recipe.validation * 20)
            sample = imitation.survey(parts, objective, count, seed)
            state.actor = untrained_weights(sample, np.random.default_rng(seed))
        elif stage.name == "imitation":
            new = imitation.collect(parts, objective, len(stage.steps), state.actor, seed, advance)
            header = {"kind": "labels", "format": _LABELS_FORMAT}
            write_archive(self._labels_path(number), header, new._asdict())
            labels = imitation.joined([self._labels(done) for done in range(1, number + 1)])
            draws = _DRAWS_PER_STEP * len(stage.steps)
            state.actor, error = imitation.regress(state.actor, labels, draws, seed)
            logger.record("imitation/squared_error", error)
        else:
            state.actor, state.critic = reinforcement.improve(
                parts, objective, stage.steps, state.actor, state.critic, seed, logger, advance
            )

    def _work_on_orders(self, stage: Stage, seed: int, advance: Callable[[int], object]) -> None:
        state, recipe = self.checkpoint, self.recipe
        if stage.name == "start":
            random = np.random.default_rng(seed)
            state.actor, state.critic = (comparison.untrained_weights(random) for _ in range(2))
            return
        expert = Policy.named(BEST_RULE) if stage.name == "imitation" else None
        state.actor, state.critic = comparison.improve(
            recipe.parts,
            recipe.objective,
            recipe.batching,
            expert,
            stage.steps,
            state.actor,
            state.critic,
            seed,
            advance,
        )

    def _labels_path(self, number: int) -> Path:
        return self.folder / f"labels-{number}.npz"

    def _labels(self, number: int) -> imitation.Labels:
        with located(self._labels_path(number)):
            _, arrays = read_archive(self._labels_path(number), "labels", _LABELS_FORMAT)
        return imitation.Labels(**arrays)

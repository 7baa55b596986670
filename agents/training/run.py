"""A training run, stage by stage, in a folder from which it can resume."""

import dataclasses
import shlex
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, Protocol

from obsrp._version import __version__
from obsrp.agents.agent import Agent
from obsrp.agents.loading import AGENT_FILE
from obsrp.agents.training.checkpoint import Checkpoint
from obsrp.agents.training.evolution import Workers
from obsrp.agents.training.recipe import Recipe, Stage
from obsrp.agents.training.with_prices import PriceStages, compare_with_rule
from obsrp.errors import InputError

CHECKPOINT_FILE = "checkpoint.npz"


class Stages(Protocol):
    """A method of training."""

    def work(self, number: int, stage: Stage, advance: Callable[[int], object]) -> None:
        """Move the checkpoint's networks on by one stage."""

    def score(self, stage: Stage) -> dict[str, Any]:
        """A mean, its paired "difference" from a baseline's, and the 95% "interval" of that."""

    def close(self) -> None: ...


class Run:
    """Takes up the checkpoint in `folder`, if there is one."""

    def __init__(self, recipe: Recipe, folder: Path, workers: Workers) -> None:
        self.recipe, self.folder, self.workers = recipe, folder, workers
        self.checkpoint = Checkpoint(
            recipe.digest(), recipe.command, [], {}, {}, {}, recipe.actions
        )
        if (folder / CHECKPOINT_FILE).exists():
            self._resume(Checkpoint.load(folder / CHECKPOINT_FILE))
        elif (folder / AGENT_FILE).exists():
            raise InputError(f"{folder} holds an agent but no checkpoint: give another --out")
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from None

    def train(self, advance: Callable[[int], object]) -> Iterator[dict[str, Any]]:
        """Run the stages that are left, and yield each one's record once it is saved."""
        recipe, state = self.recipe, self.checkpoint
        if stages := list(enumerate(recipe.stages()))[len(state.history) :]:
            with closing(self._method()) as method:
                for number, stage in stages:
                    method.work(number, stage, advance)
                    yield self._record(stage, method.score(stage))
        self._save_agent()

    def compare(self) -> dict[str, Any]:
        """The best prices against the best rule, on shifts that neither trained nor chose them."""
        comparison = compare_with_rule(self.recipe, self.checkpoint.best, self.workers)
        self._save_agent(comparison=comparison)
        return comparison

    def resuming(self, command: str) -> str:
        """A recorded command names no folder, so that it can train the agent again anywhere."""
        return f"{command} --out {shlex.quote(str(self.folder))}"

    def _resume(self, stored: Checkpoint) -> None:
        planned = [[stage.name, stage.steps.stop] for stage in self.recipe.stages()]
        done = [[record["stage"], record["steps"]] for record in stored.history]
        is_same = (stored.recipe, stored.actions) == (self.checkpoint.recipe, self.recipe.actions)
        if not is_same or planned[: len(done)] != done:
            raise InputError(
                f"{self.folder} holds a run with other options: give another --out, "
                f"or resume it with `{self.resuming(stored.command)}`"
            )
        self.checkpoint = dataclasses.replace(stored, command=self.recipe.command)

    def _method(self) -> Stages:
        if self.recipe.actions == "prices":
            return PriceStages(self.recipe, self.checkpoint, self.workers)
        from obsrp.agents.training.with_torch import TorchStages

        return TorchStages(self.recipe, self.folder, self.checkpoint)

    def _record(self, stage: Stage, score: dict[str, Any]) -> dict[str, Any]:
        state = self.checkpoint
        record = {"stage": stage.name, "steps": stage.steps.stop, **score}
        state.history.append(record)
        if state.best_stage() is record:
            state.best = state.actor
        state.save(self.folder / CHECKPOINT_FILE)
        self._save_agent()
        return record

    def _save_agent(self, **more: object) -> None:
        recipe = self.recipe
        settings = {part.setting for part in recipe.parts}
        agent = Agent(
            weights=self.checkpoint.best,
            objective=recipe.objective,
            actions=recipe.actions,
            batching=recipe.batching,
            setting=settings.pop() if len(settings) == 1 else None,
            seed=recipe.seed,
            command=recipe.command,
            training={
                "version": __version__,
                **self.checkpoint.best_stage(),
                "history": self.checkpoint.history,
                **more,
            },
        )
        agent.save(self.folder / AGENT_FILE)

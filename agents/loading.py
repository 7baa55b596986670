"""From what a user calls a policy to something that `run` can play."""

import dataclasses
import importlib
import inspect
import os
import sys
import threading
import uuid
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

from obsrp import fields
from obsrp.agents.agent import Agent, shipped_agent
from obsrp.agents.lookahead import Lookahead
from obsrp.agents.models import ModelPolicy, is_saved_model, load_model
from obsrp.agents.price_network import policy_of
from obsrp.agents.random_play import RandomPlay
from obsrp.envs.tasks import TASKS, as_task
from obsrp.errors import InputError, UnsupportedError, located
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.policies import PRESETS, Policy

#: What "all" stands for.
POLICY_NAMES = (*PRESETS, "lookahead", "ppo")
_TASK_AGENTS = {f"agent-{name.lower()}": name for name in TASKS}
_NAMES = (*POLICY_NAMES, "random", "agent", *_TASK_AGENTS)

#: The rows of a task's table, where no policies are named.
_TASK_POLICIES = ("fifo", "edd", "reopt-tuned", "agent")
#: The rows of the gap table, where no policies are named.
_DEFAULT_POLICIES = (
    "fifo",
    "edd",
    *("vtwb", "vtwb-route", "vtwb-batch", "vtwb-intervene"),
    *("reopt", "reopt-select", "reopt-star", "reopt-price"),
    "lookahead",
    "ppo",
)

#: What `obsrp train` calls the best agent in its folder.
AGENT_FILE = "agent.npz"


class Imported:
    """A `module:name`. Each process imports it for itself, so it need not be picklable.

    A worker outlives a run, so it imports the user's modules again for each new `Imported`.
    """

    #: A module's policy has one state for all threads of a process. Hold this while it plays.
    lock = threading.RLock()
    _process = uuid.uuid4().hex
    _latest: ClassVar[dict[tuple[str, str], str]] = {}

    def __init__(self, reference: str) -> None:
        self.reference, self.folder = reference, os.getcwd()
        self._origin, self._run = self._process, uuid.uuid4().hex
        self.target()

    def target(self) -> object:
        key = self.reference, self.folder
        with self.lock:
            is_stale = self._origin != self._process and self._latest.get(key) != self._run
            self._latest[key] = self._run
            if is_stale:
                _import_policy.cache_clear()
                _forget_modules(_module_of(*key)[1])
            return _import_policy(*key)


def default_policies(has_due_times: bool, has_task: bool = False) -> list[str]:
    names = _TASK_POLICIES if has_task else _DEFAULT_POLICIES
    return [name for name in names if has_due_times or name != "edd"]


def load_policy(policy: object) -> object:
    """Check a policy, and read it if it is a file. The result can go to another process."""
    if isinstance(policy, str) and _is_name(policy):
        return policy
    if isinstance(policy, os.PathLike) or (isinstance(policy, str) and _is_path(policy)):
        return _read_policy(Path(policy))
    if isinstance(policy, str) and policy.partition("+")[0] in (*PRESETS, "lookahead"):
        with located(policy):
            return _with_switches(*policy.split("+"))
    if isinstance(policy, str) and ":" in policy:
        return Imported(policy)
    if hasattr(policy, "predict") and hasattr(policy, "observation_space"):
        return ModelPolicy(policy)
    if isinstance(policy, type):
        raise InputError(f"{policy.__name__} is a class: give an instance of it, or a function")
    if isinstance(policy, Policy | Lookahead | RandomPlay | Imported) or callable(policy):
        return policy
    raise InputError(
        f"unknown policy {fields.shown(policy)}: choose from {', '.join(_NAMES)}, "
        "or give module:function or a trained model's file"
    )


def playable(policy: object, objective: ObjectiveLike, task: str | None = None) -> object:
    """A preset's name, a `Policy`, a `Lookahead`, `RandomPlay` or a callable."""
    policy, objective = load_policy(policy), objective_of(objective).name
    if isinstance(policy, Imported):
        policy = policy.target()
    if isinstance(policy, str) and policy not in PRESETS:
        policy = _named(policy, objective, task)
    if not isinstance(policy, Agent):
        return policy
    # Prices stand for labour, and the core adds the cost of lateness at any weight.
    own, wanted = objective_of(policy.objective), objective_of(objective)
    is_alike = own.labour and wanted.labour and bool(own.turnover) == bool(wanted.turnover)
    if own != wanted and not (policy.actions == "prices" and is_alike):
        raise UnsupportedError(f"the agent is trained for {policy.objective}, not for {objective}")
    return policy_of(policy.weights, objective) if policy.actions == "prices" else policy


def policy_name(policy: object) -> str:
    """What a table calls a policy that was given no name."""
    if isinstance(policy, str | os.PathLike):
        return str(policy)
    return str(getattr(policy, "__name__", type(policy).__name__))


def _named(name: str, objective: str, task: str | None) -> object:
    if name in ("lookahead", "random"):
        return Lookahead() if name == "lookahead" else RandomPlay()
    if name != "agent":
        return shipped_agent(_TASK_AGENTS.get(name, objective))
    if task is None:
        raise InputError(f"agent is that of the task: give one, or say {', '.join(_TASK_AGENTS)}")
    return Agent.shipped(as_task(task).name)


def _with_switches(name: str, *switches: str) -> Policy | Lookahead:
    """A name with changes, as in reopt+idle=median+wait_for=2."""
    policy = Lookahead() if name == "lookahead" else PRESETS[name]
    known = [field.name for field in dataclasses.fields(policy)]
    changes: dict[str, Any] = {}
    for switch in switches:
        key, _, text = switch.partition("=")
        changes[fields.choice(key.replace("-", "_"), "switch", known)] = _switch_value(text)
    return dataclasses.replace(policy, **changes)


def _switch_value(text: str) -> object:
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)


def _is_name(text: str) -> bool:
    """`obsrp train --out agent` makes a folder, which the name "agent" must not hide."""
    return text in POLICY_NAMES or (text in _NAMES and not Path(text, AGENT_FILE).is_file())


def _is_path(text: str) -> bool:
    return os.path.exists(text) or text.lower().endswith((".npz", ".zip"))


def _read_policy(path: Path) -> Callable[..., Any]:
    if os.path.isdir(path):
        return Agent.load(path / AGENT_FILE)
    if path.suffix == ".py":
        raise InputError(f"{path}: name the policy in this file, as in {path}:choose")
    if not is_saved_model(path):
        return Agent.load(path)
    with located(path):
        return load_model(path)


def _module_of(reference: str, folder: str) -> tuple[str, str]:
    """The name of the module, and the folder to look in."""
    module = reference.rpartition(":")[0]
    if module.endswith(".py"):
        folder, module = os.path.split(os.path.join(folder, module.removesuffix(".py")))
    return module, folder


def _forget_modules(folder: str) -> None:
    """The next import of a Python module in this folder reads it again, and from there."""
    for name, module in list(sys.modules.items()):
        top = name.partition(".")[0]
        file = Path(vars(module).get("__file__") or "") if inspect.ismodule(module) else Path()
        is_there = Path(folder, f"{top}.py").is_file() or file.is_relative_to(Path(folder, top))
        is_own = top not in ("obsrp", "__main__") and top not in sys.stdlib_module_names
        if is_own and is_there and file.suffix == ".py":
            del sys.modules[name]
    if folder in sys.path:
        sys.path.remove(folder)


@lru_cache(maxsize=64)
def _import_policy(reference: str, folder: str) -> object:
    module, folder = _module_of(reference, folder)
    name = reference.rpartition(":")[2]
    with located(reference):
        if not all(part.isidentifier() for part in f"{module}.{name}".split(".")):
            raise InputError("expected module:function, as in my_policy:choose")
        found = _import_module(module, folder)
        for part in name.split("."):
            if not hasattr(found, part):
                source = getattr(sys.modules[module], "__file__", module)
                raise InputError(f"{source} has no {name!r}")
            found = getattr(found, part)
        loaded = load_policy(found)
        if isinstance(loaded, Imported):
            raise InputError(f"{name} is the text {fields.shown(found)}, not a policy")
        return loaded


def _import_module(module: str, folder: str) -> object:
    # As under `python -m`, so that the module can import its neighbours, then or later.
    if folder not in sys.path:
        sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(f"there is no module {error.name!r}, in {folder} or installed") from None
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}") from None

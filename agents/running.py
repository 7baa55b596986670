"""Plays any policy on one instance."""

import inspect
from collections.abc import Callable
from typing import Any

from obsrp import fields
from obsrp._environment import Episodes
from obsrp.agents.agent import Agent
from obsrp.agents.loading import playable
from obsrp.agents.lookahead import Lookahead
from obsrp.agents.models import ModelPolicy
from obsrp.agents.order_network import compiled
from obsrp.agents.random_play import RandomPlay
from obsrp.demand import MAX_SEED, SettingLike, generate
from obsrp.demand.assumed import uniformity_test
from obsrp.envs.core import Core
from obsrp.envs.interop import checked_action
from obsrp.envs.layout import FEATURES, LEVELS, SLOT_FEATURES
from obsrp.envs.observations import DEFAULT_SLOTS
from obsrp.envs.tasks import as_task
from obsrp.errors import InputError, UnsupportedError
from obsrp.forecast import Forecast
from obsrp.instance import Instance, Picker, require_instance
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.policies import Policy
from obsrp.simulator import SimulatedSchedule, simulate

#: In an observation of plans: whether `reopt-star` would wait.
_IS_IDLE = len(FEATURES["plans"]) + SLOT_FEATURES["plans"].index("waits")

_READS_BY_NAME = (
    "the policy reads its observation like a dict, but gets a flat array, as a function does "
    'outside a task. For the tasks\' observations, set its attribute actions to "orders"'
)


def run(
    policy: object,
    instance: Instance | None = None,
    objective: ObjectiveLike | None = None,
    *,
    task: str | None = None,
    setting: SettingLike | None = None,
    notice: float = 0,
    noise: float = 0,
    false_share: float = 0,
    seed: int = 0,
    actions: str | None = None,
) -> SimulatedSchedule:
    """Play a policy on an instance, and return its schedule.

    Parameters
    ----------
    policy
        A name from docs/benchmark.md, an `obsrp.Policy`, or a callable that takes the environment's
        `(observation, mask)`, or the observation alone, and returns an action. Or a trained
        `Agent` or Stable-Baselines3 model, the file of one, or "module:name" for any of these.
        If a callable has a method `reset`, that is called first.
    task
        One of `obsrp.envs.TASKS`, which fixes the objective, the setting and the forecast. The
        instance is then by default the one that the task's environment plays for `seed`.
    setting
        The demand that the policy may assume. By default it is uniform over the warehouse.
    notice, noise, false_share
        The forecast, as in `obsrp.simulate`.
    seed
        For the forecast's errors, for rollouts and for random play.
    actions
        A callable's action level. By default it is the callable's attribute `actions`, or else
        "plans", and with a task "orders". With a task or on "orders" it gets the observations of
        version 1 of the environment, which are dicts unless its attribute `flat` is true.
        Its attributes `slots`, `raw` and `strict_masks` are the environment's arguments too.
    """
    seed = fields.integer(seed, "seed", 0, MAX_SEED)
    forecast = Forecast(notice, noise, false_share)
    if task is not None:
        given = {"setting": setting, "objective": objective, **vars(forecast)}
        setting, objective, forecast = as_task(task).fix(**given)
        instance = generate(setting, seed=seed) if instance is None else instance
    elif instance is None or objective is None:
        raise InputError("give an instance and an objective, or a task")
    objective = objective_of(objective).name
    policy = playable(policy, objective, task)
    if isinstance(policy, Policy | str):
        return simulate(instance, policy, objective, setting=setting, seed=seed, **vars(forecast))
    require_instance(instance)
    if setting is None and isinstance(policy, Agent):
        setting = policy.setting_for(instance)
    arguments = environment_for(policy, actions, task is not None, instance.picker, objective)
    core = Core(
        setting=setting, instances=instance, objective=objective, **arguments, **vars(forecast)
    )
    episodes, choose = core.episodes, chooser_for(policy, seed, core)
    if setting is None and isinstance(policy, Lookahead | Agent) and core.level == "plans":
        choose = wary(choose, uniformity_test(instance))
    episodes.start(0, seed)
    if callable(reset := getattr(getattr(policy, "__self__", policy), "reset", None)):
        reset()
    if isinstance(policy, Agent) and core.level == "orders":
        episodes.play(0, compiled(policy.weights, policy.batching))
    replaced = 0
    while not episodes.is_over(0):
        replaced += episodes.act(0, choose(episodes))[2]
    schedule = SimulatedSchedule._from_trace(episodes.trace(0))
    schedule.replaced_actions = replaced
    return schedule


def environment_for(
    policy: object, actions: str | None, has_task: bool, picker: Picker, objective: str
) -> dict[str, Any]:
    """The arguments of the environment that a policy plays in."""
    if isinstance(policy, Lookahead | Agent):
        level = getattr(policy, "actions", "plans")
        is_alone = picker.count == 1 and picker._never_leaves
        is_papers_problem = is_alone and objective in fields.DEFAULT_OBJECTIVES
        is_new = level == "orders" or (isinstance(policy, Lookahead) and not is_papers_problem)
        return {"actions": level, "version": int(is_new), "flat": True}
    if actions is None or isinstance(policy, ModelPolicy):
        default = "orders" if has_task or isinstance(policy, RandomPlay) else "plans"
        actions = str(getattr(policy, "actions", default))
    flat, raw = getattr(policy, "flat", None), getattr(policy, "raw", 0)
    if isinstance(policy, RandomPlay) and actions == "prices":
        raise UnsupportedError("random play chooses among actions, and sets no prices")
    return {
        "actions": actions,
        "version": int(has_task or LEVELS.get(actions) == 1 or flat is False or raw != 0),
        "flat": flat,
        "slots": getattr(policy, "slots", None) if actions in DEFAULT_SLOTS else None,
        "raw": raw,
        "strict_masks": getattr(policy, "strict_masks", False),
    }


def chooser_for(policy: object, seed: int, core: Core) -> Callable[[Episodes], int]:
    """What gives the policy's next action in slot 0."""
    if isinstance(policy, Lookahead):
        return lambda episodes: episodes.look_ahead(0, policy.rollouts, seed)
    if isinstance(policy, RandomPlay):
        return policy.chooser(seed)
    if isinstance(policy, Agent) and policy.actions == "plans":
        # Its actions need no check, and it reads the mask from the observation.
        return lambda episodes: policy(episodes.observation(0))
    assert callable(policy)
    count = next((count for count in (2, 1) if _accepts(policy, count)), None)
    if count is None:
        raise InputError(
            "a policy's arguments must be (observation, mask), or the observation alone"
        )

    def choose(episodes: Episodes) -> int:
        mask = episodes.mask(0)
        try:
            action = policy(*(core.parts(episodes.observation(0), mask), mask)[:count])
        except IndexError as error:
            # That is how NumPy refuses a name as an index.
            if core.parts.flat and str(error).startswith("only integers"):
                raise InputError(_READS_BY_NAME) from error
            raise
        return int(core.set_prices(action)[0]) if core.level == "prices" else checked_action(action)

    return choose


def wary(
    choose: Callable[[Episodes], int], is_refuted: Callable[[float], bool]
) -> Callable[[Episodes], int]:
    """Waits in the centre for as long as the orders seen refute the guess of uniform demand.

    Under that guess the best place to wait is often at the back, which is among the worst in the
    many warehouses that keep their fast movers in front. The centre is safe in both.
    """

    def choose_warily(episodes: Episodes) -> int:
        if episodes.observation(0)[_IS_IDLE] and is_refuted(episodes.time(0)):
            return 0
        return choose(episodes)

    return choose_warily


def _accepts(policy: Callable[..., object], count: int) -> bool:
    """Whether a callable takes so many arguments. One that cannot be inspected may."""
    try:
        inspect.signature(policy).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:
        pass
    return True
